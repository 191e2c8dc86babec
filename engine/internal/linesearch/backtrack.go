package linesearch

import (
	"math"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// shortest is the fraction of the first step at which backtracking gives up.
// It matters at x = 0, where every step leads to a different point.
const shortest = 1e-40

// backtrack shortens the step until it gives sufficient decrease.
func (s *Search) backtrack(shorter func(t, previous *Trial) float64) Result {
	var previous *Trial
	alpha := s.First
	for s.Apart(0, alpha) && alpha >= shortest*s.First {
		t := s.try(alpha, false)
		if s.decreases(t) {
			return accept(t)
		}
		alpha, previous = shorter(t, previous), t
	}
	return noDecrease(previous)
}

// decreases settles Armijo's test for a search that looks at values alone.
func (s *Search) decreases(t *Trial) bool {
	if t.Decrease == core.Holds {
		t.badSlope = !linalg.Finite(s.Slope())
		return !t.badSlope
	}
	if s.CheapSlope && s.lostInRounding(t) {
		t.Slope = s.Slope()
		s.judgeBySlope(t)
		// A step too short to change the slope proves nothing.
		if !(t.Slope > (1-1e-6)*s.Slope0) {
			t.Decrease = core.Fails
		}
	}
	return t.Decrease == core.Holds
}

func noDecrease(last *Trial) Result {
	if last == nil {
		return Result{Shortfall: core.NewPhrase("the step is too short to change x in floating point")}
	}
	last.Next, last.how = math.NaN(), ""
	const words = "no step down to α = {alpha} lowered f enough, though the slope at 0 is {slope}"
	return Result{Shortfall: core.NewPhrase(words, last.Alpha, last.Slope0)}
}

func (s *Search) armijo() Result {
	return s.backtrack(func(t, _ *Trial) float64 { return t.then(t.Alpha*s.Env.Shrink, "Backtracking") })
}

// polynomial backtracks to the minimizer of the parabola through φ(0), φ′(0)
// and the last value, then of the cubic through the last two, kept within
// [0.1, 0.5] of the last step.
func (s *Search) polynomial() Result {
	return s.backtrack(func(t, previous *Trial) float64 {
		origin := sample{0, s.F0, s.Slope0}
		alpha, how := parabolaMinimum(origin, t.sample()), "Quadratic interpolation"
		if previous != nil && linalg.Finite(previous.F) {
			alpha, how = cubicThroughValues(origin, t.sample(), previous.sample()), "Cubic interpolation"
		}
		switch {
		case !linalg.Finite(t.F) || !(alpha <= t.Alpha/2):
			return t.then(t.Alpha/2, "Halving")
		case alpha < t.Alpha/10:
			return t.then(t.Alpha/10, how+", held to a tenth,")
		}
		return t.then(alpha, how)
	})
}

// goldstein finds φ(0) + (1 − c₁)αφ′(0) ≤ φ(α) ≤ φ(0) + c₁αφ′(0) by doubling and bisection.
func (s *Search) goldstein() Result {
	low, high := 0.0, math.Inf(1)
	var t *Trial
	for alpha := s.First; s.Apart(low, alpha) && alpha < high && alpha >= shortest*s.First; {
		t = s.try(alpha, false)
		t.Floor = s.F0 + (1-s.Env.C1)*alpha*s.Slope0
		if !s.decreases(t) {
			high = alpha
		} else if t.LongEnough = core.Checked(t.F >= t.Floor || s.lostInRounding(t)); t.LongEnough == core.Holds {
			return accept(t)
		} else {
			low = alpha
		}
		switch {
		case low >= s.Longest:
			return stillFalling(low)
		case math.IsInf(high, 1):
			alpha = t.then(2*alpha, "Doubling")
		default:
			alpha = t.then(low+(high-low)/2, "Bisection")
		}
	}
	if low > 0 {
		return Result{low, core.NewPhrase("no step near α = {alpha} meets both Goldstein conditions", low)}
	}
	return noDecrease(t)
}

func stillFalling(alpha float64) Result {
	return Result{alpha, core.NewPhrase("f still falls steeply at the longest step allowed, α = {alpha}", alpha)}
}
