package linesearch

import "math"

// sample is φ and φ′ at one step. The slope is NaN where it is not known.
type sample struct{ alpha, f, slope float64 }

func (t *Trial) sample() sample { return sample{t.Alpha, t.F, t.Slope} }

// parabolaMinimum interpolates a's value and slope and b's value.
func parabolaMinimum(a, b sample) float64 {
	h := b.alpha - a.alpha
	return a.alpha + h/2*(a.slope/(a.slope-(b.f-a.f)/h))
}

// secantZero is where the line through the two slopes crosses zero.
func secantZero(a, b sample) float64 {
	return a.alpha + (b.alpha-a.alpha)*(a.slope/(a.slope-b.slope))
}

// cubicMinimum interpolates both values and both slopes. It is NaN if the
// cubic has no local minimum.
func cubicMinimum(a, b sample) float64 {
	h := b.alpha - a.alpha
	theta := a.slope + b.slope - 3*(b.f-a.f)/h
	size := max(math.Abs(theta), math.Abs(a.slope), math.Abs(b.slope)) // keeps the squares in range
	gamma := math.Copysign(size*math.Sqrt((theta/size)*(theta/size)-(a.slope/size)*(b.slope/size)), h)
	return a.alpha + h*((gamma-a.slope+theta)/(2*gamma-a.slope+b.slope))
}

// cubicThroughValues interpolates the value and slope at 0 and two more values.
func cubicThroughValues(origin, a, b sample) float64 {
	excess := func(s sample) float64 { return (s.f - origin.f - origin.slope*s.alpha) / (s.alpha * s.alpha) }
	cubic := (excess(a) - excess(b)) / (a.alpha - b.alpha)
	square := excess(a) - cubic*a.alpha
	return -origin.slope / (square + math.Sqrt(square*square-3*cubic*origin.slope))
}
