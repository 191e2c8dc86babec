package problems_test

import (
	"strings"
	"testing"

	"optstep/engine"
	"optstep/problems"
)

func TestMatrixMarketForms(t *testing.T) {
	// Each is [[2, 1], [1, 3]] or, as a pattern, the identity; with b = (4, 7) they give (1, 2) and b.
	rhs := write(t, "b.mtx", "%%MatrixMarket matrix array real general\n2 1\n4\n7\n")
	for form, want := range map[string][]float64{
		"coordinate real symmetric\n% a note\n\n2 2 3\n1 1 2\n2 1 1.0D0\n2 2 3\n":          {1, 2},
		"COORDINATE integer general\r\n2 2 5\r\n2 2 3\r\n1 2 1\r\n2 1 1\r\n1 1 1\r\n1 1 1": {1, 2},
		"array real symmetric\n2 2\n2\n1\n3\n":                                             {1, 2},
		"array integer general\n2 2\n2\n1\n1\n3\n":                                         {1, 2},
		"coordinate pattern symmetric\n2 2 2\n1 1\n2 2\n":                                  {4, 7},
	} {
		end := finish(t, load(t, problems.Source{Name: write(t, "a.mtx", "%%MatrixMarket matrix "+form), RHS: rhs}), nil)
		if digits(end.Last.X, want) < 11 {
			t.Errorf("%q gives %v", form, end.Last.X)
		}
	}
}

func TestBadMatricesAreExplained(t *testing.T) {
	for form, want := range map[string]string{
		"coordinate complex general\n1 1 1\n1 1 1 0\n":                "complex matrix cannot be used",
		"coordinate real general\n2 2 2\n1 1 1\n3 1 1\n":              "line 4: (3, 1) is not a place",
		"coordinate real general\n2 2 3\n1 1 1\n2 2 1\n":              "ends after 2 of its 3",
		"coordinate real general\n2 2 1\n1 1 nan\n":                   "not a finite number",
		"coordinate real general\n2 3 1\n1 1 1\n":                     "must be square",
		"coordinate real general\n2 2 1\n1 2 5\n":                     "not symmetric: entry (1, 2) is 5 but entry (2, 1) is 0",
		"coordinate real symmetric\n2 2 2\n1 2 5\n2 1 5\n":            "one triangle",
		"array real general\n900000 900000\n1\n":                      "too short",
		"coordinate real general\n99999999999 99999999999 1\n1 1 1\n": "limit of 10000000",
	} {
		if _, err := problems.Load(t.Context(), problems.Source{Name: write(t, "a.mtx", "%%MatrixMarket matrix "+form)}); err == nil ||
			!strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", form, err, want)
		}
	}
}

func TestSuiteSparseMatrices(t *testing.T) {
	source := func(name string) problems.Source { return problems.Source{Name: reference(t, "matrices", name+".mtx")} }
	for _, c := range []struct {
		name, precond string
		scipy         int
	}{{"LFAT5", "none", 20}, {"LFAT5", "jacobi", 7}, {"bcsstk13", "jacobi", 1359}} {
		end := finish(t, load(t, source(c.name)), engine.Settings{"precond": c.precond})
		if t.Logf("%s with %s: %d", c.name, c.precond, end.Last.K); end.Status != engine.Converged ||
			max(end.Last.K-c.scipy, c.scipy-end.Last.K) > 2+c.scipy/50 {
			t.Errorf("%s with %s: %s after %d iterations, against SciPy's %d", c.name, c.precond, end.Status, end.Last.K, c.scipy)
		}
	}
	if _, err := problems.Load(t.Context(), source("west0067")); err == nil || !strings.Contains(err.Error(), "not symmetric") {
		t.Errorf("west0067: %v", err)
	}
	if _, err := load(t, source("zenios")).Start(nil); err == nil || !strings.Contains(err.Error(), "not positive definite") {
		t.Errorf("zenios: %v", err)
	}
}
