package cli

import (
	"errors"
	"os"
	"os/exec"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestMain puts the real command on the PATH, as a copy of the test binary.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"optstep": func() { os.Exit(Main()) }})
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script",
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			// "exits N ARGS…" runs optstep and checks its exit status.
			"exits": func(ts *testscript.TestScript, _ bool, args []string) {
				status := 0
				if failure, ok := errors.AsType[*exec.ExitError](ts.Exec("optstep", args[1:]...)); ok {
					status = failure.ExitCode()
				}
				if strconv.Itoa(status) != args[0] {
					ts.Fatalf("exit status %d, want %s", status, args[0])
				}
			},
		},
	})
}

// pythonWith returns a Python that has those modules, or skips the test. A system's own may not be first on the PATH.
func pythonWith(t testing.TB, modules string) string {
	t.Helper()
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		if exec.Command(python, "-c", "import "+modules).Run() == nil {
			return python
		}
	}
	missing(t, "Python with "+modules)
	return ""
}

// missing skips a test for want of a tool, unless all the tools are meant to be there.
func missing(t testing.TB, tool string) {
	t.Helper()
	if os.Getenv("OPTSTEP_ALL_TOOLS") != "" {
		t.Fatalf("%s is not installed", tool)
	}
	t.Skipf("%s is not installed", tool)
}
