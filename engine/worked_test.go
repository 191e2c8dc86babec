package engine_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"optstep/engine"
)

const (
	rosenbrock  = "100*(y - x^2)^2 + (1 - x)^2"
	plainNewton = "newton modify=none line-search=fixed"
)

func shapeOf(e *engine.Ending) string { return must(e.Shape(background)).Kind }

func TestPlainNewtonOnRosenbrock(t *testing.T) {
	frames, _ := solve(typed(rosenbrock, "-1.2,1"), plainNewton)
	near(t, "x1", frames[1].X, 1e-7, -1.1752809, 1.3806742)
	near(t, "x2", frames[2].X, 1e-7, 0.7631149, -3.1750339)
	near(t, "f2", []float64{frames[2].F}, 1e-4, 1411.8452)
	near(t, "‖g6‖", []float64{frames[6].GradNorm}, 1e-8, 0)
}

func TestTextbookIterationCounts(t *testing.T) {
	for _, search := range []string{"strong-wolfe", "wolfe"} {
		for method, counts := range map[string][2]int{"gd": {1000, 20000}, "bfgs": {20, 40}, "newton": {15, 25}} {
			_, end := solve(typed(rosenbrock, "-1.2,1"), method+" gtol=1e-5 line-search="+search)
			endsAs(t, end, engine.Converged)
			if k := end.Last.K; k < counts[0] || k > counts[1] {
				t.Errorf("%s with %s took %d iterations, want %v", method, search, k, counts)
			}
		}
	}
}

func TestNewtonStallAndItsCures(t *testing.T) {
	p := typed("x^4 + x*y + (1 + y)^2", "0,0")
	_, end := solve(p, "newton modify=none line-search=armijo")
	endsAs(t, end, engine.Stalled, "gᵀp = 0")
	near(t, "g", end.Last.Gradient, 0, 0, 2)
	near(t, "eigenvalues", must(end.Last.Hessian(background)).Values, 1e-14, 1-math.Sqrt2, 1+math.Sqrt2)
	near(t, "p", eventsOf(end.Events, "direction")[0].List("direction"), 0, -2, 0)
	for _, modify := range []string{"cholesky", "shift", "flip", "damp"} {
		frames, end := solve(p, "newton line-search=armijo modify="+modify)
		endsAs(t, end, engine.Converged)
		near(t, modify, append([]float64{end.Last.F}, end.Last.X...), 1e-7, -0.5824452, 0.6958844, -1.3479422)
		if used := must(frames[0].Model(background)).Values; used[0] <= 0 || len(eventsOf(frames[1].Events, "hessian-modified")) != 1 {
			t.Errorf("%s: the matrix used has eigenvalues %v, after events %v", modify, used, frames[1].Events)
		}
		if shift := quantity(frames[1], "shift"); modify == "shift" || modify == "flip" {
			near(t, "shift", []float64{shift}, 1e-7, map[string]float64{"shift": 1, "flip": 2}[modify]*(math.Sqrt2-1))
		}
	}
}

func TestNewtonCycle(t *testing.T) {
	p := typed("x^2 - x^4/4", "sqrt(2/5)")
	frames, _ := solve(p, plainNewton)
	for k := range 10 {
		near(t, "x", frames[k].X, 1e-15*math.Pow(6, float64(k)), math.Sqrt(0.4)*math.Pow(-1, float64(k)))
	}
	_, end := solve(p, "newton modify=none line-search=armijo")
	near(t, "x", end.Last.X, 1e-8, 0)
}

func TestFixedStepTooLargeAndSmall(t *testing.T) {
	p := typed("x^4 - 2*x^2*y + y^2", "1.1,1")
	frames, end := solve(p, "gd line-search=fixed")
	near(t, "x1", frames[1].X, 1e-12, 0.176, 1.42)
	endsAs(t, end, engine.Diverged)
	_, end = solve(p, "gd line-search=fixed step=0.001 gtol=1e-6")
	near(t, "k, x", append([]float64{float64(end.Last.K)}, end.Last.X...), 1e-7, 1317, 1.0189508, 1.0382605)
}

func TestKindsOfEndPoint(t *testing.T) {
	const cubic = "x^3/3 + x*y + y^2/2 + 2*y"
	for _, c := range []struct {
		formula, x0, method, kind string
		x                         []float64
	}{
		{cubic, "1,1", plainNewton, "minimum", []float64{2, -4}},
		{cubic, "-3,0", plainNewton, "saddle", []float64{-1, -1}},
		{"2*x^2 - 4*x*y + 1.5*y^2 + y", "0,0", plainNewton, "saddle", []float64{1, 1}},
		{"-y + 2*x*y + x^2 + y^2 - 3*x^2*y - 2*x^3 + 2*x^4", "1,1", "bfgs", "undecided", []float64{1, 1}},
		{"2*x + x^-2 + 2*y + y^-2", "1.5,0.7", "bfgs", "minimum", []float64{1, 1}},
		{"cos(x) + cos(y)", "0,0", "bfgs", "maximum", []float64{0, 0}},
		{"x^3", "1", plainNewton, "undecided", nil},
		{"1e-10*(x - 2)^2", "7", "bfgs", "undecided", []float64{7}},
		{"1e-10*(x - 1)^2 + (y - 2000)^2", "10,1", "bfgs", "undecided", nil},
		{"x^2 - abs(x) + (y - 1)^2", "0,0", "bfgs", "undecided", nil},
		{"exp(-x)", "1", "bfgs", "undecided", nil},
		{"1e-12*(x - 1)^2 + 1e12*(y - 1)^2", "1,1", "bfgs", "minimum", nil},
	} {
		_, end := solve(typed(c.formula, c.x0), c.method)
		endsAs(t, end, engine.Converged)
		near(t, c.formula, end.Last.X, 1e-7, c.x...)
		if kind := shapeOf(end); kind != c.kind {
			t.Errorf("%s from %s ends at a point that is %s, want %s", c.formula, c.x0, kind, c.kind)
		}
	}
}

