package formula_test

import (
	"encoding/json"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"optstep/problems/formula"
)

// scope has x and y, a vector v of three, and three rows of data.
var scope = formula.Scope{
	Size: 5, Scalars: map[string]int{"x": 0, "y": 1}, Vectors: map[string]formula.Span{"v": {First: 2, Len: 3}},
	Constants: map[string]float64{"n": 3}, Columns: map[string][]float64{"t": {0, 1, 2}, "Time (s)": {3, 1, 2}},
}

func compile(text string, scope formula.Scope) (*formula.Function, error) {
	expr, err := formula.Parse(text)
	if err != nil {
		return nil, err
	}
	return expr.Compile(scope)
}

func mustCompile(t testing.TB, text string, scope formula.Scope) *formula.Function {
	t.Helper()
	fn, err := compile(text, scope)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return fn
}

func TestValues(t *testing.T) {
	for text, want := range map[string]float64{
		"-x^2": -4, "x^-2": 0.25, "2^3^2": 512, "x**y": 8, "1 - x - y": -4, "12/x/y": 2, "-x*-y": 6, "2^-x*y": 0.75,
		"x² − 2·y": -2, "x⁻¹": 0.5, "np.exp(0) + ln(e) + math.cos(π)": 1, "f(x, y) = x + y": 5, "1e2 + .5 + 2.": 102.5,
		"if(x < y and not x = 1, 10, 20)": 10, "if(x > y or y != 3, 10, 20)": 20, "x <= 2": 1, "if(x < 0 and log(-x) < 1, 1, 2)": 2,
		"min(x, y, 1) + max(x, y)": 4, "sign(-x) + floor(2.7) + abs(-y)": 4, "round(1.2345, 2)": 1.23, "round(1250.1, -2)": 1300,
		"float32(0.1)": float64(float32(0.1)), "atan2(1, 1)": math.Pi / 4, "lgamma(4)": math.Log(6), "log10(1000)": 3,
		"sum(i*v[i], i = 1..n)": 4 + 10 + 18, "prod(v[i], i = 1..n)": 120, "sum(1, i = 1..0)": 0, "prod(x, i = 2..1)": 1,
		"sum(sum(v[j], j = 1..i), i = 1..n)": 4 + 9 + 15, "sum(v[n + 1 - i]*i, i = 1..n)": 6 + 10 + 12, "v[2]": 5,
		"sum(if(i > 1, v[i-1], 0), i = 1..n)": 9, "sum(x*t + y)": 15, "sum(v[`Time (s)`]*t)": 4 + 10, "t[3]": 2,
		"sum(i, i = 1..1000)": 500500,
	} {
		if got := mustCompile(t, text, scope).
			Value([]float64{2, 3, 4, 5, 6}); math.Abs(got-want) > 1e-15*math.Abs(want) || math.IsNaN(got) {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
}

// Differences by gonum are the independent check.
func TestDerivativesAgreeWithDifferences(t *testing.T) {
	texts := []string{
		"x^y", "2^(x*y)", "(x*y)^2.5", "x/y", "atan2(x, y*x + 1)", "min(x*x, y) * max(x, y*y)",
		"if(x < y, x*y^2, sqrt(-x))", "lgamma(x*y - 3)", "abs(x - y)^3",
		"prod(v[i] + x*i, i = 1..n)", "exp(sum(v[i]*v[i+1], i = 1..n-1))", "3*sum(v[i]^2*x, i = 1..n)/2 - sum(sin(x*y*t))",
		"sum((v[i] - sum(v[j], j = 1..n)/n)^2, i = 1..n)", "sum(prod(v[j]*x + i, j = 1..i)^2, i = 1..n)",
		"sum(sum(sum(v[i]*v[j]*v[k]*y, k = j..n), j = 1..i), i = 1..n)",
		"sum(cos(x*i/50)*y^2, i = 1..300)/100", "prod(1 + x*y/i^2, i = 1..300)",
		"sum(exp(-(t/x)^y))", "sum(sqrt(x*t*y))", "prod(v[i] - 0.5, i = 1..n)",
	}
	for name := range strings.FieldsSeq("exp log log1p expm1 log10 log2 sqrt sin cos tan asin acos atan sinh cosh tanh erf lgamma abs") {
		texts = append(texts, name+"(x*y)")
	}
	x := []float64{0.6, 0.8, 0.5, -0.7, 1.1}
	for _, text := range texts {
		fn := mustCompile(t, text, scope)
		grad, hess, want := make([]float64, 5), mat.NewSymDense(5, nil), mat.NewDense(5, 5, nil)
		if f := fn.Gradient(grad, x); f != fn.Value(x) {
			t.Errorf("%s: Gradient gives the value %v, and Value %v", text, f, fn.Value(x))
		}
		if want := fd.Gradient(nil, fn.Value, x, &fd.Settings{Formula: fd.Central}); !floats.EqualApprox(grad, want, 1e-7) {
			t.Errorf("%s: gradient %v, want %v", text, grad, want)
		}
		fillHessian(fn, hess, x)
		fd.Jacobian(want, func(g, x []float64) { fn.Gradient(g, x) }, x, &fd.JacobianSettings{Formula: fd.Central})
		if !mat.EqualApprox(hess, want, 1e-6) {
			t.Errorf("%s: Hessian\n%v, want\n%v", text, mat.Formatted(hess), mat.Formatted(want))
		}
		product, wanted := make([]float64, 5), mat.NewVecDense(5, nil)
		fn.HessVec(product, x, x)
		if wanted.MulVec(want, mat.NewVecDense(5, x)); !floats.EqualApprox(product, wanted.RawVector().Data, 1e-6) {
			t.Errorf("%s: Hv = %v, want %v", text, product, wanted.RawVector().Data)
		}
	}
}

func TestJacobiansAgreeWithDifferences(t *testing.T) {
	x := []float64{0.6, 0.8, 0.5, -0.7, 1.1}
	for text, count := range map[string]int{
		"t ~ x*exp(-y*t)": 3, "exp(x*y)*t + x; x*y": 4, "t ~ (t/x)^y": 3, "v[i]*v[i+1] - x, i = 1..n-1": 2, "v[`Time (s)`]*x - t": 3,
		"sum(v[j]^i*y, j = 1..i), i = 1..n": 3, "v[i] + sum(v[j]^2, j = 1..n), i = 1..n": 3, "sin(x*i) + y, i = 1..200": 200, "sum(t*x)": 1,
	} {
		var exprs []*formula.Expr
		for part := range strings.SplitSeq(text, ";") {
			expr, err := formula.Parse(part)
			if err != nil {
				t.Fatal(err)
			}
			exprs = append(exprs, expr)
		}
		r, err := formula.CompileResiduals(exprs, scope)
		if err != nil || r.Len() != count {
			t.Fatalf("%s: %v", text, err)
		}
		values, got, want := make([]float64, count), mat.NewDense(count, 5, nil), mat.NewDense(count, 5, nil)
		r.Values(values, x)
		r.Jacobian(got, x)
		fd.Jacobian(want, r.Values, x, &fd.JacobianSettings{Formula: fd.Central, Step: 1e-7})
		if !mat.EqualApprox(got, want, 1e-6) || math.Abs(r.Squares.Value(x)/floats.Dot(values, values)-1) > 1e-14 {
			t.Errorf("%s: Jacobian\n%v, want\n%v", text, mat.Formatted(got), mat.Formatted(want))
		}
	}
}

func TestMoreGarbowHillstromDerivatives(t *testing.T) {
	var cases []struct {
		Name        string
		Residuals   []string
		Start       []float64
		F           float64   `json:"f_at_start"`
		Gradient    []float64 `json:"gradient_at_start"`
		Eigenvalues []float64 `json:"hessian_eigenvalues_at_start"`
	}
	content, err := os.ReadFile("../testdata/mgh.json")
	if err != nil || json.Unmarshal(content, &cases) != nil || len(cases) != 35 {
		t.Fatalf("reading the reference: %v", err)
	}
	for _, c := range cases {
		n := len(c.Start)
		scope := formula.Scope{Size: n, Scalars: map[string]int{}}
		for i := range n {
			scope.Scalars["x"+strconv.Itoa(i+1)] = i
		}
		fn := mustCompile(t, "("+strings.Join(c.Residuals, ")^2 + (")+")^2", scope)
		grad, hess := make([]float64, n), mat.NewSymDense(n, nil)
		f := fn.Gradient(grad, c.Start)
		fillHessian(fn, hess, c.Start)
		var eigen mat.EigenSym
		eigen.Factorize(hess, false)
		for what, pair := range map[string][2][]float64{
			"f": {{f}, {c.F}}, "gradient": {grad, c.Gradient}, "eigenvalues": {eigen.Values(nil), c.Eigenvalues},
		} {
			if !(floats.Distance(pair[0], pair[1], 2) <= 1e-10*floats.Norm(pair[1], 2)) {
				t.Errorf("%s: %s is %v, want %v", c.Name, what, pair[0], pair[1])
			}
		}
	}
}

func TestMistakesPointAtThePlace(t *testing.T) {
	// The @ marks where the caret belongs.
	for marked, want := range map[string]string{
		"x + @* y": "expected a number", "2@x": "write 2*x", "@(x + 1": "never closed", "x + 1@)": "no opening", "x +@": "ends too soon",
		"@": "empty", "@sqr(x)": `did you mean "sqrt"`, "sin @x": "write sin(x)", "@x(y + 1)": "write x*(…)", "@|x|": "abs(x)",
		"1 + @atan2(x)": "two arguments", "x^@{2}": "round brackets",
		"1@,5*x": "point", "x < y @< 3": "do not chain", "é·x² + @$": "unexpected",
		"sum(@v[i+1], i = 1..n)": "v[4] does not exist, at i = 3", "@v[0]": "start at 1", "v[@x]": "cannot depend", "@v + 1": "is a vector",
		"x*@t": "inside sum", "@sum(x, i = 1..1e12)": "limit", "@sum(x, i = 1..2.5)": "whole numbers",
		"sum(x, @1..3)": "a range", "@lambda x": "just the expression",
	} {
		before, after, _ := strings.Cut(marked, "@")
		_, err := compile(before+after, scope)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", marked, err, want)
		} else if caret := "\n  " + strings.Repeat(" ", len([]rune(before))) + "^"; !strings.HasSuffix(err.Error(), caret) {
			t.Errorf("%s: the caret is misplaced:\n%v", marked, err)
		}
	}
	if _, err := formula.Parse(strings.Repeat("(", 1e5)); err == nil || !strings.Contains(err.Error(), "nested") {
		t.Errorf("deep nesting: %v", err)
	}
}

func TestExplainFindsTheSubExpression(t *testing.T) {
	for text, want := range map[string]string{
		"x^2 + 3*log(y - 4)":                  "log(y - 4) is NaN because y - 4 = -1",
		"exp(-1/(x - 2)^2) + sqrt(-y)":        "sqrt(-y) is NaN",
		"if(x > 0, exp(1000*x), log(-x))":     "exp(1000*x) is +Inf",
		"sum(log(5 - v[i]), i = 1..n)":        "log(5 - v[i]) is -Inf because 5 - v[i] = 0, at i = 2",
		"sum(y/(t - x))":                      "in data row 3",
		"y + sqrt(x - 2)":                     "sqrt(x - 2) has no finite derivative",
		"(x - 2)^1.5":                         "no finite second derivative",
		"if(x > 0, x, sqrt(-x)) + abs(x - 2)": "",
	} {
		if _, got := mustCompile(t, text, scope).
			Explain([]float64{2, 3, 4, 5, 6}); !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("%s: got %q, want %q", text, got, want)
		}
	}
}

