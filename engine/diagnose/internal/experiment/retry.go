package experiment

import (
	"strconv"
	"strings"

	"optstep/engine/internal/config"
	"optstep/engine/internal/core"
	"optstep/engine/internal/method"
	"optstep/engine/internal/objective"
)

// Change is an alteration of the run: other settings, another start, or both.
type Change struct {
	Settings map[string]string
	Start    []float64
}

// Changes reads alternatives such as "method=bfgs", "step=0.1 max-iter=500".
func Changes(alternatives ...string) (changes []Change) {
	for _, words := range alternatives {
		c := Change{Settings: map[string]string{}}
		for word := range strings.FieldsSeq(words) {
			name, value, _ := strings.Cut(word, "=")
			c.Settings[name] = value
		}
		changes = append(changes, c)
	}
	return changes
}

// Origin returns the point from which a change without a start of its own is run, or nil for the run's own.
func (l *Lab) Origin() []float64 {
	if l.From == 0 && !l.Is(method.Follows) { // as it was given, not as the method moved it
		return l.Problem.Start
	}
	return nil
}

// Retry runs the user's own problem again with a change. It returns nil if the change does not suit it.
func (l *Lab) Retry(c Change, share float64) *Outcome {
	l.need(l.gradientCost() + 1)
	var other *objective.Problem
	x := l.Origin()
	if c.Start != nil {
		other, x = new(*l.Problem), c.Start
		other.Start = c.Start
	}
	run, err := l.Run.Fork(l.ctx, l.From, c.Settings, other, x, nil)
	if err != nil {
		return nil
	}
	return l.drive(run, l.share(share))
}

// Afresh starts a method anew at the end point, with other settings.
func (l *Lab) Afresh(settings map[string]string) *Outcome {
	const share = 0.15
	return l.solve(l.quiet, l.End.X, settings, l.share(share))
}

// Continued lets the run itself go on past its limit. It is nil for a run that did not end there.
func (l *Lab) Continued() *Outcome {
	const share, atLeast = 0.25, 20_000
	return l.continued.get(l, func() *Outcome {
		if l.Status() != core.Limit || l.Is(method.Follows) {
			return nil
		}
		l.Say("letting the run go on")
		l.need(l.gradientCost() + 1)
		limit := min(config.MaxIterations, l.Last()+max(atLeast, 3*l.Last()))
		run, err := l.Run.Fork(l.ctx, l.Last(),
			map[string]string{"max-iter": strconv.Itoa(limit), "max-evals": "default"}, nil, nil, nil)
		if err != nil {
			return nil
		}
		return l.drive(run, l.share(share))
	})
}

// Reaches reports whether a run ended well, at that minimum or at one just as low.
func (l *Lab) Reaches(o *Outcome, goal *Polished) bool {
	return o.Converged() && l.Arrives(o.Point, goal)
}

// Arrives reports whether a point is that minimum, or one just as low.
func (l *Lab) Arrives(end Point, goal *Polished) bool {
	end = l.At(end.X)
	if end.F <= goal.F+l.Resolution(goal.F) && l.Roughness().Source == Smooth {
		return true
	}
	if gap := l.gapBetween(end, goal); gap.Distance < wrongShare/3 ||
		!goal.Settled() || l.Solver() != nil && !gap.Matters {
		return !gap.Matters
	}
	// It is somewhere else, so it must be near a minimum of its own that is as low.
	if end.F > goal.F+1e4*l.Slack(goal.F) {
		return false
	}
	sizes := l.sizesAt(end.X)
	o := l.descend(l.trusted(), end.X, sizes, newton, l.share(0.1))
	gap := l.gapBetween(end, &Polished{Point: o.Point, Sizes: sizes})
	return !l.clearlyBelow(goal.F, o.F) && !gap.Matters && gap.Distance < wrongShare/3
}
