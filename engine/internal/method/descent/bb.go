package descent

import (
	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// barzilaiBorwein is gradient descent whose step is a one-number secant fit:
// sᵀs/sᵀy (long) or sᵀy/yᵀy (short).
type barzilaiBorwein struct {
	long bool
	step float64 // 0 before the first move
}

// BarzilaiBorwein returns the rule of `bb1` if long, else of `bb2`.
func BarzilaiBorwein(long bool) func(*core.Env, core.Point) Rule {
	return func(*core.Env, core.Point) Rule { return &barzilaiBorwein{long: long} }
}

func (r *barzilaiBorwein) Direction(env *core.Env, at core.Point) (Proposal, *core.Stop) {
	proposal := downhill(env, at)
	proposal.Step = r.step
	return proposal, nil
}

func (r *barzilaiBorwein) Learn(env *core.Env, move Move) {
	s, y := move.S, move.Y(env)
	sy := linalg.Dot(s, y)
	env.Set(core.SY, sy)
	event := secantStep{SY: sy, Step: sy / linalg.Dot(y, y), formula: "sᵀy/yᵀy"}
	if r.long {
		event.Step, event.formula = linalg.Dot(s, s)/sy, "sᵀs/sᵀy"
	}
	if !(event.Step > 0) || !linalg.Finite(event.Step) {
		if event.Step, event.formula = 2*move.Alpha, ""; env.Textbook {
			event.Step = fullStep(env)
		}
	}
	r.step = event.Step
	env.Emit(event)
}

func (r *barzilaiBorwein) Forget(*core.Env) bool {
	had := r.step != 0
	r.step = 0
	return had
}

func (*barzilaiBorwein) Holds([]float64) bool { return false }

func (r *barzilaiBorwein) Clone() Rule { return new(*r) }
func (r *barzilaiBorwein) Floats() int { return 1 }

type secantStep struct {
	formula string  // empty if the formula gave no usable step
	SY      float64 `event:"sy"`
	Step    float64 `event:"next_alpha"`
}

func (e secantStep) Kind() core.Kind {
	if e.formula == "" {
		return core.UpdateSkipped
	}
	return core.Updated
}

func (e secantStep) Sentence() string {
	if e.formula == "" {
		return core.Say("sᵀy = %v is not positive, so the Barzilai–Borwein formula gives no step; "+
			"the next search starts from α = %v.", e.SY, e.Step)
	}
	return core.Say("The curvature along this step sets the next one: α = %v = %v.", e.formula, e.Step)
}
