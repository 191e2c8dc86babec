package diagnose

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"optstep/engine"
	"optstep/engine/diagnose/internal/cause"
	"optstep/problems"
)

func raising(where func(x []float64) bool) func(p *engine.Problem) {
	return func(p *engine.Problem) {
		p.Prepare = func(_ context.Context, x []float64, _ engine.Need) error {
			if where(x) {
				return fmt.Errorf("%w: TypeError", engine.ErrRaised)
			}
			return nil
		}
	}
}

const (
	bowl       = "(x - 1)^2 + 10*(y - 2)^2"
	fixedSteps = "method=gd line-search=fixed "
	plain      = "method=newton modify=none "
)

var healthyFit = fit("y ~ a*exp(-k*t)", "a=4,k=0.1", 20, 0.05, decay)

// twins holds, for each cause, a run that has it and a like one that has not.
var twins = map[string][2]trial{
	"program-error": {
		formula(bowl, "0,0", "").with(raising(func([]float64) bool { return true })),
		formula(bowl, "0,0", "").with(raising(func(x []float64) bool { return x[0] <= 0 }))},
	"not-a-root": {
		{Source: problems.Source{Equations: []string{"x^3 - 2*x + 2 = 0"}, X0: "1.2"}},
		{Source: problems.Source{Equations: []string{"x^3 - 2*x + 2 = 0"}, X0: "-1.2"}}},
	"noise-floor": {
		formula("sum((x - sin(i))^2, i = 1..20)/20", "3", "method=sgd step=0.1 max-iter=500"),
		formula("sum((x - sin(i))^2, i = 1..20)/20", "3", "method=sgd step=1e-4 max-iter=500")},
	"too-few-data": {fit("y ~ a + b*t + c*t^2", "0,0,0", 3, 0.1, decay), healthyFit},
	"wrong-derivative": {
		formula(bowl, "0,0", "").with(gradient(func(x, y float64) (float64, float64) { return 2 * (x - 1), 20 * y })),
		formula(bowl, "0,0", "").with(gradient(func(x, y float64) (float64, float64) { return 2 * (x - 1), 20 * (y - 2) }))},
	"step-too-large": {formula(bowl, "0,0", fixedSteps+"step=0.11"), formula(bowl, "0,0", fixedSteps+"step=0.09")},
	"step-too-small": {formula(bowl, "0,0", fixedSteps+"step=1e-6"), formula(bowl, "0,0", fixedSteps+"step=0.05 max-iter=20")},
	"cycle": {
		formula("x^4/4 - x^2 + 2*x", "0", plain+"line-search=fixed max-iter=50"),
		formula(rosenbrock, "-1.2,1", "max-iter=10")},
	"indefinite-hessian": {formula("x^4 + x*y + (1 + y)^2", "0,0", plain), formula(bowl, "0,0", plain)},
	"outlier": {
		fit("y ~ a*exp(-k*t)", "a=4,k=0.1", 20, 0.05, func(t float64) float64 { return decay(t) + map[float64]float64{6: 50}[t] }),
		healthyFit},
	"maximum":             {formula("cos(x) + cos(y)", "0,0", ""), formula("cos(x) - cos(y)", "0,0", "")},
	"saddle":              {formula("cos(x) - cos(y)", "0,0", ""), formula("-exp(-(x - 1)^2 - y^2)", "8,2", "")},
	"unbounded":           {formula("x - y^2", "0,1", ""), formula("exp(x) + y^2", "0,1", "")},
	"minimum-at-infinity": {formula("exp(x) + y^2", "0,1", ""), formula("exp(x) - 1e-9*x + y^2", "0,1", "")},
	"not-finite":          {formula("x - log(x)", "-1", ""), formula("x - log(x)", "9", "max-iter=1")},
	"noise":               {formula(bowl, "0,0", "noise=1e-3"), formula("sin(20*x)^2 + x^2", "0.3", "")},
	"plateau":             {formula("-exp(-(x - 1)^2 - y^2)", "8,2", ""), formula("-exp(-(x - 1)^2 - y^2)", "2,1", "")},
	"simplex-collapse":    {{Source: problems.Source{Name: "mckinnon"}}, formula(bowl, "0,0", "method=nelder-mead")},
	"kink":                {formula("abs(x - 1) + 10*abs(y - x^2)", "3,1", ""), formula("sqrt(1e-2 + (x - 1)^2)", "3", "")},
	"rounding-floor":      {formula("1e6 + cosh(x - 0.1) + y^2*x^2 + y^2", "3,1", "derivatives=forward"), formula(bowl, "0,0", "")},
	"stopped-early":       {formula("1e-12*("+bowl+")", "5,5", ""), formula(bowl, "5,5", "")},
	"bad-scaling": {
		formula("(x - 1)^2 + (1000*y - 2)^2", "0,0", "method=gd line-search=armijo max-iter=200"),
		formula("(x + y - 1)^2 + 1e4*(x - y)^2", "0,1.5", "method=gd line-search=armijo max-iter=200")},
	"ill-conditioned": {
		formula("(x + y - 1)^2 + 1e4*(x - y)^2", "0,1.5", "method=gd line-search=armijo max-iter=200"),
		formula(bowl, "0,0", "method=gd max-iter=2")},
	"poor-approximation": {formula(rosenbrock, "-1.2,1", "method=chord max-iter=200"), formula(rosenbrock, "-1.2,1", "max-iter=10")},
	"still-converging":   {formula(rosenbrock, "-1.2,1", "max-iter=10"), formula(bowl, "0,0", fixedSteps+"step=0.1")},
	"local-minimum":      {formula("(x^2 - 1)^2 + 0.3*x", "2", ""), formula("(x^2 - 1)^2", "2", "")},
	"singular-hessian":   {fit("y ~ a*exp(b - k*t)", "a=4,b=0.1,k=0.1", 20, 0.05, decay), formula("(x - 1)^4 + y^2", "3,1", "")},
	"poor-fit":           {fit("y ~ a + b*t", "0,0", 20, 0.05, decay), healthyFit},
	"weakly-determined": {
		fit("y ~ v*t/(k + t)", "v=50,k=50", 8, 0.6, func(t float64) float64 { return 60 * t / (60 + t) }),
		healthyFit},
	"infeasible": {
		formula(bowl, "0,0", "").subjectTo("x^2 + y^2 <= 1", "x + y >= 1.42"),
		formula(bowl, "0,0", "max-iter=0").subjectTo("x^2 + y^2 <= 1", "x + y >= 1.41")},
	"dependent-constraints": {
		formula(bowl, "0,0", "").subjectTo("x^2 + y^2 <= 1", "2*x^2 + 2*y^2 <= 2"),
		formula(bowl, "0,0", "").subjectTo("x^2 + y^2 <= 1", "2*x^2 + 2*y^2 <= 3")},
	"active-bounds": {formula(bowl, "0,0", "").bounded("x=0..0.5"), formula(bowl, "0,0", "").bounded("x=0..5")},
}

