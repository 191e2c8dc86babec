package kkt

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/qp"
)

// Restore returns a point near x that meets the constraints to about the last digits, or nil if
// Gauss–Newton steps of least length find none. It also keeps to the inequalities in held as equalities.
func (s System) Restore(x []float64, held []int) []float64 {
	const steps, halvings, exact = 40, 12, 1e-14
	s.Constraints = holding{s.Constraints, withTrue(s.Equality(), held)}
	x = s.Region.Project(x)
	values := s.Values(x)
	if linalg.AllFinite(values) && linalg.MaxAbs(s.Excess(values)) == 0 {
		return x
	}
	var l *Local
	for range steps {
		if l = s.At(x, values); l.NotFinite() >= 0 {
			return nil
		}
		distance := l.distance(values)
		if distance <= exact {
			break
		}
		rows := l.Rows(values)
		solution := qp.Solve(l.Metric(), make([]float64, len(x)), rows.All)
		moved := false
		for j := 0; solution != nil && j < halvings && !moved; j++ {
			if x = l.Land(rows, solution.Step, solution.Working); j > 0 {
				x = s.Region.Project(linalg.Along(l.X, math.Ldexp(1, -j), solution.Step))
			}
			values = s.Values(x)
			moved = l.distance(values) < distance
		}
		if !moved {
			break
		}
	}
	if !l.Feasible() || l.distance(l.Values) > Tolerance*Tolerance && !l.withinRounding() {
		return nil
	}
	return l.X
}

func (l *Local) withinRounding() bool {
	for i, excess := range l.Excess(l.Values) {
		if excess > 100*l.Rounding(i) {
			return false
		}
	}
	return true
}

// distance adds up the violations of some values, each as a share of its constraint's swing here.
func (l *Local) distance(values []float64) (sum float64) {
	for i, excess := range l.Excess(values) {
		sum += excess / cmp.Or(l.Swing(i), 1)
	}
	return sum
}

// Metric measures a step by the variables' sizes.
func (l *Local) Metric() *mat.SymDense {
	return linalg.Congruent(linalg.Identity(len(l.X), 1), linalg.Over(linalg.Filled(len(l.X), 1), l.Sizes))
}

type holding struct {
	core.Constraints
	equality []bool
}

func (h holding) Equality() []bool { return h.equality }

func withTrue(flags []bool, places []int) []bool {
	flags = slices.Clone(flags)
	for _, i := range places {
		flags[i] = true
	}
	return flags
}
