package problems

import (
	"cmp"
	"errors"
	"maps"
	"regexp"
	"strings"

	"optstep/engine"
	"optstep/problems/internal/build"
)

// Loaded is a problem with what came with it.
type Loaded struct {
	Problem *engine.Problem
	// Settings are those of the problem file or the catalog entry.
	Settings engine.Settings
	// Summary says in a line what the problem is or teaches.
	Summary string
	// Formula is the objective, the model or the residuals as written, or is empty if there is none.
	Formula string

	// Notes are what the user should know of how it was read, such as rows skipped.
	Notes []string
	// Inputs are the files of numbers that it was read from.
	Inputs []string
	// Reading is set if it has a data file, unless it is from a recording of release 0.2.0 or before.
	Reading *Reading
	// Curve is set for a fit that can be drawn.
	Curve *Curve
	// Intervals is set if confidence intervals were asked for.
	Intervals bool

	// Call is set for a script: it is the one that was picked.
	Call *Call
	// Script is set with it, unless the problem is from a recording of release 0.2.0.
	Script *Script
	// Loop is set with it if the run is that of a method which the script has of its own.
	Loop *Loop

	built *build.Built // nil for a problem written in Go
}

func newLoaded(b *build.Built, err error) (*Loaded, error) {
	if err != nil {
		return nil, err
	}
	l := &Loaded{
		Problem: b.Problem, Settings: maps.Clone(b.Settings),
		Summary: b.Summary, Notes: b.Notes, Intervals: b.Intervals, Reading: newReading(b.Reading), built: b,
	}
	if l.Formula = cmp.Or(b.Minimize, b.Fit); b.Residuals != nil {
		l.Formula = sumOfSquares(b.Residuals, len(b.Columns) > 0)
	} else if b.Equations != nil {
		l.Formula = strings.Join(b.Equations, ";  ")
	}
	if c := b.Curve; c != nil {
		l.Curve = &Curve{XName: c.XName, YName: c.YName, X: c.X, Y: c.Y, built: b}
	}
	if s := b.Script; s != nil {
		where := s.Run.Where
		l.Call = &Call{
			where.Call, s.Run.Method, where.File, where.Line, where.Cell, s.Run.Success, s.Run.Message, where.Place(),
		}
		l.Script, l.Loop = newScript(s), newLoop(s)
	}
	return l, nil
}

var overRange = regexp.MustCompile(`^(.*)(, *\w+ *= *[^,()]*\.\.[^,]*)$`)

// sumOfSquares writes f out. A residual with a range, or with a data column, stands for many.
func sumOfSquares(residuals []string, hasColumns bool) string {
	squares := make([]string, len(residuals))
	for i, residual := range residuals {
		parts := overRange.FindStringSubmatch(residual)
		switch {
		case parts != nil && strings.Count(parts[1], "(") == strings.Count(parts[1], ")"):
			squares[i] = "Σ(" + parts[1] + ")²" + parts[2]
		case hasColumns:
			squares[i] = "Σ(" + residual + ")²"
		default:
			squares[i] = "(" + residual + ")²"
		}
	}
	return strings.Join(squares, " + ")
}

// Whole returns the problem with its held variables too, which Problem leaves out, and their values by index.
func (l *Loaded) Whole() (whole *engine.Problem, held map[int]float64) {
	if l.built == nil || len(l.built.Held) == 0 {
		return l.Problem, nil
	}
	return l.built.Whole, l.built.Held
}

// Params returns the problem's named constants.
func (l *Loaded) Params() map[string]float64 {
	if l.built == nil {
		return nil
	}
	return maps.Clone(l.built.Params)
}

// Start starts a run with the settings laid over the problem's own. An error in
// one of the problem's own names its file and line.
func (l *Loaded) Start(settings engine.Settings) (*engine.Run, error) {
	run, err := engine.Start(l.Problem, settings.Over(l.Settings, l.Problem))
	if l.built == nil {
		return run, err
	}
	if bad, ok := errors.AsType[*engine.SettingError](err); ok && l.owns(bad.Setting, settings) {
		return nil, l.built.Fail("settings."+bad.Setting, bad.Err)
	}
	if bad, ok := errors.AsType[*engine.NameError](err); ok && l.owns(bad.Name, settings) && bad.Kind == "setting" {
		return nil, l.built.Fail("settings."+bad.Name, bad)
	}
	return run, err
}

// owns reports whether a setting comes from the problem's file.
func (l *Loaded) owns(name string, overrides engine.Settings) bool {
	_, own := l.Settings[name]
	_, overridden := overrides[name]
	return own && !overridden && l.built.File != ""
}

// With returns the problem with some of its [Loaded.Params] changed, or "l1" or "ball".
func (l *Loaded) With(params map[string]float64) (*Loaded, error) {
	if l.built == nil {
		return nil, errors.New("a function written in Go has no parameters to change")
	}
	changed, err := newLoaded(l.built.With(params))
	if err == nil {
		changed.Notes = nil
	}
	return changed, err
}

// File returns the problem as a problem file, with any changes from the command
// line made. It is empty for a problem that is not written as formulas.
func (l *Loaded) File() string {
	if b := l.built; b == nil || b.Native != nil || b.Command != nil {
		return ""
	}
	d := l.built.Clone()
	d.Settings = l.Settings
	return d.Write(l.built.Layout, l.built.Complete(l.Problem.Start))
}

// Save returns the whole problem, with its data or its program's answers, for [Restore].
func (l *Loaded) Save() ([]byte, error) {
	if l.built == nil {
		return nil, errors.New("a function written in Go cannot go into a recording; export a trace instead")
	}
	return l.built.Save(l.Problem, l.Settings)
}

// Curve is the data of a fit, for drawing.
type Curve struct {
	// XName is the one column that the model uses; with more it is "row".
	XName, YName string
	X, Y         []float64

	built *build.Built
}

// Model returns points on the fitted curve for the variables x. Like the
// problem's own functions it is for one goroutine at a time.
func (c *Curve) Model(x []float64) (xs, ys []float64) {
	return c.built.Curve.Model(c.built.Complete(x))
}

// Columns returns the data as it was read, by the names that the formulas use. It must not be written.
func (l *Loaded) Columns() map[string][]float64 {
	if l.built == nil {
		return nil
	}
	return l.built.Columns
}