func TestWorkedSpectra(t *testing.T) {
	for formula, want := range map[string][]float64{
		"2*x^2 - 4*x*y + 1.5*y^2 + y":                      {-0.5311289, 7.5311289},
		"-y + 2*x*y + x^2 + y^2 - 3*x^2*y - 2*x^3 + 2*x^4": {0, 10},
	} {
		frames, _ := solve(typed(formula, "1,1"), "bfgs")
		near(t, formula, must(frames[0].Hessian(background)).Values, 1e-7, want...)
	}
}

func TestLineOfMinimizers(t *testing.T) {
	for _, method := range []string{"bfgs", "newton", "cg"} {
		_, end := solve(typed("4*x^2 - 4*x*y + y^2 - 4*x + 2*y", "2,-1"), method)
		endsAs(t, end, engine.Converged)
		near(t, method, []float64{2*end.Last.X[0] - end.Last.X[1], end.Last.F}, 1e-8, 1, -1)
		if kind := shapeOf(end); kind != "undecided" {
			t.Errorf("%s: a singular Hessian gave %s", method, kind)
		}
	}
}

func TestSteepestDescentAtItsWorst(t *testing.T) {
	p := catalog("quadratic", 0, "lambda1=9,lambda2=1")
	frames, _ := solve(p, "gd line-search=exact")
	for k := range 20 { // f is half the squared A-norm error
		near(t, "ratio", []float64{math.Sqrt(frames[k+1].F / frames[k].F)}, 1e-9, 0.8)
	}
	_, end := solve(p, "cg line-search=exact")
	near(t, "iterations of cg", []float64{float64(end.Last.K)}, 0, 2)
}

func TestCGEndsWithTheDistinctEigenvalues(t *testing.T) {
	for _, beta := range []string{"pr+", "fr", "hs", "dy", "hz"} {
		_, end := solve(catalog("quadratic", 30, "distinct=4"), "cg line-search=exact beta="+beta)
		near(t, beta, []float64{float64(end.Last.K)}, 0, 4)
	}
}

func TestQuadraticTermination(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, _, answer := drawBowl(t)
		n := len(answer)
		for method, steps := range map[string]int{
			"bfgs line-search=exact": n, "dfp line-search=exact": n, "broyden phi=0.3 line-search=exact": n,
			"cg line-search=exact": n, "sr1 line-search=fixed": n + 1, "newton": 1,
		} {
			frames, _ := solve(p, method)
			near(t, method, frames[min(steps, len(frames)-1)].X, 1e-7, answer...)
		}
	})
}

func TestSR1LearnsTheHessian(t *testing.T) {
	a := mat.NewSymDense(3, []float64{4, 1, 0, 1, 4, 1, 0, 1, 4})
	frames, _ := solve(bowl(a, []float64{1, 2, 4}), "sr1 line-search=fixed")
	near(t, "eigenvalues of B", must(frames[3].Model(background)).Values, 1e-9, 4-math.Sqrt2, 4, 4+math.Sqrt2)
}

func TestEquivalentMethodsShareAPath(t *testing.T) {
	for _, pair := range [][2]string{
		{"bfgs h0=identity", "lbfgs h0=identity memory=100"},
		{"bfgs h0=0.01 safeguard=damp line-search=armijo", "lbfgs h0=0.01 memory=100 safeguard=damp line-search=armijo"},
		{"bfgs", "bfgs form=direct"}, {"dfp", "dfp form=direct"}, {"sr1", "sr1 form=direct"},
		{"broyden phi=0.4", "broyden phi=0.4 form=direct"}, {"bfgs", "broyden phi=0"}, {"dfp", "broyden phi=1"},
		{"newton", "shamanskii refresh=1"}, {"gd", "heavy-ball momentum=0"}, {"gd c2=0.1", "cg restart=1"},
	} {
		p := catalog("chained-rosenbrock", 4)
		first, _ := solve(p, pair[0]+" max-iter=10")
		second, _ := solve(p, pair[1]+" max-iter=10")
		near(t, pair[1], second[10].X, 1e-6, first[10].X...)
		if want := quantity(first[10], "qn_cond"); !math.IsNaN(want) {
			near(t, "qn_cond of "+pair[1], []float64{quantity(second[10], "qn_cond") / want}, 1e-4, 1)
		}
	}
}

func TestHeavyBallAndBarzilaiBorweinFollowTheirFormulas(t *testing.T) {
	p := typed("x^2/2 + 2*y^2", "1,1")
	frames, _ := solve(p, "heavy-ball step=0.1 momentum=0.5")
	near(t, "x2", frames[2].X, 1e-15, 0.9-0.09-0.05, 0.6-0.24-0.2)
	// s = (−0.1, −0.4) and y = (−0.1, −1.6).
	for method, alpha := range map[string]float64{"bb1": 0.17 / 0.65, "bb2": 0.65 / 2.57} {
		frames, _ = solve(p, method+" line-search=fixed step=0.1")
		near(t, method, frames[2].X, 1e-14, 0.9*(1-alpha), 0.6*(1-4*alpha))
	}
}
