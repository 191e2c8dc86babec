package cause

import (
	"optstep/engine/diagnose/internal/experiment"
	"optstep/engine/internal/linalg"
)

func activeBounds(l *experiment.Lab) *Finding {
	if !l.Converged() {
		return nil
	}
	p, region := l.Problem, l.Problem.Region(nil)
	f := &Finding{Since: l.Last(), Evidence: evidence{}, Witness: witness(Values, l.End)}
	var held, zeros []string
	for i, x := range l.End.X {
		if low, high := region.Limits(i); low < high && (x <= low || x >= high) {
			name := p.Variable(i)
			f.Subjects, held = append(f.Subjects, name), append(held, say("%v = %v", name, x))
			if len(held) <= maxNamed {
				f.Evidence[name] = x
			}
			if x == 0 && low == 0 {
				zeros = append(zeros, name)
			}
		}
	}
	if p.Ball > 0 && linalg.Norm(l.End.X) >= p.Ball*(1-1e-9) {
		held, f.Evidence["norm"] = append(held, say("‖x‖ = %v", p.Ball)), p.Ball
	}
	if held == nil {
		return nil
	}
	for f.Since > 0 && l.Run.Value("active", f.Since-1) == l.Run.Value("active", l.Last()) {
		f.Since--
	}
	f.Headline = say("The answer lies on its constraints, with %v.", list(held))
	f.Detail = "The gradient need not be 0 there."
	if zeros != nil && estimates(l) {
		f.Detail += say(" If %v is a variance or an amount, this variance or amount is 0: the data show no sign of that component.", zeros[0])
	}
	f.Advice = "If those limits were not meant to bind, widen them."
	return f
}
