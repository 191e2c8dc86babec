package problems

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"optstep/engine"
	"optstep/problems/internal/external"
)

// programDefinition describes a Python function or any program.
func programDefinition(source Source) (*definition, error) {
	command := &external.Command{Line: source.Exec, Python: source.Python, PythonGradient: source.PythonGradient, Timeout: source.Timeout}
	if source.Timeout < 0 {
		return nil, errors.New("--timeout: it must be above 0")
	}
	return &definition{name: source.Exec + source.Python, command: command}, nil
}

// programLayout takes the variables from the start, since a program does not name them.
func (d *definition) programLayout() (layout, []float64, error) {
	given, err := parseStart(d.x0, d.params)
	if err != nil {
		return layout{}, nil, fmt.Errorf("--x0: %w", err)
	}
	l := numbered(max(d.n, len(given.list)))
	if given.names != nil {
		l = named(slices.SortedFunc(slices.Values(given.names), naturalOrder))
	}
	if given.names == nil && given.list == nil {
		return l, nil, errors.New("--x0: a program needs a start, as in --x0 1,2, which also says how many variables it has")
	}
	if err := cmp.Or(d.checkSize(), d.checkOverrides(nil)); err != nil {
		return l, nil, err
	}
	start, err := d.fillStart(l, nil, given)
	return l, start, err
}

// connect starts the program and asks it once, to learn what it can give.
func (d *definition) connect(ctx context.Context, onLog func(string)) error {
	l, start, err := d.programLayout()
	if err != nil {
		return err
	}
	p := &engine.Problem{Start: start}
	d.layout = l
	if err := d.constrain(p); err != nil {
		return err
	}
	for i := range p.Lower { // it may fail outside its bounds
		start[i] = max(p.Lower[i], min(p.Upper[i], start[i]))
	}
	d.client, err = external.Connect(ctx, *d.command, start, onLog)
	return err
}

func (d *definition) buildProgram(loaded *Loaded) error {
	l, start, err := d.programLayout()
	if err != nil {
		return err
	}
	loaded.Problem, d.layout = d.client.Problem(), l
	loaded.Problem.Start, loaded.Problem.Variables = start, l.names()
	return nil
}

func (l *Loaded) client() *external.Client {
	if l.definition == nil {
		return nil
	}
	return l.definition.client
}

// Close ends the problem's program, if it has one, and all that it started.
func (l *Loaded) Close() {
	if client := l.client(); client != nil {
		client.Close()
	}
}

// Log returns the last lines that the problem's program printed. It is safe from any goroutine.
func (l *Loaded) Log() []string {
	if client := l.client(); client != nil {
		return client.Log()
	}
	return nil
}

// CallTime returns how long the problem's program takes to answer, or 0 if there is none.
func (l *Loaded) CallTime() time.Duration {
	if client := l.client(); client != nil {
		return client.CallTime()
	}
	return 0
}
