package experiment

import (
	"math"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/method"
)

// Frame returns iteration k, or the last if it cannot be had.
func (l *Lab) Frame(k int) *core.Frame {
	frame, err := l.Run.Seek(l.ctx, max(0, min(k, l.Last())))
	if err != nil || !linalg.AllFinite(frame.X) {
		return l.Ending.Last
	}
	return frame
}

// Iterate returns the point of iteration k.
func (l *Lab) Iterate(k int) Point {
	frame := l.Frame(k)
	return Point{frame.X, frame.F}
}

// Last returns the run's last iteration.
func (l *Lab) Last() int { return l.Ending.Last.K }

// F returns the run's f at iteration k.
func (l *Lab) F(k int) float64 { return l.Run.Value("f", k) }

// Status returns how the run ended.
func (l *Lab) Status() core.Status { return l.Ending.Reason.Status() }

// Converged reports whether the run claims success.
func (l *Lab) Converged() bool { return l.Status() == core.Converged }

// Is reports whether the run's method has any of the traits.
func (l *Lab) Is(traits method.Trait) bool { return l.Settings.Method.Is(traits) }

// Constrained reports whether the problem has anything besides f.
func (l *Lab) Constrained() bool { return l.Problem.Features() != 0 }

// FirstWhere returns the first iteration at which the condition holds, or the last.
func (l *Lab) FirstWhere(holds func(k int) bool) (k int) {
	for k = l.From; k < l.Last() && !holds(k); k++ {
	}
	return k
}

// SettledSince returns the iteration after which f hardly changed.
func (l *Lab) SettledSince() int {
	const hardly = 1e-6
	whole := math.Abs(l.F(0) - l.End.F)
	limit := hardly * min(whole, max(math.Abs(l.End.F), hardly*whole))
	return l.FirstWhere(func(k int) bool { return math.Abs(l.F(k)-l.End.F) <= limit })
}

// Lowest returns the iteration with the least f, the last of any that tie.
// Where f alone does not rank them it is the last.
func (l *Lab) Lowest() int {
	if l.General() {
		return l.Last()
	}
	least, _ := l.Run.Range("f", 0, l.Last())
	k := l.Last()
	for k > 0 && l.F(k) != least {
		k--
	}
	return k
}

// Period returns after how many iterations the end point recurs, or 0.
func (l *Lab) Period() int {
	const (
		longest   = 32
		realStep  = 1e-7 // a shorter stride, as a share of the sizes, is rounding
		sameSpot  = 1e-6 // as a share of the stride
		sameEarly = 1e-5 // likewise, a lap before
	)
	if l.Converged() || l.Last() < 4 {
		return 0
	}
	var points [][]float64
	for k := max(0, l.Last()-2*longest); k <= l.Last(); k++ {
		points = append(points, l.Frame(k).X)
	}
	last := len(points) - 1
	back := func(steps int) float64 { return Reach(linalg.Sub(points[last], points[last-steps]), l.Sizes()) }
	for period := 2; 2*period <= last; period++ {
		if stride := back(1); stride > realStep && back(period) < sameSpot*stride && back(2*period) < sameEarly*stride {
			return period
		}
	}
	return 0
}
