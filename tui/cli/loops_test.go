//go:build unix

package cli

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
)

// Each file in testdata/loops is a correct method. Its first line says which, and
// a comment beside a line says how to spoil that, and what must then be found there.
var (
	wantComment = regexp.MustCompile(`^# want (\S+) on (\S+)`)
	slipComment = regexp.MustCompile(`(?:# slip|;) (.+?) → (.+?): ([a-z-]+)( elsewhere)?`)
)

// loopInterpreter skips a script whose libraries are missing. Those are tested with today's libraries alone.
func loopInterpreter(t *testing.T, script, text string) string {
	for _, module := range []string{"torch", "sympy"} {
		if strings.Contains(text, "import "+module) {
			if findPython(module) == "" {
				t.Skipf("no Python here has %s", module)
			}
			return findPython(module)
		}
	}
	return interpreterOf(t, script)
}

func loopText(t testing.TB, script string) string {
	text, err := os.ReadFile(filepath.Join("testdata/loops", script))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func exitOf(err error) int {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return exit.ExitCode()
	}
	return 0
}

func TestScriptsOwnLoopsPassAndTheirSlipsAreFound(t *testing.T) {
	entries, _ := os.ReadDir("testdata/loops")
	for _, entry := range entries {
		script, text := entry.Name(), loopText(t, entry.Name())
		t.Run(script, func(t *testing.T) {
			t.Parallel()
			want := wantComment.FindStringSubmatch(text)
			why := []string{"why", script, "--interpreter", loopInterpreter(t, script, text)}
			if want[1] != "-" {
				why = append(why, "--as", want[1])
			}
			a := askIn(t, folderWith(t, script, text), why...)
			if a.Verdict == "fault" || strings.Join(a.Loop.Variables, ",") != want[2] || !slices.Contains(a.RuledOut, "wrong-update") {
				t.Errorf("the verdict is %s on %+v, with %+v", a.Verdict, a.Loop, a.Findings)
			}
		})
		lines := strings.Split(text, "\n")
		for i, line := range lines {
			for _, slip := range slipComment.FindAllStringSubmatch(line, -1) {
				spoiled := slices.Clone(lines)
				spoiled[i] = strings.Replace(line, slip[1], slip[2], 1)
				t.Run(fmt.Sprintf("%s:%d", script, i+1), func(t *testing.T) {
					t.Parallel()
					checkSlip(t, script, strings.Join(spoiled, "\n"), slip[3], map[bool]int{true: i + 1}[slip[4] == ""])
				})
			}
		}
	}
}

// checkSlip wants a finding at a line, unless that is 0. Any patch must leave a script that has no fault.
func checkSlip(t *testing.T, script, text, code string, line int) {
	folder, why := folderWith(t, script, text), []string{"why", script, "--interpreter", loopInterpreter(t, script, text)}
	a := askIn(t, folder, why...)
	if a.Verdict != "fault" || a.Findings[0].Code != code || line > 0 && (a.Findings[0].Place == nil || a.Findings[0].Place.Line != line) {
		t.Fatalf("want %s at line %d, got %s with %+v", code, line, a.Verdict, a.Findings)
	}
	if patch := a.Findings[0].Remedy.Patch; patch != "" {
		if output, err := runIn(folder, patch, "patch", "-p1"); err != nil {
			t.Fatal(err, output)
		}
		if mended := askIn(t, folder, why...); mended.Verdict == "fault" {
			t.Errorf("with\n%sit has %+v", patch, mended.Findings)
		}
	}
}

func TestReferenceCaseLoops(t *testing.T) {
	folder := reference(t, "loops")
	cases := readCases[struct {
		Causes, Variables []string
		Lines             []int
	}](t, filepath.Join(folder, "expected.json"))
	for script, want := range cases {
		t.Run(script, func(t *testing.T) {
			t.Parallel()
			text, _ := os.ReadFile(filepath.Join(folder, script))
			a := askIn(t, copyOf(t, folder), "why", script, "--interpreter", loopInterpreter(t, script, string(text)), "--deadline", "5m")
			if want.Variables != nil && !slices.ContainsFunc(a.Loop.Variables, func(name string) bool { return slices.Contains(want.Variables, name) }) {
				t.Errorf("the point is %v", a.Loop.Variables)
			}
			if len(want.Causes) == 0 && a.Verdict == "fault" || len(want.Causes) > 0 && (a.Verdict == "sound" || len(a.Findings) == 0 ||
				!slices.Contains(want.Causes, a.Findings[0].Code) || want.Lines != nil && !slices.Contains(want.Lines, a.Findings[0].Place.Line)) {
				t.Errorf("the verdict is %s, with %+v", a.Verdict, a.Findings)
			}
		})
	}
}

