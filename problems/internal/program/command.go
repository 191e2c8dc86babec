// Package program evaluates an objective by asking another program, one JSON
// line each way, and logs the answers so that no point is asked twice.
package program

import (
	_ "embed"
	"fmt"
	"os"
	"strings"
	"time"
)

//go:embed adapter.py
var adapter string

// Command says what to run: a shell line, a Python function as FILE:FUNC, or a script.
type Command struct {
	Line           string
	Python         string
	PythonGradient string
	PythonHessian  string
	Interpreter    string // in place of the one on the PATH
	// Script is run with Args, and stopped at that call of a solver if Call is not 0.
	Script  string
	Args    []string
	Call    int
	Timeout time.Duration // for one answer; 0 adapts to the program
	Loop    Loop
}

// Loop is what the user has said of a script's own loop. The zero value leaves all to be found.
type Loop struct {
	Line              int
	Point             []string
	Objective, Method string
}

// IsGiven reports whether anything was said.
func (l Loop) IsGiven() bool {
	return l.Line != 0 || l.Point != nil || l.Objective != "" || l.Method != ""
}

// String returns the command as its flags.
func (c Command) String() string {
	if interpreter := c.Interpreter; interpreter != "" {
		c.Interpreter = ""
		return fmt.Sprintf("%s --interpreter %q", c.String(), interpreter)
	}
	switch hessian := c.PythonHessian; {
	case hessian != "":
		c.PythonHessian = ""
		return fmt.Sprintf("%s --python-hessian %q", c.String(), hessian)
	case c.Script != "":
		return fmt.Sprintf("%q", append([]string{c.Script}, c.Args...))
	case c.Line != "":
		return fmt.Sprintf("--exec %q", c.Line)
	case c.PythonGradient != "":
		return fmt.Sprintf("--python %q --python-gradient %q", c.Python, c.PythonGradient)
	}
	return fmt.Sprintf("--python %q", c.Python)
}

// arguments returns the program and its arguments.
func (c Command) arguments() ([]string, error) {
	if c.Line != "" {
		return shell(c.Line), nil
	}
	targets := map[string]string{"--python": c.Python, "--python-gradient": c.PythonGradient, "--python-hessian": c.PythonHessian}
	for flag, target := range targets {
		cut := strings.LastIndex(target, ":")
		if target == "" {
			continue
		}
		if cut < 1 || cut == len(target)-1 || strings.ContainsAny(target[cut:], `/\`) {
			return nil, fmt.Errorf("%s: got %q, but it needs FILE:FUNCTION, as in model.py:loss", flag, target)
		}
		if _, err := os.Stat(target[:cut]); err != nil {
			return nil, fmt.Errorf("%s: there is no file %s; check the name and the folder", flag, target[:cut])
		}
	}
	path, err := c.FindPython()
	// Dropping the working folder from the path first keeps a user's json.py from standing in for the library's.
	const boot = "import sys; sys.path[:] = [p for p in sys.path if p]; exec(compile(sys.argv.pop(1), '<optstep>', 'exec'))"
	return []string{path, "-u", "-c", boot, adapter, c.Python, c.PythonGradient, c.PythonHessian}, err
}
