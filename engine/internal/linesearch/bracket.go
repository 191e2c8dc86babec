package linesearch

import (
	"math"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// interval is the state of Moré and Thuente's search (ACM TOMS 20(3), 1994).
// The slope at best points toward other, so once closed it holds a minimizer.
type interval struct {
	best, other sample
	closed      bool
	widths      [2]float64 // at the last two trials
	growth      float64    // the next extrapolation's limit, as a multiple of the last stride
}

const (
	maxBracketTrials = 100
	// maxBlindTrials ends a search that rounding has taken over, which would bisect on noise for fifty more.
	maxBlindTrials = 2
)

func (s *Search) newInterval() interval {
	return interval{best: sample{0, s.F0, s.Slope0}, widths: [2]float64{math.Inf(1), math.Inf(1)}, growth: 4}
}

// curvatureTest fills in a trial's curvature condition.
type curvatureTest func(t *Trial)

func strongWolfe(t *Trial) { t.Curvature = core.Checked(math.Abs(t.Slope) <= t.SlopeBound) }

func weakWolfe(t *Trial) { t.Curvature, t.weak = core.Checked(t.Slope >= -t.SlopeBound), true }

// bracket finds a step that meets Armijo's condition and a curvature condition.
func (s *Search) bracket(curvature curvatureTest) Result {
	span := s.newInterval()
	var t *Trial
	alpha, blindTrials := s.firstThatMoves(), 0
	for range maxBracketTrials {
		t = s.try(alpha, s.CheapSlope)
		if s.blind(span, t) {
			blindTrials++
		}
		blurred := s.CheapSlope && s.lostInRounding(t)
		if s.readSlope(t, s.CheapSlope || t.Decrease == core.Holds) {
			if blurred && t.Decrease == core.Fails {
				s.judgeBySlope(t)
			}
			t.SlopeBound = -s.Env.C2 * s.Slope0
			curvature(t)
			if t.Decrease == core.Holds && t.Curvature == core.Holds {
				return accept(t)
			}
		}
		tooHigh := t.Decrease == core.Fails || t.badSlope || !blurred && t.F > span.best.f
		if !tooHigh && !span.closed && alpha >= s.Longest {
			return stillFalling(alpha)
		}
		alpha = min(t.then(span.narrow(t.sample(), tooHigh, blurred)), s.Longest)
		if s.exhausted(span, alpha) || blindTrials >= maxBlindTrials {
			break
		}
	}
	if span.best.f < s.F0-Rounding*math.Abs(s.F0) {
		t.Next, t.how = math.NaN(), ""
		const words = "f falls at α = {alpha}, but no step nearby flattens the slope to {slope_bound}"
		return Result{span.best.alpha, core.NewPhrase(words, span.best.alpha, -s.Env.C2*s.Slope0)}
	}
	return noDecrease(t)
}

// exact minimizes φ until its slope, or the interval, is at rounding level.
// Values cannot place a minimum to more than half the digits, so near it the
// slopes decide.
func (s *Search) exact() Result {
	span := s.newInterval()
	var t, best *Trial
	alpha := s.firstThatMoves()
	for range maxBracketTrials {
		t = s.try(alpha, true)
		t.Decrease, t.Bound = core.Untested, math.NaN()
		noise := Rounding * max(math.Abs(span.best.f), s.F0-span.best.f)
		tooHigh := !s.readSlope(t, true) || t.F > span.best.f+noise
		if !tooHigh {
			if best = t; math.Abs(t.Slope) <= -1e-14*s.Slope0 {
				break
			}
			if !span.closed && alpha >= s.Longest {
				return stillFalling(alpha)
			}
		}
		blurred := math.Abs(t.F-span.best.f) <= 1e3*noise
		alpha = min(t.then(span.narrow(t.sample(), tooHigh, blurred)), s.Longest)
		if s.exhausted(span, alpha) {
			break
		}
	}
	if best == nil || best.F >= s.F0 && math.Abs(best.Slope) > -s.Slope0/2 {
		return noDecrease(t)
	}
	t.Next, t.how = math.NaN(), ""
	return accept(best)
}

// firstThatMoves lengthens a first step that is lost when added to x.
func (s *Search) firstThatMoves() float64 {
	alpha := min(s.First, s.Longest)
	for !s.Env.Textbook && alpha > 0 && alpha < s.Longest && !s.Apart(0, alpha) {
		alpha *= 1024
	}
	return alpha
}

// readSlope gets the slope at t if it is wanted, and reports whether it is usable.
func (s *Search) readSlope(t *Trial, wanted bool) bool {
	if !wanted || !linalg.Finite(t.F) {
		return false
	}
	slope := s.Slope()
	if t.badSlope = !linalg.Finite(slope); !t.badSlope {
		t.Slope = slope
	}
	return !t.badSlope
}

// blind reports whether values of f can no longer tell the steps of a closed interval apart.
func (s *Search) blind(span interval, t *Trial) bool {
	promised := -s.Slope0 * math.Abs(span.other.alpha-span.best.alpha)
	return span.closed && s.Env.Shortcuts() && (t.F == s.F0 || promised <= Rounding*math.Abs(s.F0))
}

// exhausted reports whether the interval has no new point left to try.
func (s *Search) exhausted(span interval, next float64) bool {
	return span.closed && (!s.Apart(span.best.alpha, span.other.alpha) || next == span.best.alpha ||
		next == span.other.alpha || next < shortest*shortest*s.First)
}

// narrow takes in a rejected trial and returns the next step and how it was found.
func (v *interval) narrow(t sample, tooHigh, blurred bool) (float64, string) {
	from := v.best
	if blurred { // the trapezoid rule is more accurate than the difference of values
		from.f, t.f = 0, (t.alpha-from.alpha)*(from.slope+t.slope)/2
	}
	next, how := v.interpolate(from, t, tooHigh)
	if blurred {
		t.f += v.best.f
	}
	switch {
	case tooHigh:
		v.other, v.closed = t, true
	case (t.slope > 0) != (from.slope > 0):
		v.best, v.other, v.closed = t, v.best, true
	default:
		v.best = t
	}
	if !v.closed {
		return next, how
	}
	low, high := min(v.best.alpha, v.other.alpha), max(v.best.alpha, v.other.alpha)
	slow := high-low > 0.66*v.widths[0]
	v.widths = [2]float64{v.widths[1], high - low}
	switch {
	case !slow && low < next && next < high:
		return next, how
	case low > 0 && high > 100*low:
		return math.Sqrt(low) * math.Sqrt(high), "Bisection of the exponent"
	}
	return low + (high-low)/2, "Bisection"
}

// interpolate is Moré and Thuente's choice among the cubic, quadratic and
// secant steps, by their four cases.
func (v *interval) interpolate(from, t sample, tooHigh bool) (float64, string) {
	const how = "Interpolation"
	stride := t.alpha - from.alpha
	cubic, secant := cubicMinimum(from, t), secantZero(from, t)
	nearer := func(a, b, to float64) bool { return math.Abs(a-to) < math.Abs(b-to) }
	switch {
	case !linalg.Finite(t.f):
		return from.alpha + stride/10, "Backing off"
	case tooHigh:
		next := parabolaMinimum(from, t)
		if nearer(cubic, next, from.alpha) {
			next = cubic
		} else if !math.IsNaN(cubic) {
			next = (cubic + next) / 2
		}
		return next, how
	case (t.slope > 0) != (from.slope > 0):
		if nearer(secant, cubic, t.alpha) {
			return cubic, how
		}
		return secant, how
	case math.Abs(t.slope) >= math.Abs(from.slope) && v.closed:
		return cubicMinimum(t, v.other), how
	}
	flattens := math.Abs(t.slope) < math.Abs(from.slope)
	if !((cubic-t.alpha)*stride > 0) { // the cubic has no minimum ahead
		cubic = math.Copysign(math.Inf(1), stride)
	}
	if v.closed {
		next, limit := secant, t.alpha+0.66*(v.other.alpha-t.alpha)
		for _, candidate := range []float64{cubic, limit} {
			if nearer(candidate, next, t.alpha) {
				next = candidate
			}
		}
		return next, how
	}
	// The limit itself grows, so that a first step of the wrong order of
	// magnitude costs few trials.
	next := t.alpha + v.growth*stride
	v.growth = min(2*v.growth, 1e4)
	if flattens {
		next = min(next, max(cubic, secant))
	}
	return next, "Extrapolation"
}