func TestAScriptsLoopIsGradedByItsMethod(t *testing.T) {
	t.Parallel()
	// Without its update, BFGS is gradient descent, which converges too.
	lazy := strings.Replace(loopText(t, "bfgs.py"), "    H = V @", "    unused = V @", 1)
	for _, c := range []struct {
		text, method string
		status       int
	}{{loopText(t, "bfgs.py"), "bfgs", 0}, {loopText(t, "bfgs.py"), "dfp", 3}, {lazy, "bfgs", 3}, {lazy, "gd", 0}, {lazy, "bgfs", 2}} {
		output, err := runIn(folderWith(t, "hw.py", c.text), "", "optstep", "why", "hw.py", "--as", c.method, "--strict",
			"--interpreter", pythonWith(t, "numpy"))
		if exitOf(err) != c.status {
			t.Errorf("as %s the status is %d, and should be %d:\n%s", c.method, exitOf(err), c.status, output)
		}
	}
}

// Each pass takes x to 3 + (x − 3)/2, so from 11 it is 7, 5, 4, 3.5.
const halvingScript = `def slope(x):
    twice = 2 * (x - 3)
    return twice

x = 11.0
for k in range(60):
    g = slope(x)
    x = x - 0.25 * g
print((x - 3) ** 2)
`

func TestAScriptsLoopIsSteppedBothWays(t *testing.T) {
	t.Parallel()
	folder := folderWith(t, "hw.py", halvingScript)
	commands := "next 2\nprint x\nstep\nstep\nstep\nstep\nprint twice\nlist\nbreak x < 3.6\ncontinue\nprint $x\nclear\n" +
		"break line 2\nrev continue\nprint slope.x\nlocals\nsave hw\n"
	output, err := runIn(folder, commands, "optstep", "hw.py", "--batch", "--interpreter", pythonWith(t, "sys"))
	if err != nil {
		t.Fatal(err, output)
	}
	says(t, output, "x = 5\n", "twice = 4\n", "▸   2      twice = 2 * (x - 3)", "(x < 3.6) hit at iter 3", "slope.x = 4\n", "k = 3\n")

	if err := os.Remove(filepath.Join(folder, "hw.py")); err != nil {
		t.Fatal(err)
	}
	output, err = runIn(folder, "goto 1\nprint x\nstep\nstep\nstep\nstep\nlist\n", "optstep", "hw.optstep", "--batch")
	if err != nil {
		t.Fatal(err, output)
	}
	says(t, output, "x = 7\n", "twice = 8")
}

func TestAForkOfAScriptsLoopSaysWhereItParts(t *testing.T) {
	t.Parallel()
	changing := strings.Replace(halvingScript, "0.25 * g", "(0.25 if k < 40 else 0.1) * g", 1)
	for text, want := range map[string]bool{halvingScript: false, strings.Replace(changing, "40", "4", 1): true} {
		output, err := runIn(folderWith(t, "hw.py", text), "fork gd line-search=fixed step=0.25\nnext 10\nbranches\n",
			"optstep", "hw.py", "--batch", "--interpreter", pythonWith(t, "sys"))
		if err != nil || strings.Contains(output, "0, parts at 5") != want {
			t.Errorf("%v:\n%s", err, output)
		}
	}
}

func TestAScriptsLoopOpensOnItsSource(t *testing.T) {
	t.Parallel()
	cmd := exec.Command("optstep", "hw.py", "--interpreter", pythonWith(t, "numpy"))
	cmd.Dir = folderWith(t, "hw.py", strings.Replace(loopText(t, "bfgs.py"), "np.outer(s, s)", "np.dot(s, s)", 1))
	p := onTerminal(t, cmd, 120, 40)
	p.Shows("FAULT: wrong-update", "Source", "np.dot(s, s)")
	p.Type("a").Shows("with the fix", "np.outer(s, s)")
	p.Type("q").Ends()
}

