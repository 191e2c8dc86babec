package cli

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
)

// interpreterOf returns the one for a script, or skips the test.
func interpreterOf(t testing.TB, script string) string {
	if !strings.HasSuffix(script, ".R") {
		return pythonWith(t, "scipy")
	}
	if _, err := exec.LookPath("Rscript"); err != nil {
		missing(t, "R")
	}
	return "Rscript"
}

// needLibraries skips a test of a library that is not installed.
func needLibraries(t *testing.T, text string) {
	for _, library := range []string{"lmfit", "statsmodels"} {
		if strings.Contains(text, library) {
			pythonWith(t, library)
		}
	}
}

func TestScriptsGetTheirCause(t *testing.T) {
	for _, name := range []string{"own", "reference"} {
		t.Run(name, func(t *testing.T) {
			folder := "testdata/scripts"
			if name == "reference" {
				folder = reference(t, "scripts")
			}
			cases := readCases[expectation](t, filepath.Join(folder, "expected.json"))
			for _, script := range slices.Sorted(maps.Keys(cases)) {
				t.Run(script, func(t *testing.T) {
					t.Parallel()
					needLibraries(t, script)
					want := cases[script]
					want.folder = folder
					want.check(t, script, "--interpreter", interpreterOf(t, script))
				})
			}
		})
	}
}

var entryPoints = map[string][]string{
	"entry_points.py": {
		"minimize Nelder-Mead", "minimize Powell", "minimize CG", "minimize BFGS", "minimize Newton-CG", "minimize L-BFGS-B",
		"minimize TNC", "minimize COBYLA", "minimize SLSQP", "minimize trust-constr", "minimize dogleg", "minimize trust-ncg",
		"minimize trust-krylov", "minimize trust-exact", "paired", "constraints",
		"fmin fmin", "fmin fmin_powell", "fmin fmin_bfgs", "fmin fmin_cg", "fmin fmin_slsqp", "fmin_ncg", "fmin_cobyla",
		"approx fmin_l_bfgs_b", "approx fmin_tnc",
		"least_squares trf", "least_squares dogbox", "least_squares lm", "robust", "sparse", "leastsq", "curve_fit", "covariance",
		"lmfit model", "lmfit leastsq", "lmfit nelder", "statsmodels newton", "statsmodels bfgs",
	},
	"entry_points.R": {"optim Nelder-Mead", "optim BFGS", "optim CG",
		"optim L-BFGS-B", "gradient", "maximize", "nlminb", "nls default", "nls port"},
}

var answerLine = regexp.MustCompile(`(?m)^answer (\S+) (\S+)`)

// Watching must not change a bit of the script's answer, and the problem as posed must have that answer too.
func TestEveryEntryPoint(t *testing.T) {
	for name, calls := range entryPoints {
		for _, call := range calls {
			t.Run(call, func(t *testing.T) {
				t.Parallel()
				needLibraries(t, call)
				script := "testdata/scripts/" + name
				interpreter, args := interpreterOf(t, script), strings.Fields(call)
				alone, err := exec.Command(interpreter, append([]string{script}, args...)...).Output()
				theirs := answerLine.FindStringSubmatch(string(alone))
				if err != nil || theirs == nil {
					t.Fatalf("%v: %s", err, alone)
				}
				cmd := exec.Command("optstep",
					append([]string{"why", "--json", "--budget", "2000", script, "--interpreter", interpreter, "--"}, args...)...)
				var log strings.Builder
				cmd.Stderr = &log
				output, _ := cmd.Output()
				var got struct {
					X          []float64
					Iterations int
					Findings   []finding
					Solver     struct{ Success bool }
				}
				if json.Unmarshal(output, &got) != nil || !strings.Contains(log.String(), theirs[0]) {
					t.Fatalf("want %q, got %s%s", theirs[0], &log, output)
				}
				var x [2]float64
				if _, err := fmt.Sscan(theirs[1]+" "+theirs[2], &x[0], &x[1]); err != nil || !slices.Equal(got.X, x[:]) {
					t.Errorf("x is %v, but the solver ended at %v", got.X, x)
				}
				faulty := slices.ContainsFunc(got.Findings, func(f finding) bool { return f.Severity == "fault" })
				if faulty || !got.Solver.Success || got.Iterations == 0 || floats.Distance(x[:], []float64{2, 0.5}, math.Inf(1)) > 0.01 {
					t.Errorf("%s", output)
				}
			})
		}
	}
}

// BenchmarkWatching reports how much longer a solver takes under watch, by the script's own clock, when its function takes 1 ms.
func BenchmarkWatching(b *testing.B) {
	const source = `import time
from scipy.optimize import minimize, rosen
def slow(x):
    until = time.perf_counter() + 1e-3
    value = rosen(x)
    while time.perf_counter() < until:
        pass
    return value
began = time.perf_counter()
minimize(slow, [-1.2] * 10)
print("answer", time.perf_counter() - began, "s")
`
	script := filepath.Join(b.TempDir(), "slow.py")
	if err := os.WriteFile(script, []byte(source), 0o600); err != nil {
		b.Fatal(err)
	}
	python := interpreterOf(b, script)
	timed := func(words ...string) time.Duration {
		output, _ := exec.Command(words[0], words[1:]...).CombinedOutput()
		took, err := time.ParseDuration(answerLine.FindStringSubmatch(string(output))[1] + "s")
		if err != nil {
			b.Fatal(err)
		}
		return took
	}
	var alone, watched time.Duration
	for b.Loop() {
		alone, watched = alone+timed(python, script), watched+timed("optstep", "run", "--json", script, "--interpreter", python)
	}
	b.ReportMetric(float64(watched)/float64(alone), "watched/alone")
}