func fillHessian(fn *formula.Function, hess *mat.SymDense, x []float64) {
	for i := range x {
		unit, column := make([]float64, len(x)), make([]float64, len(x))
		unit[i] = 1
		fn.HessVec(column, x, unit)
		for j := i; j < len(x); j++ {
			hess.SetSym(i, j, column[j])
		}
	}
}

func TestBandwidth(t *testing.T) {
	const n = 600 // more than one block of terms
	long := formula.Scope{Size: n, Vectors: map[string]formula.Span{"x": {Len: n}}, Constants: map[string]float64{"n": n}}
	for text, want := range map[string]int{
		"sum(x[i]^4, i = 1..n)/2 - 3*x[7]":                               0,
		"sum(x[i] - x[n + 1 - i], i = 1..n)":                             0,
		"sum(100*(x[i+1] - x[i]^2)^2 + (1 - x[i])^2, i = 1..n-1)":        1,
		"sum((x[2*i] - x[2*i-1]^2)^2, i = 1..n/2)":                       1,
		"sum((if(i > 2, x[i-2], 0) + if(i < n, x[i+1], 0))^2, i = 1..n)": 3,
		"sum(if(i < n, x[i]*x[i+1], x[n]^2), i = 1..n)":                  1,
		"sum(if(i < n, x[i], x[1])^2, i = 1..n)":                         0,
		"sum(sum(x[j], j = i..i+4)^2, i = 1..n-4)":                       4,
		"sum(x[i]/x[i+5], i = 1..n-5)":                                   5,
		"sum(x[i]^2, i = 1..n) + x[3]*x[40]":                             37,
		"sum(max(x[i], x[i+2])^2, i = 1..n-2)":                           2,
		"prod(x[i], i = 2..9)":                                           7,
		"sum(x[i]*x[n], i = 1..n)":                                       n - 1,
		"sqrt(sum(x[i]^2, i = 1..n))":                                    n - 1,
	} {
		if got := mustCompile(t, text, long).Bandwidth(); got != want {
			t.Errorf("%s has width %d, want %d", text, got, want)
		}
	}
}
