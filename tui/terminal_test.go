//go:build unix

package tui_test

import (
	"errors"
	"os"
	"os/exec"
	"testing"

	"github.com/creack/pty"

	"optstep/tui/internal/termtest"
)

var examples = map[string]func(){"my valley": ExampleDebug, "gonum problem": ExampleDebug_gonum}

func TestExamplesOnATerminal(t *testing.T) {
	if example := examples[os.Getenv("OPTSTEP_EXAMPLE")]; example != nil {
		example()
		return
	}
	for name := range examples {
		cmd := exec.Command(os.Args[0], "-test.run=TestExamplesOnATerminal")
		cmd.Env = append(os.Environ(), "OPTSTEP_EXAMPLE="+name, "TERM=xterm-256color")
		file, err := pty.StartWithSize(cmd, &pty.Winsize{Cols: 120, Rows: 40})
		if err != nil {
			t.Fatal(err)
		}
		termtest.Attach(t, file, file, 120, 40).Shows(name, "iter 0").Type("c").Shows("CONVERGED", "local minimum").Type("q").Ends()
		if err := errors.Join(cmd.Wait(), file.Close()); err != nil {
			t.Error(err)
		}
	}
}
