package cause

import (
	"math"

	"optstep/engine/diagnose/internal/experiment"
)

func cycle(l *experiment.Lab) *Finding {
	const same = 1e-6
	period := l.Period()
	if period == 0 {
		return nil
	}
	return &Finding{
		Fault: true, Since: l.FirstWhere(func(k int) bool {
			return math.Abs(l.F(k+period)-l.F(k)) <= same*math.Abs(l.F(k))
		}),
		Evidence: evidence{"period": float64(period), "step_norm": l.Run.Value("step_norm", l.Last())},
		Witness:  witness(Values, l.Iterate(l.Last()-period), l.End),
		Headline: "The method goes round in a circle, so more iterations cannot help.",
		Detail:   say("Every %v iterations it is back at %v.", period, place(l, l.End.X)),
		Advice:   "Use a line search, which only takes steps that lower f.",
		Changes:  changes(l, "line-search=default step=default", "line-search=default modify=default"),
	}
}
