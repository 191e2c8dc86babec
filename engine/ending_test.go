package engine_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/optimize"

	"optstep/engine"
	"optstep/problems"
)

func TestEndingsAreToldApart(t *testing.T) {
	for _, c := range []struct {
		formula, x0, method string
		status              engine.Status
		phrase              string
	}{
		{"log(x)", "-1", "bfgs", engine.Failed, "log(x) is NaN because x = -1"},
		{"1/x", "0", "bfgs", engine.Failed, "+Inf"},
		{"sqrt(x^2 + y^2)", "0,0", "bfgs", engine.Failed, "sqrt(x^2 + y^2) has no finite derivative"},
		{"x - log(x)", "10", plainNewton, engine.Failed, "log(x) is NaN"},
		{"5", "1,2", "newton", engine.Converged, "‖∇f‖ = 0"},
		{"x + y", "0,0", "bfgs", engine.Diverged, "past the limit"},
		{"-exp(x)", "0", "bfgs", engine.Diverged, "past the limit"},
		{"2*x + x^-2 + 2*y + y^-2", "-1,-1", "bfgs", engine.Diverged, "past the limit"},
		{"abs(x - 0.3) + 2*abs(y + 1/3) + abs(x + y)", "5,3", "gd", engine.Stalled, "> tolerance"},
		{rosenbrock, "-1.2,1", "bfgs max-iter=3", engine.Limit, "max-iter = 3"},
		{rosenbrock, "-1.2,1", "bfgs max-iter=0", engine.Limit, "max-iter = 0"},
		{rosenbrock, "-1.2,1", "bfgs max-evals=7", engine.Limit, "max-evals = 7"},
		{"1e20 + " + rosenbrock, "-1.2,1", "gd derivatives=central line-search=armijo max-iter=5 gtol=1e-300",
			engine.Converged, "exact gradient differs from that one by 232.9"},
		{"round((x - 1)^2, 3)", "3", "bfgs derivatives=central", engine.Stalled, "longer difference-step"},
		{"10*abs(x - y) + (x - 1)^2 + (y - 1)^2", "0,0", "hooke-jeeves", engine.Stalled, "no minimum"},
		{"x + y", "0,0", "implicit-filtering", engine.Stalled, "no minimum"},
		{"-exp(-x^2 - y^2)", "13,13", "newton gtol=0 max-iter=3", engine.Limit, "max-iter"},
		{"1e9 + " + rosenbrock, "-1.2,1", "bfgs", engine.Converged, "≤ tolerance"},
		{"1e12*(x^2 - 2)^2", "1", "newton", engine.Converged, "working precision"},
	} {
		t.Run(c.formula+" "+c.method, func(t *testing.T) {
			_, end := solve(typed(c.formula, c.x0), c.method)
			endsAs(t, end, c.status, c.phrase)
		})
	}
}

func TestAWrongGradientNeverConverges(t *testing.T) {
	right := typed(rosenbrock, "-1.2,1")
	wrong := &engine.Problem{Start: right.Start, Func: right.Func, Grad: func(g, x []float64) {
		right.Exact.Evaluate(g, x)
		g[0], g[1] = -g[0], -g[1]
	}}
	for _, search := range []string{"strong-wolfe", "wolfe", "armijo", "polynomial", "goldstein", "exact"} {
		_, end := solve(wrong, "bfgs line-search="+search)
		endsAs(t, end, engine.Stalled, "line search failed")
	}
}

func TestAPanicInTheObjectiveFailsTheRun(t *testing.T) {
	_, end := solve(&engine.Problem{Start: []float64{1}, Func: func(x []float64) float64 { return x[3] }}, "")
	endsAs(t, end, engine.Failed, "index out of range")
}

func TestDifferencesSolveWithoutDerivatives(t *testing.T) {
	p := &engine.Problem{Start: []float64{-1.2, 1}, Func: typed(rosenbrock, "0,0").Func}
	for words, tolerance := range map[string]float64{"bfgs": 1e-6, "newton": 1e-6, "newton-cg": 1e-6, "bfgs derivatives=forward": 1e-4} {
		frames, end := solve(p, words)
		near(t, words, end.Last.X, tolerance, 1, 1)
		if tolerance <= 1e-6 {
			endsAs(t, end, engine.Converged)
		}
		near(t, "gradient", frames[0].Gradient, 1e3*tolerance, -215.6, -88)
		if end.Evaluations.Gradient != 0 {
			t.Errorf("%s counted gradients that it does not have", words)
		}
	}
	frames, _ := solve(p, "bfgs max-iter=0")
	spectrum := must(frames[0].Hessian(background))
	if near(t, "eigenvalues", spectrum.Values, 1e-3, 23.633019, 1506.366981); !spectrum.Estimate {
		t.Error("a difference Hessian is not marked as an estimate")
	}
}

func TestNoiseStagnatesAtItsOwnSize(t *testing.T) {
	p := catalog("quadratic", 0)
	frames, end := solve(p, "gd line-search=fixed step=0.1 noise=1e-3 max-iter=2000")
	endsAs(t, end, engine.Limit)
	if e := quantity(end.Last, "error"); e > 1e-3 || e < 1e-7 {
		t.Errorf("the error is %g", e)
	}
	again, _ := solve(p, "gd line-search=fixed step=0.1 noise=1e-3 max-iter=5")
	other, _ := solve(p, "gd line-search=fixed step=0.1 noise=1e-3 max-iter=5 seed=2")
	if again[5].F != frames[5].F || other[5].F == frames[5].F {
		t.Error("the noise does not follow the seed")
	}
}

