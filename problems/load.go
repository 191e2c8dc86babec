// Package problems turns what a user names (a catalog entry, a formula, a file
// or a program) into a problem that the engine can run.
package problems

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"optstep/problems/internal/limit"

	"optstep/engine"
)

// Source says where a problem comes from. The fields are spelled like the
// command line's flags, which 'optstep --help' describes.
type Source struct {
	Name                   string // a catalog name or a file
	Formula                string
	Fit                    string
	Data                   string // the file for Fit, or for a formula's sums over rows
	RHS                    string // the file of b, for a Matrix Market file
	Python, PythonGradient string // each FILE:FUNCTION
	Exec                   string // a shell command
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
	SubjectTo []string // each like "x + 2*y = 1"
}

// Loaded is a problem with what came with it.
type Loaded struct {
	Problem *engine.Problem
	// Settings are those of the problem file or the catalog entry.
	Settings engine.Settings
	// Summary says in a line what the problem is or teaches.
	Summary string

	// Notes are what the user should know of how it was read, such as rows skipped.
	Notes []string
	// Inputs are the files of numbers that it was read from.
	Inputs []string
	// Curve is set for a fit that can be drawn.
	Curve *Curve

	definition *definition
}

// Load reads a problem from any source. Close it when done, since it may have started a program.
func Load(ctx context.Context, source Source) (*Loaded, error) {
	d, err := anyDefinition(source)
	if err == nil {
		d, err = d.with(source)
	}
	if err == nil {
		err = d.readData()
	}
	if err == nil && source.Iterates != "" {
		err = d.follow(source.Iterates, source.X0 != "")
	}
	if err == nil && d.command != nil {
		err = d.connect(ctx, source.OnLog)
	}
	if err != nil {
		return nil, err
	}
	loaded, err := d.load()
	if err != nil && d.client != nil {
		d.client.Close()
	}
	if err == nil {
		loaded.Inputs = slices.DeleteFunc([]string{d.data, source.Iterates}, func(path string) bool { return path == "" })
	}
	return loaded, err
}

// LoadBuiltin is Load for catalog names and formulas alone. It has no way to
// touch a file or start a program, so its source may come from anyone.
func LoadBuiltin(source Source) (*Loaded, error) {
	if source.Fit+source.Data+source.RHS+source.Python+source.PythonGradient+source.Exec+source.Iterates != "" {
		return nil, errors.New("only catalog problems and formulas can be opened here")
	}
	if err := source.check(); err != nil {
		return nil, err
	}
	d, err := builtinDefinition(source)
	if err == nil {
		d, err = d.with(source)
	}
	if err != nil {
		return nil, err
	}
	return d.load()
}

// Restrict lowers, for the whole process and for good, the limits on a problem's
// variables and on the operations in one evaluation of any formula. It is for a
// server that takes formulas from strangers.
func Restrict(variables, operations int) {
	limit.Variables.Lower(variables)
	limit.Operations.Lower(operations)
}

// check sees that the source names one problem.
func (s Source) check() error {
	var given []string
	for _, kind := range [][2]string{{s.Name, strconv.Quote(s.Name)}, {s.Formula, "a formula"}, {s.Fit, "--fit"}, {s.Python, "--python"}, {s.Exec, "--exec"}} {
		if kind[0] != "" {
			given = append(given, kind[1])
		}
	}
	switch {
	case len(given) > 1:
		return fmt.Errorf("both %s and %s were given: name one problem, and quote a formula that has spaces", given[0], given[1])
	case len(given) == 0:
		return errors.New("no problem was given: name one from 'optstep list problems', or type one, as in -f '(x - 1)^2 + y^2' --x0 0,1")
	case s.RHS != "" && !s.namesMatrix():
		return errors.New("--rhs goes with a Matrix Market file, whose name ends in .mtx")
	case s.PythonGradient != "" && s.Python == "":
		return errors.New("--python-gradient goes with --python")
	case s.Data != "" && s.Python+s.Exec != "":
		return errors.New("--data goes with a fit or a formula; a program reads its own data")
	}
	return nil
}

func (s Source) namesMatrix() bool { return strings.HasSuffix(strings.ToLower(s.Name), ".mtx") }

func anyDefinition(source Source) (*definition, error) {
	if err := source.check(); err != nil {
		return nil, err
	}
	switch {
	case source.Python != "" || source.Exec != "":
		return programDefinition(source)
	case source.Fit != "":
		return &definition{name: oneLine(source.Fit), fit: source.Fit}, nil
	case source.namesMatrix():
		return readSystem(source.Name, source.RHS)
	case namesFile(source.Name):
		return readFile(source.Name)
	}
	return builtinDefinition(source)
}

func builtinDefinition(source Source) (*definition, error) {
	if source.Formula != "" {
		return &definition{name: oneLine(source.Formula), minimize: source.Formula}, nil
	}
	return catalogEntry(source.Name)
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

// with returns the definition with the command line's values laid over it.
func (d *definition) with(source Source) (*definition, error) {
	d = d.clone()
	if source.N != 0 {
		d.n, d.resized = source.N, true
	}
	for _, assignments := range source.Params {
		if err := d.setParams(assignments); err != nil {
			return nil, err
		}
	}
	if source.Data != "" && d.native != nil {
		return nil, fmt.Errorf("--data: %s takes no data", d.name)
	}
	d.x0, d.data = source.X0, cmp.Or(source.Data, d.data)
	return d, d.addConstraints(source)
}

func (d *definition) load() (*Loaded, error) {
	build := d.buildFormulas
	if d.native != nil {
		build = d.buildNative
	} else if d.command != nil {
		build = d.buildProgram
	}
	loaded := &Loaded{Settings: maps.Clone(d.settings), Summary: d.summary, Notes: d.notes, definition: d}
	if err := build(loaded); err != nil {
		return nil, err
	}
	loaded.Problem.Name, loaded.Problem.Iterates = d.name, d.iterates
	if d.reconstrained && loaded.Settings["method"] != "" && d.file == "" && d.iterates == nil {
		delete(loaded.Settings, "method") // the catalog's choice was for other constraints
	}
	if err := d.constrain(loaded.Problem); err != nil {
		return nil, err
	}
	return loaded, nil
}

// Params returns the problem's named constants.
func (l *Loaded) Params() map[string]float64 {
	if l.definition == nil {
		return nil
	}
	return maps.Clone(l.definition.params)
}

// Start starts a run with the settings laid over the problem's own. An error in
// one of the problem's own names its file and line.
func (l *Loaded) Start(settings engine.Settings) (*engine.Run, error) {
	run, err := engine.Start(l.Problem, settings.Over(l.Settings, l.Problem))
	if l.definition == nil {
		return run, err
	}
	if bad, ok := errors.AsType[*engine.SettingError](err); ok && l.owns(bad.Setting, settings) {
		return nil, l.definition.fail("settings."+bad.Setting, bad.Err)
	}
	if bad, ok := errors.AsType[*engine.NameError](err); ok && l.owns(bad.Name, settings) && bad.Kind == "setting" {
		return nil, l.definition.fail("settings."+bad.Name, bad)
	}
	return run, err
}

// owns reports whether a setting comes from the problem's file.
func (l *Loaded) owns(name string, overrides engine.Settings) bool {
	_, own := l.Settings[name]
	_, overridden := overrides[name]
	return own && !overridden && l.definition.file != ""
}