func TestExperimentsOnAScriptsLoopLeaveItsFiles(t *testing.T) {
	t.Parallel()
	for script, text := range map[string]string{
		"hw.py": "import os\nlog = open('log', 'w')\nx = 1.3\nfor k in range(12):\n    x = x - 1.5 * 2 * (x - 3)\n" +
			"    print(k, file=log)\n    with open(os.path.abspath('new'), 'w') as f:\n        f.write(repr(x))\n" +
			"    os.replace('new', 'checkpoint')\nprint((x - 3) ** 2)\n",
		"hw.R": "x <- 1.3\nhere <- getwd()\nfor (k in 0:11) {\n  x <- x - 1.5 * 2 * (x - 3)\n" +
			"  cat(k, '\\n', sep = '', file = file.path(here, 'log'), append = TRUE)\n" +
			"  writeLines(format(x), file.path(here, 'checkpoint'))\n}\nprint((x - 3)^2)\n",
	} {
		folder := folderWith(t, script, text)
		a := askIn(t, folder, "why", script, "--interpreter", interpreterOf(t, script))
		log, _ := os.ReadFile(filepath.Join(folder, "log"))
		checkpoint, _ := os.ReadFile(filepath.Join(folder, "checkpoint"))
		// The error is multiplied by −2 in each pass: 3 − 1.7·4096.
		if len(a.Findings) == 0 || a.Findings[0].Remedy.Patch == "" || strings.Count(string(log), "\n") != 12 || !strings.HasPrefix(string(checkpoint), "-6960.") {
			t.Errorf("%s: the log is %q and the checkpoint %q, after %+v", script, log, checkpoint, a.Findings)
		}
	}
}

const endlessScript = `import time
x, began = 1.3, time.time()
while abs(x) > 1e-6:
    x = x - 0.1 * 2 * (x - 3)
    f = (x - 3) ** 2
    if began and time.time() > began + 2:
        began = print('long', flush=True)
`

func TestAnInterruptedScriptsLoopIsStillARun(t *testing.T) {
	t.Parallel()
	cmd := exec.Command("optstep", "why", "hw.py", "--interpreter", pythonWith(t, "sys"), "--timeout", "5m")
	cmd.Dir = folderWith(t, "hw.py", endlessScript)
	p := onTerminal(t, cmd, 100, 50)
	p.Shows("long")
	if err := cmd.Process.Signal(syscall.SIGINT); err != nil {
		t.Fatal(err)
	}
	p.Shows("wrong-stopping-test", "was still running after")
}

func TestFlagsThatFitNoLoopOfAScriptSayWhatThereIs(t *testing.T) {
	t.Parallel()
	for flags, want := range map[string]string{
		"--loop 2": "those that did begin at 6", "--point z": "what changes is g, k and x", "--objective cost": "cost is no function",
	} {
		output, err := runIn(folderWith(t, "hw.py", halvingScript), "",
			append([]string{"optstep", "why", "hw.py", "--interpreter", pythonWith(t, "sys")}, strings.Fields(flags)...)...)
		if exitOf(err) != 2 || !strings.Contains(output, want) {
			t.Errorf("%s: %v: %s", flags, err, output)
		}
	}
}

// BenchmarkRecordingALoop times a million passes by the script's own clock, in fresh processes with and without optstep.
func BenchmarkRecordingALoop(b *testing.B) {
	const timed = "import resource, time\n%s\ndef main(x):\n    began = time.perf_counter()\n    for k in range(1000000):\n" +
		"        g = 2 * (x - 3)\n        x = x - 1e-6 * g\n" +
		"    print('took', time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)\nmain(start)\n"
	const timedR = "main <- function(x) {\n  began <- proc.time()[[3]]\n  for (k in 1:1000000) {\n    g <- 2 * (x - 3)\n    x <- x - 1e-6 * g\n  }\n" +
		"  cat('took', proc.time()[[3]] - began, gc()[2, 6] * 1000, '\\n')\n}\nmain(seq(0.1, 1, length.out = 10))\n"
	for _, c := range [][3]string{
		{"floats.py", fmt.Sprintf(timed, "start = 1.3"), pythonWith(b, "numpy")},
		{"numpy.py", fmt.Sprintf(timed, "import numpy\nstart = numpy.linspace(0.1, 1, 10)"), pythonWith(b, "numpy")},
		{"vector.R", timedR, "Rscript"},
	} {
		b.Run(c[0], func(b *testing.B) {
			folder := folderWith(b, "hw_"+c[0], c[1])
			measure := func(command ...string) (seconds, kilobytes float64) {
				cmd := exec.Command(command[0], command[1:]...)
				cmd.Dir = folder
				output, _ := cmd.CombinedOutput() // a loop that stops short has the status 1
				if _, err := fmt.Sscan(string(output[max(0, strings.Index(string(output), "took")+4):]), &seconds, &kilobytes); err != nil {
					b.Fatal(string(output))
				}
				return seconds, kilobytes + float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
			}
			var plain, recorded, memory float64
			for b.Loop() {
				alone, _ := measure(c[2], "hw_"+c[0])
				watched, kilobytes := measure("optstep", "run", "hw_"+c[0], "--interpreter", c[2])
				plain, recorded, memory = plain+alone, recorded+watched, max(memory, kilobytes/1000)
			}
			b.ReportMetric(recorded/plain, "ratio")
			b.ReportMetric(memory, "MB")
		})
	}
}
