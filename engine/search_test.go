package engine_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"optstep/engine"
	"optstep/problems"
)

// The conditions are checked on the iterates, not on what the events claim.
func TestEachSearchMeetsItsConditions(t *testing.T) {
	const c1, c2 = 0.1, 0.4
	type step struct{ fall, slope0, slope float64 } // the change in f, gᵀs before and gᵀs after
	armijo := func(s step) bool { return s.fall <= c1*s.slope0 }
	for search, holds := range map[string]func(step) bool{
		"armijo c1=0.1":              armijo,
		"polynomial c1=0.1":          armijo,
		"goldstein c1=0.1":           func(s step) bool { return armijo(s) && s.fall >= (1-c1)*s.slope0 },
		"wolfe c1=0.1 c2=0.4":        func(s step) bool { return armijo(s) && s.slope >= c2*s.slope0 },
		"strong-wolfe c1=0.1 c2=0.4": func(s step) bool { return armijo(s) && math.Abs(s.slope) <= -c2*s.slope0 },
		"exact":                      func(s step) bool { return s.fall < 0 && math.Abs(s.slope) <= -1e-9*s.slope0 },
	} {
		t.Run(search, rapid.MakeCheck(func(t *rapid.T) {
			method := rapid.SampledFrom([]string{"gd", "cg", "bfgs", "newton", "lbfgs", "newton-cg"}).Draw(t, "method")
			frames, _ := solve(drawWavy(t), method+" gtol=1e-3 max-iter=15 line-search="+search)
			for k, to := range frames[1:] {
				from := frames[k]
				s := floats.SubTo(make([]float64, 3), to.X, from.X)
				if taken := (step{to.F - from.F, floats.Dot(from.Gradient, s), floats.Dot(to.Gradient, s)}); !holds(taken) {
					t.Fatalf("iteration %d took %+v: %v", k+1, taken, to.Events)
				}
			}
		}))
	}
}

func TestArmijoTakesTheFirstPowerThatWorks(t *testing.T) {
	// For 5x² from 1, Armijo's condition holds for α ≤ 0.2(1 − c₁).
	frames, _ := solve(typed("5*x^2", "1"), "gd line-search=armijo shrink=0.3 max-iter=1")
	near(t, "α and trials", []float64{quantity(frames[1], "alpha"), quantity(frames[1], "trials")}, 1e-15, 0.09, 3)
}

func TestATrialOutsideTheDomainIsOnlyRejected(t *testing.T) {
	for _, search := range []string{"strong-wolfe", "wolfe", "armijo", "polynomial", "goldstein", "exact"} {
		frames, end := solve(typed("x - log(x)", "10"), "newton line-search="+search)
		endsAs(t, end, engine.Converged)
		near(t, search, end.Last.X, 1e-7, 1)
		if first := eventsOf(frames[1].Events, "trial")[0]; !math.IsNaN(first.Value("f")) || first.Value("accepted") != 0 {
			t.Errorf("%s: the first trial was %v", search, first)
		}
	}
}

func TestSecantEquationAndDefiniteness(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		method := rapid.SampledFrom([]string{"bfgs", "dfp", "broyden", "lbfgs memory=2", "sr1", "bfgs form=direct", "dfp form=direct"}).
			Draw(t, "method")
		search := rapid.SampledFrom([]string{"strong-wolfe", "armijo"}).Draw(t, "search")
		frames, _ := solve(drawWavy(t), method+" gtol=1e-4 max-iter=12 line-search="+search)
		for _, frame := range frames[1:] {
			if residual := quantity(frame, "secant_residual"); eventsOf(frame.Events, "updated") != nil && !(residual < 1e-8) {
				t.Fatalf("iteration %d misses the secant equation by %g", frame.K, residual)
			}
			if values := must(frame.Model(background)).Values; method != "sr1" && !(values[0] > 0) {
				t.Fatalf("iteration %d has eigenvalues %v", frame.K, values)
			}
		}
	})
}

