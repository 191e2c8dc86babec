package remedy

import (
	"slices"

	"optstep/engine/diagnose/internal/cause"
	"optstep/engine/diagnose/internal/experiment"
	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// ideas are the changes to their own call that may cure each finding, from their own start.
var ideas = map[string][]string{
	"program-error":         {"differences"},
	"wrong-derivative":      {"differences"},
	"not-finite":            {"finite", "scale", "method", "values-only"},
	"unbounded":             {"maximize"},
	"noise":                 {"wider", "values-only"},
	"kink":                  {"values-only"},
	"stopped-early":         {"tighter", "scale", "wider", "method"},
	"bad-scaling":           {"scale", "tighter", "method"},
	"ill-conditioned":       {"longer", "tighter", "method"},
	"still-converging":      {"longer", "method"},
	"rounding-floor":        {"looser", "method"},
	"singular-hessian":      {"method"},
	"dependent-constraints": {"method"},
	"cause-not-found":       {"method", "longer", "looser", "scale"},
}

// fromElsewhere are the changes that go with a better start.
var fromElsewhere = []string{"same", "tighter", "scale", "longer", "method", "looser"}

// rerun searches for arguments with which their own solver ends well.
type rerun struct {
	l    *experiment.Lab
	goal *experiment.Polished // nil if the change makes another problem, so that success is all that can be asked
}

func findArguments(l *experiment.Lab, f *cause.Finding) (cure *Cure) {
	own := ideas[f.Code]
	harmless := !f.Fault && l.Converged()
	curable := f.Changes != nil || f.NewStart || f.MendsCall
	if l.Solver().Retry == nil || harmless || !curable {
		return nil
	}
	r := rerun{l: l}
	if !f.MendsCall {
		if r.goal = l.Best(); r.goal == nil || r.goal.Fate == experiment.Unbounded || r.goal.Fate == experiment.Pole {
			return nil
		}
	}
	l.Try(func() {
		if !f.NewStart {
			cure = r.first(own, nil)
		}
		if cure != nil || r.goal == nil || !f.Fault {
			return
		}
		first := fromElsewhere
		if !f.NewStart {
			first = slices.Concat(own[:min(len(own), 1)], first)
		}
		for _, idea := range first {
			for _, digits := range []int{3, 8} {
				if cure = r.first([]string{idea}, Rounded(r.goal.X, r.goal.Sizes, digits)); cure != nil {
					return
				}
			}
		}
	})
	return cure
}

// first returns the first way that works, of any of the ideas.
func (r rerun) first(ideas []string, start []float64) *Cure {
	for _, idea := range ideas {
		for way := 0; ; way++ {
			outcome := r.l.Rerun(core.SolverWish{Idea: idea, Way: way, Start: start}, r.goal)
			if outcome == nil {
				break
			}
			if f, cured := r.judge(outcome); cured {
				return &Cure{Arguments: outcome.Arguments, F: f}
			}
		}
	}
	return nil
}

func (r rerun) judge(o *core.SolverRerun) (f float64, cured bool) {
	if !o.Success || len(o.Arguments) == 0 || len(o.X) != len(r.l.End.X) || !linalg.AllFinite(o.X) {
		return 0, false
	}
	if r.goal == nil {
		return o.F, linalg.Finite(o.F)
	}
	end := r.l.At(o.X)
	return end.F, r.l.Meets(o.X) && r.l.Arrives(end, r.goal)
}
