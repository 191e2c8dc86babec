package problems_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"optstep/engine"
	"optstep/problems"
)

func TestFileErrorsGiveFileLineAndKey(t *testing.T) {
	const start = "\n[start]\nx = 1\n"
	for content, want := range map[string]string{
		`minimise = "x^2"` + start:                               `p.toml:1: minimise: unknown key "minimise"; did you mean "minimize"?`,
		"\nminimize = \"x^^2\"" + start:                          "p.toml:2: minimize: column 3",
		"minimize = x^2" + start:                                 "p.toml:1: ",
		`residuals = ["x", "v[x]"]` + "\nn = 2" + start:          "p.toml:1: residuals[2]: ",
		`minimize = "x*y"` + start:                               "p.toml:2: start: no start is given for y",
		`minimize = "x^2"` + start + "z = 2":                     `p.toml:4: start.z: unknown variable "z"`,
		`minimize = "x^2"` + "\n[start]\nx = true":               "p.toml:3: start.x: got \"true\"",
		`minimize = "x^2"` + start + "[gradient]\nx = \"2*w\"":   `p.toml:5: gradient.x: column 3: unknown name "w"`,
		`minimize = "x^2"` + start + "[settings]\nmax-iter = -1": "p.toml:5: settings.max-iter: ",
		`minimize = "x^2"` + start +
			"[settings]\nmaxiter = 1": `p.toml:5: settings.maxiter: unknown setting "maxiter"; did you mean "max-iter"?`,
		`minimize = "x^2"` + "\ngtol = 1" + start:                 "p.toml:2: gtol: this is a setting",
		`minimize = "x^2"` + "\nfit = \"y ~ x\"" + start:          "keep one of",
		`fit = "y ~ x*t"` + "\ndata = \"gone.csv\"" + start:       "p.toml:2: data: ",
		`minimize = "x^2"` + "\nversion = 2\nnovelty = 1" + start: "p.toml:2: version: got \"2\"",
		start: "nothing to minimize",
	} {
		loaded, err := problems.Load(t.Context(), problems.Source{Name: write(t, "p.toml", content)})
		if err == nil {
			_, err = loaded.Start(nil)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", content, err, want)
		}
	}
}

func TestAShownProblemReadsBackTheSame(t *testing.T) {
	for _, entry := range problems.Catalog() {
		original := load(t, problems.Source{Name: entry.Name})
		if original.File() == "" {
			continue
		}
		settings := engine.Settings{"max-iter": "3"}
		want, got := finish(t, original, settings), finish(t, load(t, problems.Source{Name: write(t, "p.toml", original.File())}), settings)
		if !slices.Equal(got.Last.X, want.Last.X) || got.Message != want.Message {
			t.Errorf("%s reads back differently:\n%s", entry.Name, original.File())
		}
	}
}

// The sample has every key of format 1, and must open in every later release.
func TestFormat1Opens(t *testing.T) {
	end := finish(t, load(t, problems.Source{Name: "testdata/format1.toml"}), nil)
	// The normal equations give 0.9 and 2.15 for the line, and v[i] = i.
	for i, want := range []float64{0.9, 2.15, 1, 2} {
		if math.Abs(end.Last.X[i]-want) > 1e-6 {
			t.Fatalf("x = %v: %s", end.Last.X, end.Message)
		}
	}
}

func TestLeastSquaresByHand(t *testing.T) {
	for _, method := range []string{"lm", "gauss-newton"} {
		// Sxx = 5 and f = 0.075, so the slope's variance is 0.0375/5 and the intercept's 0.0375·(1/4 + 1.5²/5).
		line := load(t, problems.Source{Fit: "y ~ a + b*t", Data: "testdata/line.csv", X0: "0,0"})
		end := finish(t, line, engine.Settings{"method": method})
		fit, _ := end.Last.Fit(t.Context())
		if digits(append(fit.StdErrors, end.Last.X...), []float64{math.Sqrt(0.0375 * 0.7), math.Sqrt(0.0075), 0.9, 2.15}) < 11 {
			t.Errorf("%s: x = %v ± %v", method, end.Last.X, fit.StdErrors)
		}
		redundant := finish(t, load(t, problems.Source{Fit: "y ~ a + b*c*t", Data: "testdata/line.csv", X0: "1,1,1"}),
			engine.Settings{"method": method})
		if fit, _ = redundant.Last.Fit(t.Context()); redundant.Status != engine.Converged || fit.Rank != 2 ||
			!math.IsInf(fit.StdErrors[1], 1) || digits(fit.StdErrors[:1], []float64{math.Sqrt(0.0375 * 0.7)}) < 9 {
			t.Errorf("%s: %s, %+v", method, redundant.Message, fit)
		}
	}
	// With the intercept held at 1 the slope is Σt(y − 1)/Σt², and f = 1.25/14.
	held := finish(t, load(t, problems.Source{Fit: "y ~ a + b*t", Data: "testdata/line.csv", X0: "0,0", Bounds: []string{"a=1..2"}}), nil)
	if fit, _ := held.Last.Fit(t.Context()); fit.StdErrors[0] != 0 ||
		digits([]float64{held.Last.X[1], fit.StdErrors[1]}, []float64{29.5 / 14, math.Sqrt(1.25 / 14 / 3 / 14)}) < 9 {
		t.Errorf("at a bound: x = %v ± %v", held.Last.X, fit.StdErrors)
	}
	under := load(t, problems.Source{Name: write(t, "p.toml", `residuals = ["x + 2*y - 5"]`), X0: "0,0"})
	if x := finish(t, under, engine.Settings{"method": "gauss-newton"}).Last.X; digits(x, []float64{1, 2}) < 11 {
		t.Errorf("the minimum-norm step leads to %v", x)
	}
}
