package problems_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"optstep/engine"
	"optstep/problems"
)

// reference returns the path of a file of other people's data, which is kept outside the project.
func reference(t testing.TB, parts ...string) string {
	t.Helper()
	folder := os.Getenv("OPTSTEP_REFERENCE")
	if folder == "" {
		t.Skip("OPTSTEP_REFERENCE is not set, so the NIST and SuiteSparse data are not at hand")
	}
	return filepath.Join(append([]string{folder}, parts...)...)
}

func readJSON[T any](t testing.TB, path string) (value T) {
	t.Helper()
	content, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(content, &value)
	}
	if err != nil {
		t.Fatal(err)
	}
	return value
}

func finish(t testing.TB, loaded *problems.Loaded, settings engine.Settings) *engine.Ending {
	t.Helper()
	run, err := loaded.Start(settings)
	if err != nil {
		t.Fatal(err)
	}
	end, err := run.Finish(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return end
}

func list(values []float64) string {
	return strings.Trim(strings.ReplaceAll(fmt.Sprint(values), " ", ","), "[]")
}

// digits is the worst entry's count of correct digits, capped at the 11 that NIST certifies.
func digits(got, want []float64) float64 {
	worst := 11.0
	for i := range want {
		worst = min(worst, -math.Log10(math.Abs(got[i]/want[i]-1)))
	}
	return worst
}

func TestNIST(t *testing.T) {
	sets := readJSON[map[string]struct {
		Starts    [][]float64
		X         []float64
		StdErrors []float64 `json:"std_errors"`
	}](t, reference(t, "nist", "certified.json"))
	var all, allErrors []float64
	for _, name := range slices.Sorted(maps.Keys(sets)) {
		set := sets[name]
		for i, start := range set.Starts {
			end := finish(t, load(t, problems.Source{Name: reference(t, "nist", name+".toml"), X0: list(start)}), nil)
			fit, err := end.Last.Fit(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			right, errorsRight := digits(end.Last.X, set.X), digits(fit.StdErrors, set.StdErrors)
			if all = append(all, right); name != "lanczos1" { // whose residuals are at rounding level
				allErrors = append(allErrors, errorsRight)
			}
			if !(right >= 6) || name != "lanczos1" && !(errorsRight >= 4) || end.Status != engine.Converged {
				t.Errorf("%s from start %d: %.1f digits, %.1f in the standard errors; %s at %d: %s",
					name, i+1, right, errorsRight, end.Status, end.Last.K, end.Message)
			}
		}
	}
	mean := 0.0
	for _, right := range all {
		mean += right / float64(len(all))
	}
	t.Logf("%d runs: least %.1f digits, mean %.2f; standard errors at least %.1f",
		len(all), slices.Min(all), mean, slices.Min(append(allErrors, 11)))
	if len(all) != 54 || !(mean >= 10) {
		t.Errorf("%d runs have a mean of %.2f digits", len(all), mean)
	}
}
