package cli

import (
	"cmp"
	"encoding/json"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"optstep/problems"
	"optstep/tui/internal/debugger"
)

type answer struct {
	Status, Verdict string
	X               []json.RawMessage
	F               json.RawMessage
	Findings        []finding
	Solver          struct{ Line int }
	Loop            struct{ Variables []string }
	RuledOut        []string `json:"ruled_out"`
	Calls           []struct {
		Number json.Number
		Line   int
	}
}

type finding struct {
	Code, Severity, Explanation string
	Subjects                    []string
	Slip                        string
	Place                       *struct{ Line int }
	Remedy                      struct {
		Flags     []string
		Arguments map[string]string
		Patch     string
		F         json.RawMessage
	}
}

func ask(t *testing.T, args ...string) answer {
	t.Helper()
	return askIn(t, "", args...)
}

func askIn(t *testing.T, folder string, args ...string) (a answer) {
	t.Helper()
	cmd := exec.Command("optstep", append(args, "--json")...)
	cmd.Dir = folder
	var complaints strings.Builder
	cmd.Stderr = &complaints
	output, _ := cmd.Output() // status 1 is expected
	if err := json.Unmarshal(output, &a); err != nil {
		t.Fatalf("%v: %v: %s", args, err, &complaints)
	}
	return a
}

// expectation is a model-labelled case.
type expectation struct {
	Causes   []string // the first finding has one of these; with none, the run reaches the answer with no fault
	MaySolve bool     `json:"may_solve"`
	X        []float64
	F        *float64
	Names    []string // each is in the first finding's subjects
	Remedy   bool     // it has flags; whenever it has, they must reach the answer
	Also     []string // each is among the findings
	Args     []string // in place of the case's own file
	Says     string   // is in its explanation
	FBelow   *float64 `json:"f_below"` // it has arguments, with which the script's own solver gets below this

	folder string
}

func (want expectation) reachedBy(a answer) bool {
	near := func(raw json.RawMessage, want, tolerance float64) bool {
		var got float64
		return json.Unmarshal(raw, &got) == nil && math.Abs(got-want) <= tolerance
	}
	for i, x := range want.X {
		if !near(a.X[i], x, 1e-2*cmp.Or(math.Abs(x), 1)) {
			return false
		}
	}
	return want.F == nil || near(a.F, *want.F, 1e-4)
}

func (want expectation) check(t *testing.T, args ...string) {
	a := askIn(t, want.folder, append([]string{"why"}, args...)...)
	if (len(want.Causes) == 0 || want.MaySolve) && want.reachedBy(a) && a.Verdict == "sound" {
		return
	}
	if len(a.Findings) == 0 || !slices.Contains(want.Causes, a.Findings[0].Code) {
		t.Fatalf("want %v, but it is %s at %s with %+v", want.Causes, a.Status, a.X, a.Findings)
	}
	for _, code := range want.Also {
		if !slices.ContainsFunc(a.Findings, func(f finding) bool { return f.Code == code }) {
			t.Errorf("%s is not among %+v", code, a.Findings)
		}
	}
	first := a.Findings[0]
	for _, name := range want.Names {
		if !slices.ContainsFunc(first.Subjects, func(subject string) bool { return strings.Contains(subject, name) }) {
			t.Errorf("the subjects %q lack %s", first.Subjects, name)
		}
	}
	if !strings.Contains(first.Explanation, want.Says) || want.Remedy && first.Remedy.Flags == nil {
		t.Errorf("want %q and a remedy (%v), got %+v", want.Says, want.Remedy, first)
	}
	var reached float64
	if want.FBelow != nil && (first.Remedy.Arguments == nil || json.Unmarshal(first.Remedy.F, &reached) != nil || reached >= *want.FBelow) {
		t.Errorf("want arguments that reach %v, got %+v", *want.FBelow, first)
	}
	if flags := first.Remedy.Flags; flags != nil {
		if cured := ask(t, slices.Concat([]string{"run"}, args, flags)...); cured.Status != "converged" || !want.reachedBy(cured) {
			t.Errorf("with %v it is %s at %s, f = %s", flags, cured.Status, cured.X, cured.F)
		}
	}
}

func readCases[T any](t testing.TB, path string) (cases map[string]T) {
	content, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(content, &cases)
	}
	if err != nil {
		t.Fatal(err)
	}
	return cases
}

func TestStallsAndModels(t *testing.T) {
	for _, folder := range []string{"testdata/stalls/", "testdata/models/"} {
		cases := readCases[expectation](t, folder+"expected.json")
		for _, name := range slices.Sorted(maps.Keys(cases)) {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				args := []string{folder + name + ".toml"}
				if cases[name].Args != nil {
					args = append(slices.Clone(cases[name].Args), "--interpreter", pythonWith(t, "scipy"))
					for i, arg := range args {
						if strings.Contains(arg, ".py:") {
							args[i] = folder + arg
						}
					}
				}
				cases[name].check(t, args...)
			})
		}
	}
}

// Each planted case is a command line. Those that name planted.py go through --exec.
func TestPlantedFaults(t *testing.T) {
	cases := readCases[expectation](t, "testdata/planted.json")
	for _, line := range slices.Sorted(maps.Keys(cases)) {
		t.Run(line, func(t *testing.T) {
			if _, err := exec.LookPath("python3"); err != nil && strings.Contains(line, "python3") {
				t.Skip("python3 is not installed")
			}
			t.Parallel()
			args, err := debugger.Words(line)
			if err != nil {
				t.Fatal(err)
			}
			cases[line].check(t, args...)
		})
	}
}

func TestNoFaultWhereBFGSSolvesMGH(t *testing.T) {
	t.Parallel()
	for _, entry := range problems.Catalog() {
		if entry.Group != "Moré–Garbow–Hillstrom" && entry.Name != "rosenbrock" {
			continue
		}
		for _, f := range ask(t, "why", entry.Name, "-m", "bfgs").Findings {
			// These have a known lower minimum than the one that their standard start leads to.
			local := slices.Contains([]string{"freudenstein-roth", "trigonometric", "biggs-exp6"}, entry.Name)
			if f.Severity == "fault" && (!local || f.Code != "saddle" && f.Code != "local-minimum") {
				t.Errorf("%s: %+v", entry.Name, f)
			}
		}
	}
}

// A fault on the published answer must be a lower point. Every tenth problem keeps the test short.
func TestVerdictsOnCUTEst(t *testing.T) {
	folder := reference(t, "cutest")
	cases := readCases[struct {
		BestF    float64 `json:"best_f"`
		Attained bool
	}](t, filepath.Join(folder, "expected.json"))
	for i, name := range slices.Sorted(maps.Keys(cases)) {
		if i%10 != 0 {
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			a, best := ask(t, "why", filepath.Join(folder, name+".toml")), cases[name].BestF
			var f float64
			right := json.Unmarshal(a.F, &f) == nil && f <= best+1e-6*math.Abs(best)+1e-8
			if !right && a.Verdict == "sound" {
				t.Errorf("f = %v is called sound, though %v is known", f, best)
			}
			if right && a.Verdict == "fault" && cases[name].Attained && a.Findings[0].Code != "local-minimum" {
				t.Errorf("the known answer has a fault: %+v", a.Findings[0])
			}
		})
	}
}

// reference returns a folder of other people's data, which is not part of the project.
func reference(t testing.TB, name string) string {
	root := os.Getenv("OPTSTEP_REFERENCE")
	if root == "" {
		t.Skip("OPTSTEP_REFERENCE is not set")
	}
	return filepath.Join(root, name)
}
