package audit

import (
	"slices"

	"optstep/internal/account"
)

// damping returns the μ for which step k has (JᵀJ + μ·I)·s = −Jᵀr, or 0, and the share of the promised fall that the step made.
func (w *walk) damping(k int) (mu, ratio float64) {
	const slack = 1e-2
	j, r, s := w.jacobian(w.residuals, w.x[k]), w.At(w.residuals, w.x[k], w.x[k+1]), w.s(k)
	if j == nil || len(j) != len(r[0])*w.N || r[1] == nil {
		return 0, 0
	}
	promised := along(r[0], 1, times(j, s))
	mu, miss := multiple(scaled(-1, times(transposed(j, w.N), promised)), s)
	if !(miss < slack) {
		return 0, 0
	}
	before := dot(r[0], r[0])
	return mu, (before - dot(r[1], r[1])) / (before - dot(promised, promised))
}

// checkDamping: Marquardt's μ does not grow after steps that went as promised. Trials that are refused within a pass
// may raise it now and then, so it takes several in a row, and an edit to prove it.
func checkDamping(w *walk) *flaw {
	const few, most, good, growth = 3, 10, 0.75, 1.2
	if w.residuals == nil || w.N < 2 || len(w.steps) < few {
		return nil
	}
	var series []float64
	last := 0
	for _, k := range w.steps[:min(len(w.steps), most)] {
		mu, ratio := w.damping(k)
		if k != last+1 || len(series) > 0 && mu < growth*slices.Max(series) {
			series = nil
		}
		if series, last = append(series, mu), k; !(mu > 0 && ratio > good) {
			series = nil
		}
		if len(series) == few {
			break
		}
	}
	if len(series) < few {
		return nil
	}
	f := newFlaw(account.WrongUpdate, last+1-few, "The damping grows after steps that succeed, so the steps get shorter and shorter.")
	f.Detail = say("In %d steps that each made the fall that they promised, the damping was %v.", few, series)
	f.Advice = "Lower the damping after a step that is accepted, and raise it after one that is refused."
	f.unproven = true
	for _, p := range w.Memory {
		if p.Size == 1 {
			f.suspects = append(f.suspects, w.Feeding(last-1, p)...)
		}
	}
	return f
}