func TestScaleCuresUnits(t *testing.T) {
	p := typed("(x/1e3 - 1)^2 + (1e3*y - 3)^2", "0,0")
	for _, scale := range []string{"1000,0.001", "auto"} {
		_, end := solve(p, "gd line-search=armijo max-iter=5 scale="+scale)
		endsAs(t, end, engine.Converged)
		near(t, scale, []float64{end.Last.X[0] / 1e3, end.Last.X[1] * 1e3}, 1e-9, 1, 3)
	}
}

func TestSmallEigenvaluesKeepTheirDigits(t *testing.T) {
	// D·[[2, 1], [1, 2]]·D with D = diag(1e-10, 1): the determinant is 3e-20.
	frames, _ := solve(typed("(1e-10*x)^2 + 1e-10*x*y + y^2", "1,1"), "bfgs max-iter=0")
	near(t, "λmin/1.5e-20", []float64{quantity(frames[0], "lambda_min") / 1.5e-20}, 1e-9, 1)
}

func TestLargeSpectraAreEstimated(t *testing.T) {
	frames, end := solve(catalog("quadratic", 500, "lambda1=9,lambda2=1,distinct=9"), "lbfgs")
	spectrum := must(frames[0].Hessian(background))
	near(t, "condition", []float64{spectrum.Condition()}, 1e-6, 9)
	if !spectrum.Estimate || shapeOf(end) != "minimum" {
		t.Errorf("estimate %v, shape %s", spectrum.Estimate, shapeOf(end))
	}
	saddle := must(problems.LoadBuiltin(problems.Source{Formula: "sum(x[i]^2, i = 1..n) - 2*x[7]^2", N: 300, X0: "0"}))
	if _, end := solve(saddle.Problem, "lbfgs"); shapeOf(end) != "saddle" {
		t.Errorf("a saddle is called %s", shapeOf(end))
	}
}

func TestBadSettingsNameTheCure(t *testing.T) {
	for words, want := range map[string]string{
		"bgfs":                        `did you mean "bfgs"`,
		"bfgs maxiter=3":              `did you mean "max-iter"`,
		"gd modify=shift":             "works with method newton",
		"bfgs line-search=armjo":      `did you mean "armijo"`,
		"gd line-search=fixed c2=0.5": "works with line-search strong-wolfe or wolfe",
		"bfgs c1=0.95":                "c1 < c2",
		"gd step=-1":                  "above 0",
		"gd gtol=NaN":                 "at least 0",
		"lbfgs memory=2.5":            "whole number",
		"bfgs scale=1,2,3":            "3 sizes for 2 variables",
		"bfgs derivatives=given":      "gives no gradient",
	} {
		if _, err := engine.Start(typed(rosenbrock, "0,0"), settings(words)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", words, err, want)
		}
	}
	if _, err := engine.Start(catalog("chained-rosenbrock", 1e6), settings("bfgs")); err == nil || !strings.Contains(err.Error(), "lbfgs") {
		t.Errorf("bfgs at n = 1e6: %v", err)
	}
	if _, err := engine.Start(&engine.Problem{Start: []float64{math.NaN()}, Func: func([]float64) float64 { return 0 }}, nil); err == nil {
		t.Error("a NaN start was accepted")
	}
}

func TestAnEndingHasItsReasonAndNumbers(t *testing.T) {
	raises := &engine.Problem{Start: []float64{1}, Func: func([]float64) float64 { panic("no {way}") }}
	for _, c := range []struct {
		problem       *engine.Problem
		words, reason string
		number        string
		value         float64
	}{
		{typed("x^2", "1"), "newton", "tolerance-met", "tolerance", 1e-8},
		{typed(rosenbrock, "0,0"), "gd max-iter=3", "max-iter", "max_iter", 3},
		{typed("x^2", "1"), "newton dtol=2", "small-decrement", "decrement", math.Sqrt2},
		{typed("x + y^2", "1,0"), "newton modify=none", "singular-matrix", "grad_norm", 1},
		{typed("1/x", "0"), "", "not-finite", "f", math.Inf(1)},
		{raises, "", "function-raised", "tolerance", 1e-8},
	} {
		_, end := solve(c.problem, c.words)
		if got := end.Numbers[c.number]; string(end.Reason) != c.reason || got != c.value && !(math.Abs(got-c.value) < 1e-15) {
			t.Errorf("%q ends by %s with %v", c.words, end.Reason, end.Numbers)
		}
	}
	_, end := solve(raises, "")
	endsAs(t, end, engine.Failed, "no {way}")
}

func TestAGonumProblemsStatusEndsTheRun(t *testing.T) {
	for status, want := range map[optimize.Status]engine.Status{optimize.Failure: engine.Failed, optimize.RuntimeLimit: engine.Limit} {
		var trouble error
		met := optimize.NotTerminated
		run := must(engine.Start(engine.FromGonum(optimize.Problem{
			Func: func(x []float64) float64 { // the trouble comes at the very step that converges
				if x[0] == 0 {
					if met = status; status == optimize.Failure {
						trouble = errors.New("the sensor is off")
					}
				}
				return x[0] * x[0]
			},
			Grad:   func(g, x []float64) { g[0] = 2 * x[0] },
			Status: func() (optimize.Status, error) { return met, trouble },
		}, []float64{1}), settings("gd line-search=fixed step=0.5")))
		endsAs(t, must(run.Finish(background)), want, "Status")
		near(t, "the start, rewound", must(run.Timeline().Seek(background, 0)).X, 0, 1)
	}
}
