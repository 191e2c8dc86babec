package engine_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"optstep/engine"
)

// ball is ‖x − centre‖² ≤ r², in some units, with or without its gradient.
func ball(centre []float64, r, unit float64, given bool) engine.Constraint {
	c := engine.Constraint{Func: func(x []float64) float64 { return unit * (math.Pow(floats.Distance(x, centre, 2), 2) - r*r) }}
	if given {
		c.Grad = func(g, x []float64) { floats.Scale(2*unit, floats.SubTo(g, x, centre)) }
	}
	return c
}

// The nearest point to a target within some balls that all hold 0. The test works the conditions out for itself.
func TestConstrainedAnswersMeetTheOptimalityConditions(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		point := func(name string) []float64 {
			var x []float64
			for range 3 {
				x = append(x, float64(rapid.IntRange(-40, 40).Draw(r, name))/10)
			}
			return x
		}
		target := point("target")
		p := &engine.Problem{Start: point("start"), Func: func(x []float64) float64 { return math.Pow(floats.Distance(x, target, 2), 2) }}
		var centres [][]float64
		var units []float64
		for range rapid.IntRange(1, 4).Draw(r, "balls") {
			centre, unit := point("centre"), math.Pow10(rapid.IntRange(-4, 4).Draw(r, "unit"))
			centres, units = append(centres, centre), append(units, unit)
			p.Constraints = append(p.Constraints, ball(centre, floats.Norm(centre, 2)+0.5, unit, rapid.Bool().Draw(r, "given")))
		}
		run, err := engine.Start(p, engine.Settings{"method": rapid.SampledFrom([]string{"sqp", "augmented-lagrangian"}).Draw(r, "method")})
		if err != nil {
			r.Fatal(err)
		}
		ending, err := run.Finish(t.Context())
		if err != nil || ending.Status != engine.Converged {
			r.Fatalf("%v: %s", err, ending.Message)
		}
		x := ending.Last.X
		states, _, _ := ending.Last.Constraints(t.Context())
		residual := floats.SubTo(make([]float64, 3), x, target)
		for i, state := range states {
			value, multiplier := p.Constraints[i].Func(x)/units[i], state.Multiplier*units[i]
			floats.AddScaled(residual, multiplier, floats.SubTo(make([]float64, 3), x, centres[i]))
			if value > 1e-6 || multiplier < 0 || math.Abs(multiplier*value) > 1e-6 {
				r.Fatalf("ball %d has value %v and multiplier %v", i, value, multiplier)
			}
		}
		if floats.Norm(residual, 2) > 1e-5 {
			r.Fatalf("half the Lagrangian's gradient is %v", residual)
		}
	})
}

func TestNeverConvergedAtAnInfeasiblePoint(t *testing.T) {
	for _, method := range []string{"sqp", "augmented-lagrangian"} {
		for _, unit := range []float64{1e-12, 1, 1e9} {
			p := &engine.Problem{Start: []float64{0.3, 1}, Func: func(x []float64) float64 { return x[1] * x[1] }}
			p.Constraints = []engine.Constraint{ball([]float64{-1, 0}, 0.99, unit, true), ball([]float64{1, 0}, 0.99, unit, true)}
			run, err := engine.Start(p, engine.Settings{"method": method, "gtol": "0.5", "max-iter": "300"})
			if err != nil {
				t.Fatal(err)
			}
			if ending, _ := run.Finish(t.Context()); ending.Status == engine.Converged || ending.Last.Feasible() {
				t.Errorf("%s in units of %v: %s", method, unit, ending.Message)
			}
		}
	}
}