func TestNegativeCurvatureSkipsOrDampsTheUpdate(t *testing.T) {
	for safeguard, kind := range map[string]string{"skip": "update-skipped", "damp": "update-damped"} {
		frames, end := solve(typed("cos(x)", "0.1"), "bfgs line-search=armijo safeguard="+safeguard)
		if eventsOf(frames[1].Events, kind) == nil || quantity(frames[1], "sy") >= 0 {
			t.Errorf("want %s, got %v", kind, frames[1].Events)
		}
		near(t, "f", []float64{end.Last.F}, 1e-12, -1)
	}
}

func TestModifiedHessiansAreDefinite(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		modify := rapid.SampledFrom([]string{"cholesky", "shift", "flip", "damp"}).Draw(t, "modify")
		frames, end := solve(drawWavy(t), "newton modify="+modify)
		endsAs(t, end, engine.Converged)
		for k, frame := range frames[:len(frames)-1] {
			definite := quantity(frame, "lambda_min") > 0
			if used := must(frame.Model(background)).Values; !(used[0] > 0) || definite != (quantity(frames[k+1], "shift") == 0) {
				t.Fatalf("iteration %d used eigenvalues %v: %v", k, used, frames[k+1].Events)
			}
		}
	})
}

func TestMinCosTurnsTheDirection(t *testing.T) {
	frames, end := solve(typed("x^4 + x*y + (1 + y)^2", "0,0"), "newton modify=none min-cos=0.3")
	endsAs(t, end, engine.Converged)
	near(t, "cos θ", []float64{quantity(frames[1], "cos_theta")}, 1e-12, 0.3)
}

func TestNewtonDecrementStops(t *testing.T) {
	_, end := solve(typed(rosenbrock, "-1.2,1"), "newton dtol=1e-2")
	endsAs(t, end, engine.Converged, "decrement")
	if d := quantity(end.Last, "decrement"); d > 1e-2 || end.Last.GradNorm < 1e-8 {
		t.Errorf("stopped with decrement %g and ‖g‖ %g", d, end.Last.GradNorm)
	}
}

func TestChordAndShamanskiiSaveHessians(t *testing.T) {
	p := typed("cosh(x) + cosh(y) + x*y/2", "0.9,-0.4")
	for method, want := range map[string]int{"chord": 1, "shamanskii refresh=2": 2, "newton": 4} {
		_, end := solve(p, method+" gtol=0 max-iter=4")
		if end.Evaluations.Hessian != want {
			t.Errorf("%s evaluated %d Hessians, want %d", method, end.Evaluations.Hessian, want)
		}
	}
}

// f is 0 to the last bit all around the minimum, while its gradient is not.
func TestASearchGivesUpSoonOnceRoundingDecides(t *testing.T) {
	p := &engine.Problem{
		Start: []float64{1e-9},
		Func:  func(x []float64) float64 { return (1 + x[0]*x[0]) - 1 },
		Grad:  func(g, x []float64) { g[0] = 2 * x[0] },
	}
	ending := must(must(engine.Start(p, engine.Settings{"method": "bfgs", "gtol": "0"})).Finish(background))
	if ending.Evaluations.F > 6 {
		t.Errorf("%d evaluations: %s", ending.Evaluations.F, ending.Message)
	}
}

// The Hessian is singular, so the Newton step runs off along x = y. The minimum is at 0, on the bound.
func TestAProjectedSearchLeapsBackToTheBound(t *testing.T) {
	p := must(problems.LoadBuiltin(problems.Source{Formula: "y + 1e-5*(y - x)^2", X0: "10,1", Bounds: []string{"y>=0"}})).Problem
	run := must(engine.Start(p, engine.Settings{"method": "projected-newton"}))
	ending := must(run.Finish(background))
	if near(t, "x", ending.Last.X, 1e-9, 0, 0); ending.Evaluations.F > 5 || run.Timeline().Count("hessian-modified", 1, 1) != 1 {
		t.Errorf("%d evaluations, after %v", ending.Evaluations.F, must(run.Timeline().Seek(background, 1)).Events)
	}
}
