package problems_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"optstep/engine"
	"optstep/problems"
)

type cutestCase struct {
	BestF float64             `json:"best_f"`
	SciPy map[string]*float64 // evaluations, or null if it did not reach the answer
}

// TestCUTEstTable prints, with -v, the table in docs/performance.md.
func TestCUTEstTable(t *testing.T) {
	cases := readJSON[map[string]cutestCase](t, reference(t, "cutest", "expected.json"))
	table := "\n| Method | problems | solved | SciPy | evaluations ÷ SciPy's |\n"
	for _, row := range []struct {
		method, peer string
		bounded      bool
	}{
		{"bfgs", "BFGS", false}, {"lbfgs", "L-BFGS-B", false}, {"trust-exact", "trust-exact", false},
		{"projected-bfgs", "L-BFGS-B", true}, {"projected-newton", "L-BFGS-B", true},
	} {
		var all, solved, theirs int
		var ratios []float64
		for name, c := range cases {
			if _, bounded := c.SciPy["TNC"]; bounded != row.bounded {
				continue
			}
			loaded := load(t, problems.Source{Name: reference(t, "cutest", name+".toml")})
			end, peer := finish(t, loaded, engine.Settings{"method": row.method}), c.SciPy[row.peer]
			if all++; peer != nil {
				theirs++
			}
			if end.Last.F <= c.BestF+1e-6*math.Abs(c.BestF)+1e-8 {
				if solved++; peer != nil {
					ratios = append(ratios, float64(end.Evaluations.F) / *peer)
				}
			}
		}
		ratio := stat.GeometricMean(ratios, nil)
		table += fmt.Sprintf("| `%s` | %d | %d | %d | %.2f |\n", row.method, all, solved, theirs, ratio)
		if solved < theirs || ratio > 1 {
			t.Errorf("%s solves %d against SciPy's %d, with %.2f of the evaluations", row.method, solved, theirs, ratio)
		}
	}
	t.Log(table)
}
