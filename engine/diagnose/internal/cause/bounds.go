package cause

import (
	"math"
	"strings"

	"optstep/engine/diagnose/internal/experiment"
	"optstep/engine/internal/linalg"
)

func activeBounds(l *experiment.Lab) *Finding {
	if !l.Converged() {
		return nil
	}
	if l.General() || l.Problem.Equalities != nil {
		return holdingConstraints(l)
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

// holdingConstraints says which constraints and bounds hold the answer, and what each costs.
func holdingConstraints(l *experiment.Lab) *Finding {
	b := l.Balance(l.End.X)
	if len(b.Holding) == 0 {
		return nil
	}
	f := &Finding{Since: l.SettledSince(), Subjects: rowNames(l, b, b.Holding), Evidence: evidence{}, Witness: witness(Values, l.End)}
	f.Headline = say("The answer is held by %v.", list(f.Subjects))
	f.Advice = "If one was not meant to bind, loosen it."
	if l.Dependence(b) != nil { // the multipliers are no prices then
		return f
	}
	var prices []string
	for k, i := range b.Holding[:min(len(b.Holding), maxNamed)] {
		name, multiplier, change := f.Subjects[k], b.Multipliers[i], "loosening"
		if b.Rows.All[i].Equality {
			change = map[bool]string{true: "raising the right side of", false: "lowering the right side of"}[multiplier >= 0]
		}
		f.Evidence["multiplier["+name+"]"] = multiplier
		prices = append(prices, say("%v from %v %v", math.Abs(multiplier), change, name))
	}
	f.Detail = "For each unit of a small change, f would fall by " + strings.Join(prices, "; ") + "."
	return f
}