func TestEachCauseTellsItsTwinsApart(t *testing.T) {
	for _, c := range cause.Table {
		if c.Code == "cause-not-found" || c.Summary == "" { // what is left when the others are absent, and second rows
			continue
		}
		// The twins of these are scripts, in tui/cli/testdata/slips and loops.
		if slices.Contains([]cause.Code{cause.CodeSlip, cause.WrongUpdate, cause.WrongLineSearch, cause.WrongStoppingTest}, c.Code) {
			continue
		}
		t.Run(string(c.Code), func(t *testing.T) {
			t.Parallel()
			pair, ok := twins[string(c.Code)]
			if !ok {
				t.Fatal("it has no twins")
			}
			l := pair[0].lab(t)
			if f, untested := c.Test(l); f == nil {
				t.Errorf("it is not found: %s", untested)
			} else if err := checkWitness(l, f); err != nil {
				t.Error(err)
			}
			if f, untested := c.Test(pair[1].lab(t)); f != nil || untested != "" {
				t.Errorf("it is not ruled out in the twin: %+v %s", f, untested)
			}
		})
	}
}

func TestNoBudgetClearsASaddle(t *testing.T) {
	for budget := 1; budget < 3000; budget = int(math.Ceil(1.5 * float64(budget))) {
		l := formula("x^2 - y^2 + y^4", "1,0", "").lab(t)
		l.Budget = budget
		result := cause.Examine(l)
		found := len(result.Found) > 0 && result.Found[0].Code == "saddle"
		if !found && !slices.ContainsFunc(result.Untested, func(u cause.Untested) bool { return u.Code == "saddle" }) {
			t.Errorf("with a budget of %d the result is %+v", budget, result)
		}
	}
}
