package problems

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"optstep/engine"
	"optstep/problems/internal/catalog"
	"optstep/problems/internal/data"
	"optstep/problems/internal/definition"
	"optstep/problems/internal/program"
	"optstep/problems/internal/script"
)

// Source says where a problem comes from. The fields are spelled like the
// command line's flags, which 'optstep --help' describes.
type Source struct {
	Name                   string // a catalog name, or a file: a problem, a matrix or a script
	Formula                string
	Fit                    string
	Data                   string // the file for Fit, or for a formula's sums over rows
	Sheet                  string // of Data, if that is a workbook
	Lines, RowNames        string // of Data, or else of Iterates: "FIRST..LAST", and "yes" or "no"
	RHS                    string // the file of b, for a Matrix Market file
	Python, PythonGradient string // each FILE:FUNCTION
	Exec                   string // a shell command
	// Args are a script's own, and Call the call of a solver at which to stop it, counted from 1.
	Args        []string
	Call        int
	Interpreter string   // runs Python or a script: a program, or an environment's folder
	Stdin       *os.File // a script's input; by default it has none
	// Timeout bounds a program's answer. By default it adapts to the program.
	Timeout time.Duration
	// OnLog, if set, is called from another goroutine with each line that a program prints.
	OnLog    func(line string)
	Iterates string // a file of another solver's points

	X0     string   // "1,2" or "a=1,b=2"
	N      int      // the length of vector variables; 0 leaves it as it is
	Params []string // each "NAME=VALUE"

	Bounds    []string // each like "x=0..1,y=0..inf"
	L1, Ball  string
	SubjectTo []string // each like "x + 2*y = 1" or "0 <= x*y <= 1"
	Fix       []string // each "NAME" or "NAME=VALUE"

	Sigma                                string // a formula for the error of each row of a fit
	AbsoluteSigma, Likelihood, Intervals bool

	Equations     []string // of a system, each like "x + y = 3"
	PythonHessian string   // FILE:FUNCTION

	// Loop is the line of a script's own loop. Point, such as "w,b", and Objective overrule
	// what is taken there for x and for f, and As is the method that it is meant to be.
	Loop                 int
	Point, Objective, As string
}

// check sees that the source names one problem.
func (s Source) check() error {
	var given []string
	for _, kind := range [][2]string{
		{s.Name, strconv.Quote(s.Name)}, {s.Formula, "a formula"},
		{s.Fit, "--fit"}, {strings.Repeat("=", len(s.Equations)), "--equation"}, {s.Python, "--python"}, {s.Exec, "--exec"},
	} {
		if kind[0] != "" {
			given = append(given, kind[1])
		}
	}
	_, badLines := data.ParseSpan(s.Lines)
	_, badAnswer := data.ParseAnswer(s.RowNames)
	switch {
	case len(given) > 1:
		return fmt.Errorf("both %s and %s were given: name one problem, and quote a formula that has spaces",
			given[0], given[1])
	case len(given) == 0:
		return errors.New("no problem was given: name one from 'optstep list problems', or type one, " +
			"as in -f '(x - 1)^2 + y^2' --x0 0,1")
	case s.RHS != "" && !s.namesMatrix():
		return errors.New("--rhs goes with a Matrix Market file, whose name ends in .mtx")
	case s.PythonGradient != "" && s.Python == "":
		return errors.New("--python-gradient goes with --python")
	case s.PythonHessian != "" && s.Python == "":
		return errors.New("--python-hessian goes with --python")
	case (s.Call != 0 || s.Args != nil) && !script.Names(s.Name):
		return errors.New("--call, and arguments after --, go with a script: a .py, .R, .ipynb, .Rmd or .qmd file")
	case s.loop().IsGiven() && !script.Names(s.Name):
		return errors.New("--loop, --point, --objective and --as go with a script: a .py, .R, .ipynb, .Rmd or .qmd file")
	case s.loop().IsGiven() && s.Call != 0:
		return errors.New("--call picks a call of a solver, and --loop, --point, --objective and --as a loop of the script's own; use one")
	case s.Loop < 0:
		return errors.New("--loop: it needs the number of a line")
	case s.As != "" && !slices.Contains(methodNames(), s.As):
		return fmt.Errorf("--as: %w", &engine.NameError{Kind: "method", Name: s.As, Known: methodNames()})
	case badLines != nil:
		return fmt.Errorf("--lines: %w", badLines)
	case badAnswer != nil:
		return fmt.Errorf("--row-names: %w", badAnswer)
	case s.Call < 0:
		return errors.New("--call: it needs a whole number above 0")
	case s.Iterates != "" && script.Names(s.Name):
		return errors.New("--iterates: a script's own solver gives them")
	case s.Data != "" && (s.Python+s.Exec != "" || script.Names(s.Name)):
		return errors.New("--data goes with a fit or a formula; a program reads its own data")
	}
	return nil
}

