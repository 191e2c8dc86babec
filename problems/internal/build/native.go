package build

import (
	"fmt"
	"maps"
	"slices"

	"optstep/problems/internal/catalog"
	"optstep/problems/internal/definition"
)

func (b *Built) buildNative() error {
	if err := b.checkSize(); err != nil {
		return err
	}
	original := &definition.Definition{}
	if b.System == nil {
		original, _ = catalog.Entry(b.Name)
	}
	if b.Resized && original.N == 0 {
		return errFixedSize
	}
	if err := b.CheckOverrides(slices.Sorted(maps.Keys(original.Params))); err != nil {
		return err
	}
	p, err := b.Native(b.N, b.Params)
	if err != nil {
		return fmt.Errorf("%s: %w", b.Name, err)
	}
	given, err := definition.ParseStart(b.X0, b.Params)
	if err != nil {
		return fmt.Errorf("--x0: %w", err)
	}
	l := definition.Numbered(len(p.Start))
	if p.Variables != nil {
		l = definition.Named(p.Variables)
	}
	b.Problem, b.Layout = p, l
	p.Start, err = b.fillStart(l, p.Start, given)
	return err
}
