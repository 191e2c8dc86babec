package build

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"optstep/engine"
	"optstep/problems/internal/definition"
	"optstep/problems/internal/program"
)

// programLayout takes the variables from the start, since a program does not name them.
func (b *Built) programLayout() (definition.Layout, []float64, error) {
	given, err := definition.ParseStart(b.X0, b.Params)
	if err != nil {
		return definition.Layout{}, nil, fmt.Errorf("--x0: %w", err)
	}
	l := definition.Numbered(max(b.N, len(given.List)))
	if given.Names != nil {
		l = definition.Named(slices.SortedFunc(slices.Values(given.Names), definition.NaturalOrder))
	}
	if given.Names == nil && given.List == nil {
		return l, nil,
			errors.New("--x0: a program needs a start, as in --x0 1,2, which also says how many variables it has")
	}
	if err := cmp.Or(b.checkSize(), b.CheckOverrides(nil)); err != nil {
		return l, nil, err
	}
	start, err := b.fillStart(l, nil, given)
	return l, start, err
}

// connect starts the program and asks it once, to learn what it can give.
func (b *Built) connect(ctx context.Context, onLog func(string)) error {
	l, start, err := b.programLayout()
	if err != nil {
		return err
	}
	p := &engine.Problem{Start: start}
	b.Layout = l
	if err := b.constrain(p); err != nil {
		return err
	}
	for i := range p.Lower { // it may fail outside its bounds
		start[i] = max(p.Lower[i], min(p.Upper[i], start[i]))
	}
	b.Client, err = program.Connect(ctx, *b.Command, start, onLog)
	if err == nil && b.Client.Note() != "" {
		b.Notes = append(b.Notes, b.Client.Note())
	}
	return err
}

func (b *Built) buildProgram() error {
	l, start, err := b.programLayout()
	if err != nil {
		return err
	}
	b.Problem, b.Layout = b.Client.Problem(), l
	b.Problem.Start, b.Problem.Variables = start, l.Names()
	return nil
}