func (s Source) loop() program.Loop {
	l := program.Loop{Line: s.Loop, Objective: s.Objective, Method: s.As}
	if names := strings.FieldsFunc(s.Point, func(r rune) bool { return r == ',' || r == ' ' }); len(names) > 0 {
		l.Point = names
	}
	return l
}

func methodNames() (names []string) {
	for _, method := range engine.Methods() {
		names = append(names, method.Name)
	}
	return names
}

func (s Source) namesMatrix() bool {
	return strings.HasSuffix(strings.TrimSuffix(strings.ToLower(s.Name), ".gz"), ".mtx")
}

// definition finds the problem that the source names, with the flags laid over it.
func (s Source) definition(find func(Source) (*definition.Definition, error)) (*definition.Definition, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	d, err := find(s)
	if err != nil {
		return nil, err
	}
	if s.Lines+s.RowNames != "" && s.Data+d.Data+s.Iterates == "" {
		return nil, errors.New("--lines and --row-names go with --data or --iterates")
	}
	return d.With(definition.Flags{
		Data: s.Data, Sheet: s.Sheet, Lines: s.Lines, RowNames: s.RowNames, X0: s.X0, N: s.N, Params: s.Params,
		Bounds: s.Bounds, SubjectTo: s.SubjectTo, L1: s.L1, Ball: s.Ball, Fix: s.Fix,
		Sigma: s.Sigma, AbsoluteSigma: s.AbsoluteSigma, Likelihood: s.Likelihood, Intervals: s.Intervals,
	})
}

func anywhere(s Source) (*definition.Definition, error) {
	switch {
	case s.Python != "" || s.Exec != "":
		if s.Timeout < 0 {
			return nil, errors.New("--timeout: it must be above 0")
		}
		command := &program.Command{
			Line: s.Exec, Python: s.Python, PythonGradient: s.PythonGradient, PythonHessian: s.PythonHessian,
			Interpreter: s.Interpreter, Timeout: s.Timeout,
		}
		return &definition.Definition{Name: s.Exec + s.Python, Command: command}, nil
	case script.Names(s.Name):
		command := &program.Command{
			Script: s.Name, Args: s.Args, Call: s.Call, Interpreter: s.Interpreter, Timeout: s.Timeout, Loop: s.loop(),
		}
		return &definition.Definition{Name: s.Name, Command: command}, nil
	case s.Fit != "":
		return &definition.Definition{Name: oneLine(s.Fit), Fit: s.Fit}, nil
	case s.namesMatrix():
		return definition.ReadSystem(s.Name, s.RHS)
	case namesFile(s.Name):
		return definition.ReadFile(s.Name)
	}
	return builtin(s)
}

func builtin(s Source) (*definition.Definition, error) {
	if len(s.Equations) > 0 {
		return &definition.Definition{Name: oneLine(strings.Join(s.Equations, "; ")), Equations: s.Equations}, nil
	}
	if s.Formula != "" {
		return &definition.Definition{Name: oneLine(s.Formula), Minimize: s.Formula}, nil
	}
	return catalog.Entry(s.Name)
}

// namesFile reports whether a problem's name is meant as a file's.
func namesFile(name string) bool {
	if _, err := catalog.Entry(name); name == "" || err == nil {
		return false
	}
	_, err := os.Stat(name)
	return err == nil || !strings.ContainsAny(name, "^*+(") && strings.ContainsAny(name, `./\`)
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }
