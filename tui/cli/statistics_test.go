package cli

import (
	"encoding/json"
	"os/exec"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"

	"optstep/tui/internal/debugger"
)

type statistics struct {
	X                       []float64
	StdErrors               []float64 `json:"std_errors"`
	Intervals, Correlations [][]float64
}

// testdata/intervals.py made the expected values with SciPy.
func TestErrorsAndIntervalsAgreeWithSciPy(t *testing.T) {
	for line, want := range readCases[statistics](t, "testdata/intervals.json") {
		args, _ := debugger.Words("run --json --intervals " + line)
		output, err := exec.Command("optstep", args...).Output()
		var got statistics
		if err != nil || json.Unmarshal(output, &got) != nil {
			t.Fatalf("%s: %v: %s", line, err, output)
		}
		all := func(s statistics) []float64 {
			return slices.Concat(s.X, s.StdErrors, slices.Concat(s.Intervals...), slices.Concat(s.Correlations...))
		}
		if !slices.EqualFunc(all(got), all(want), func(a, b float64) bool { return scalar.EqualWithinRel(a, b, 1e-4) }) {
			t.Errorf("%s:\n got %v\nwant %v", line, got, want)
		}
	}
}
