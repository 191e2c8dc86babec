package linesearch

import (
	"math"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// Trial is the event for one step length that a search tried.
type Trial struct {
	Alpha      float64    `event:"alpha"`
	F          float64    `event:"f"`
	Slope      float64    `event:"slope,optional"`
	F0         float64    `event:"f0"`
	Slope0     float64    `event:"slope0"`
	Bound      float64    `event:"armijo_bound,optional"`
	Floor      float64    `event:"goldstein_bound,optional"`
	SlopeBound float64    `event:"slope_bound,optional"`
	Decrease   core.Check `event:"armijo"`
	Curvature  core.Check `event:"curvature"`
	LongEnough core.Check `event:"goldstein"`
	BySlope    bool       `event:"judged_by_slope"`
	Accepted   bool       `event:"accepted"`
	Next       float64    `event:"next_alpha,optional"`

	how      string // how Next was found
	weak     bool   // the curvature condition is one-sided
	reviewed bool   // another solver took the step
	badSlope bool   // f is finite here and its gradient is not
}

// Kind implements core.Event.
func (*Trial) Kind() core.Kind { return core.Trial }

// then records the step to try next.
func (t *Trial) then(alpha float64, how string) float64 {
	t.Next, t.how = alpha, how
	return alpha
}

// Sentence implements core.Event.
func (t *Trial) Sentence() string {
	if t.reviewed {
		from, to := core.Apart(t.F0, t.F)
		return core.Say("The solver's step took f from %v to %v, and the slope along it from %v to %v.",
			from, to, t.Slope0, t.Slope)
	}
	if t.Accepted {
		return core.Say("α = %v accepted: %v.", t.Alpha, t.merit())
	}
	sentence := core.Say("α = %v rejected: %v.", t.Alpha, t.fault())
	if t.how != "" {
		sentence += core.Say(" %v gives α = %v.", t.how, t.Next)
	}
	return sentence
}

func (t *Trial) merit() string {
	from, to := core.Apart(t.F0, t.F)
	change := "f fell from " + from + " to " + to
	switch {
	case t.BySlope:
		return core.Say(
			"the change in f is lost in rounding, but the slope went from %v to %v, as it does when f falls",
			t.Slope0, t.Slope)
	case t.F > t.F0:
		change = "f rose from " + from + " to " + to
	case t.F == t.F0:
		change = "f stayed at " + to
	}
	switch {
	case t.Curvature == core.Holds:
		return core.Say("%v and the slope went from %v to %v", change, t.Slope0, t.Slope)
	case t.Decrease == core.Untested && math.IsNaN(t.Slope):
		return change + " (a fixed step is taken untested)"
	case t.Decrease == core.Untested:
		return change + core.Say(", a local minimum along this line (slope %v)", t.Slope)
	case t.F >= t.F0:
		return change + core.Say(", within the non-monotone bound %v", t.Bound)
	}
	return change + ", enough for Armijo"
}

func (t *Trial) fault() string {
	switch {
	case !linalg.Finite(t.F):
		return core.Say("f is %v there", t.F)
	case t.badSlope:
		return "the gradient is not finite there"
	case t.BySlope && t.Decrease == core.Fails:
		return core.Say("the change in f is lost in rounding, and the slope (%v, from %v) does not vouch for the step",
			t.Slope, t.Slope0)
	case t.Decrease == core.Fails && t.F == t.F0:
		return core.Say("f stayed at %v", t.F)
	case t.Decrease == core.Fails:
		f, bound := core.Apart(t.F, t.Bound)
		if t.F > t.F0 {
			return "f rose to " + f + "; Armijo needs f ≤ " + bound
		}
		return "f fell only to " + f + "; Armijo needs f ≤ " + bound
	case t.LongEnough == core.Fails:
		f, floor := core.Apart(t.F, t.Floor)
		return "too short, as f = " + f + " is still on the steep part; Goldstein needs f ≥ " + floor
	case t.Curvature == core.Fails && t.weak:
		return core.Say("too short, as the slope is still %v; Wolfe needs slope ≥ %v", t.Slope, -t.SlopeBound)
	case t.Curvature == core.Fails && t.Slope < 0:
		return core.Say("too short, as the slope is still %v; Wolfe needs |slope| ≤ %v", t.Slope, t.SlopeBound)
	case t.Curvature == core.Fails:
		return core.Say("past the minimum, as the slope is +%v; Wolfe needs |slope| ≤ %v", t.Slope, t.SlopeBound)
	}
	return core.Say("f = %v with slope %v is not yet a minimum along the line", t.F, t.Slope)
}
