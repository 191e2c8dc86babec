package problems

import (
	"context"
	"errors"
)

// SourceLine is a line of a script's functions or of its call, with what it gave at a point.
type SourceLine struct {
	File       string
	Line, Cell int
	Text       string
	Values     string
	// Ran says that it ran at that point, and Call that it is part of the solver's call.
	Ran, Call bool
}

var errNoScript = errors.New("this problem is not a script's")

// Listing returns a script's functions as they ran at x, and then its call. Like the
// problem's own functions, it and the methods below are for one goroutine at a time.
func (l *Loaded) Listing(ctx context.Context, x []float64) (lines []SourceLine, err error) {
	if l.Call == nil || l.built == nil {
		return nil, errNoScript
	}
	if l.Loop != nil {
		return l.Loop.Listing(0, 0), nil
	}
	own, err := l.built.Script.Listing(ctx, l.built.Complete(x))
	for _, line := range own {
		lines = append(lines, SourceLine(line))
	}
	return lines, err
}

// HoldsSource reports whether [Loaded.Save] would include lines of a script.
func (l *Loaded) HoldsSource() bool {
	if l.Call == nil || l.built == nil {
		return false
	}
	known := l.built.Script.Traced
	return l.Loop != nil || known.Text != nil || known.Slip != nil || len(known.Places) > 0
}

// LocalNames lists the variables of a script's functions that the last [Loaded.Listing] met, also as "function.name".
func (l *Loaded) LocalNames() []string {
	if l.Call == nil || l.built == nil {
		return nil
	}
	if l.Loop != nil {
		return l.Loop.names
	}
	return l.built.Script.Traced.Names
}

// Local returns one of them at x, row by row, if it has no more than most numbers. They are nil if it has no value there.
func (l *Loaded) Local(ctx context.Context, x []float64, name string, most int) (numbers []float64, shape []int, err error) {
	if l.Call == nil || l.built == nil {
		return nil, nil, errNoScript
	}
	return l.built.Script.Local(ctx, l.built.Complete(x), name, most)
}

// Patched returns a script's problem and its solver's run with a patch that the diagnosis has offered, given
// by its diff or its cell's text. It lives as long as this one.
func (l *Loaded) Patched(ctx context.Context, patch string) (*Loaded, error) {
	if l.Call == nil || l.built == nil {
		return nil, errNoScript
	}
	return newLoaded(l.built.Patched(ctx, patch))
}
