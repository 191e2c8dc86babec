// Package linesearch chooses a step length along one direction. It sees only
// the scalars φ(α) = f(x + αp) and φ′(α).
package linesearch

import (
	"math"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// Line is the objective along the direction.
type Line interface {
	// Value returns φ(α). With wantSlope the line may get the slope in the same call.
	Value(alpha float64, wantSlope bool) float64
	// Slope returns φ′ at the α last passed to Value.
	Slope() float64
	// Apart reports whether two steps lead to different floating-point points.
	Apart(alpha, beta float64) bool
}

// Search is one line search: its start, its limits and its constants.
type Search struct {
	Line
	Env        *core.Env
	F0, Slope0 float64
	// Reference is the value that a trial must fall below: F0, or the highest
	// of the last few values in a non-monotone search.
	Reference float64
	First     float64 // the first step to try
	Longest   float64 // no longer step is tried
	// CheapSlope says that slopes are worth having even at rejected trials.
	CheapSlope bool
}

// Result is the outcome of a search.
type Result struct {
	Alpha float64 // 0 if no step was found
	// Shortfall says why the conditions were not met. Alpha may still be a
	// step that lowers f.
	Shortfall core.Phrase
}

// Kind is a row of the table of line searches.
type Kind struct {
	Name string
	Uses []string // the settings it reads
	Run  func(s *Search) Result
}

// Kinds is the one table of line searches, the default first.
var Kinds = []Kind{
	{"strong-wolfe", []string{"c1", "c2"}, func(s *Search) Result { return s.bracket(strongWolfe) }},
	{"wolfe", []string{"c1", "c2"}, func(s *Search) Result { return s.bracket(weakWolfe) }},
	{"armijo", []string{"c1", "shrink", "window"}, (*Search).armijo},
	{"polynomial", []string{"c1", "window"}, (*Search).polynomial},
	{"goldstein", []string{"c1"}, (*Search).goldstein},
	{"exact", nil, (*Search).exact},
	{"fixed", nil, (*Search).fixed},
}

// Named returns the search with that name, which the settings have checked.
func Named(name string) Kind {
	for _, kind := range Kinds {
		if kind.Name == name {
			return kind
		}
	}
	return Kinds[0]
}

// Rounding is the relative change in f below which a difference of two values
// says nothing: evaluating f seldom loses more than three digits.
const Rounding = 1e3 * linalg.Eps

// try evaluates φ at α and tests for sufficient decrease.
func (s *Search) try(alpha float64, wantSlope bool) *Trial {
	t := &Trial{
		Alpha: alpha, F0: s.F0, Slope0: s.Slope0, Bound: s.Reference + s.Env.C1*alpha*s.Slope0,
		Slope: math.NaN(), SlopeBound: math.NaN(), Floor: math.NaN(), Next: math.NaN(),
	}
	t.F = s.Value(alpha, wantSlope)
	// The strict test matters once the bound rounds to the reference.
	t.Decrease = core.Checked(linalg.Finite(t.F) && t.F <= t.Bound && t.F < s.Reference)
	s.Env.Emit(t)
	s.Env.Values.Add(core.Trials, 1)
	return t
}

// lostInRounding reports whether both the promised and the actual change in f
// are too small for the arithmetic to show. The textbook knows no rounding.
func (s *Search) lostInRounding(t *Trial) bool {
	noise := Rounding * math.Abs(s.F0)
	return !s.Env.Textbook && math.Abs(t.F-s.F0) <= noise && -t.Alpha*s.Slope0 <= noise
}

// judgeBySlope applies Armijo's test in the form that it takes for a parabola,
// φ′(α) ≤ (2c₁ − 1)φ′(0), which needs no difference of values (Hager and
// Zhang, 2005).
func (s *Search) judgeBySlope(t *Trial) {
	t.BySlope = true
	t.Decrease = core.Checked(t.Slope <= (2*s.Env.C1-1)*s.Slope0)
}

// accept ends the search at t.
func accept(t *Trial) Result {
	t.Accepted = true
	return Result{Alpha: t.Alpha}
}

func (s *Search) fixed() Result {
	t := s.try(s.First, true)
	t.Decrease, t.Bound = core.Untested, math.NaN()
	if !linalg.Finite(t.F) {
		return Result{Alpha: t.Alpha}
	}
	return accept(t)
}

// Review emits the event for a step that someone else chose, with the strong
// Wolfe conditions tested at their usual constants.
func Review(env *core.Env, f0, slope0, f, slope float64) {
	t := &Trial{
		Alpha: 1, F0: f0, Slope0: slope0, F: f, Slope: slope,
		Bound: f0 + 1e-4*slope0, SlopeBound: 0.9 * math.Abs(slope0),
		Floor: math.NaN(), Next: math.NaN(), Accepted: true, reviewed: true,
	}
	t.Decrease = core.Checked(f <= t.Bound && f < f0)
	strongWolfe(t)
	env.Emit(t)
}
