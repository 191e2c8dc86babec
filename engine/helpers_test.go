package engine_test

import (
	"context"
	"flag"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"optstep/engine"
	"optstep/problems"
)

func TestMain(m *testing.M) {
	// Property tests are seeded, unless the command line asks for another seed.
	_ = flag.Set("rapid.seed", "20")
	_ = flag.Set("rapid.checks", "40")
	_ = flag.Set("rapid.nofailfile", "true")
	os.Exit(m.Run())
}

var background = context.Background()

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func loaded(source problems.Source) *engine.Problem {
	return must(problems.LoadBuiltin(source)).Problem
}

func typed(formula, x0 string) *engine.Problem {
	return loaded(problems.Source{Formula: formula, X0: x0})
}

func catalog(name string, n int, params ...string) *engine.Problem {
	return loaded(problems.Source{Name: name, N: n, Params: params})
}

// settings reads "newton modify=none".
func settings(words string) engine.Settings {
	s := engine.Settings{}
	for word := range strings.FieldsSeq(words) {
		if name, value, ok := strings.Cut(word, "="); ok {
			s[name] = value
		} else {
			s["method"] = word
		}
	}
	return s
}

// solve runs to the end and returns every frame.
func solve(p *engine.Problem, words string) ([]*engine.Frame, *engine.Ending) {
	run := must(engine.Start(p, settings(words)))
	var frames []*engine.Frame
	for frame, err := range run.All(background) {
		frames = append(frames, must(frame, err))
	}
	return frames, run.Ending()
}

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func near(t failer, what string, got []float64, tolerance float64, want ...float64) {
	t.Helper()
	for i, w := range want {
		if len(got) != len(want) || !(math.Abs(got[i]-w) <= tolerance) {
			t.Fatalf("%s = %v, want %v within %g", what, got, want, tolerance)
		}
	}
}

func endsAs(t failer, ending *engine.Ending, status engine.Status, phrases ...string) {
	t.Helper()
	for _, phrase := range append(phrases, "") {
		if ending.Status != status || !strings.Contains(ending.Message, phrase) {
			t.Fatalf("ended %s at k = %d: %s; want %s with %q", ending.Status, ending.Last.K, ending.Message, status, phrase)
		}
	}
}

func quantity(f *engine.Frame, name string) float64 {
	if reading := must(f.Quantity(background, name)); reading.Applies {
		return reading.Value
	}
	return math.NaN()
}

func eventsOf(events []engine.Event, kind string) (found []engine.Event) {
	for _, event := range events {
		if event.Kind() == kind {
			found = append(found, event)
		}
	}
	return found
}

// fingerprint writes out every bit of a frame.
func fingerprint(f *engine.Frame) string {
	var b strings.Builder
	fmt.Fprintf(&b, "%d %x %x %x %x %v", f.K, f.X, f.F, f.Gradient, f.GradNorm, f.Evaluations)
	for _, event := range f.Events {
		fmt.Fprint(&b, event.Kind(), event)
		for field := range event.Fields() {
			fmt.Fprintf(&b, "%s=%x", field.Name, field.Values)
		}
	}
	return b.String()
}

// bowl is ½xᵀAx − bᵀx.
func bowl(a *mat.SymDense, b []float64) *engine.Problem {
	n := len(b)
	return &engine.Problem{
		Start: make([]float64, n),
		Func: func(x []float64) float64 {
			v := mat.NewVecDense(n, x)
			return mat.Inner(v, a, v)/2 - mat.Dot(v, mat.NewVecDense(n, b))
		},
		Grad: func(g, x []float64) {
			out := mat.NewVecDense(n, g)
			out.MulVec(a, mat.NewVecDense(n, x))
			out.SubVec(out, mat.NewVecDense(n, b))
		},
		Hess: func(h *mat.SymDense, _ []float64) { h.CopySym(a) },
	}
}

// drawVector draws from a grid, since rapid's floats favour extremes.
func drawVector(t *rapid.T, n int, label string) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = (float64(rapid.IntRange(-1000, 1000).Draw(t, label)) + math.Sqrt(float64(i+2))) / 1000
	}
	return v
}

// drawBowl returns a quadratic with A = MᵀM + 2I, and its minimizer.
func drawBowl(t *rapid.T) (*engine.Problem, *mat.SymDense, []float64) {
	n := rapid.IntRange(2, 5).Draw(t, "n")
	a := mat.NewSymDense(n, nil)
	a.SymOuterK(1, mat.NewDense(n, n, drawVector(t, n*n, "m")))
	for i := range n {
		a.SetSym(i, i, a.At(i, i)+2+float64(i))
	}
	b := drawVector(t, n, "b")
	var x mat.VecDense
	if err := x.SolveVec(a, mat.NewVecDense(n, b)); err != nil {
		t.Fatal(err)
	}
	return bowl(a, b), a, x.RawVector().Data
}

// drawWavy returns a smooth function that is bounded below and not convex.
func drawWavy(t *rapid.T) *engine.Problem {
	c := drawVector(t, 7, "c")
	return typed(fmt.Sprintf("(x - %g)^4 + %g*x*y + 2*y^2 + %g*sin(3*x + y) + exp(%g*z) + z^2", c[0], 3*c[1], 2*c[2], c[3]),
		fmt.Sprintf("%g,%g,%g", 3*c[4], 3*c[5], 3*c[6]))
}
