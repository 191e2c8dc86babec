package experiment

import (
	"math"
	"slices"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/objective"
)

// Failure is how the user's function behaves at other points, after it raised an error or gave no value.
type Failure struct {
	Tried []Point // at which it failed too
	Works *Point  // the first at which it did not
}

// Failure asks for f and its gradient at points near and far from the start.
func (l *Lab) Failure() *Failure {
	const tries = 40
	return l.failure.get(l, func() *Failure {
		l.Say("calling the function at other points")
		f, random := &Failure{}, l.newStarts()
		for range tries {
			x := l.project(random.next(l.End.X))
			if l.raises(x) {
				f.Tried = append(f.Tried, Point{x, math.NaN()})
			} else {
				f.Works = &Point{x, l.smooth(x)}
				break
			}
		}
		return f
	})
}

func (l *Lab) raises(x []float64) bool {
	l.need(1)
	l.spent++
	o := objective.New(l.ctx, l.Problem, &core.Config{Derivatives: "given"})
	stop, _ := objective.Guard(func() { // a cancellation is met at the next need
		if prepare := l.Problem.Prepare; prepare != nil && prepare(l.ctx, x, objective.Need{Gradient: true}) != nil {
			objective.Abort(&core.Stop{Reason: core.FunctionRaised})
		}
		if o.Value(x); l.Problem.HasGivenGradient() {
			o.Gradient(x, math.NaN())
		}
	})
	return stop != nil
}

// DomainEdge returns a point right beside the end point, downhill, where f is not finite, or nil.
func (l *Lab) DomainEdge() []float64 {
	const beside = 1e-6
	g, sizes := l.Ending.Last.Gradient, l.Sizes()
	if g == nil {
		return nil
	}
	down := linalg.Times(linalg.Times(g, sizes), sizes)
	x := l.project(linalg.Along(l.End.X, -beside/Reach(down, sizes), down))
	if linalg.AllFinite(x) && !linalg.Finite(l.smooth(x)) {
		return x
	}
	return nil
}

// Culprits lists the variables whose move from the end point to x, alone, takes f out of its domain.
func (l *Lab) Culprits(x []float64) (variables []int) {
	for _, i := range SomeOf(len(x), maxProbed/3) {
		moved := slices.Clone(l.End.X)
		if moved[i] = x[i]; x[i] != l.End.X[i] && !linalg.Finite(l.smooth(moved)) {
			variables = append(variables, i)
		}
	}
	return variables
}
