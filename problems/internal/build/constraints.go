package build

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"optstep/engine"
	"optstep/problems/formula"
	"optstep/problems/internal/definition"
)

// constrain gives the problem its constraints.
func (b *Built) constrain(p *engine.Problem) error {
	if p.L1, p.Ball = b.L1, b.Ball; b.Reconstrained { // they move the answers
		p.Minimizers = nil
	}
	if b.Bounds != nil {
		p.Lower, p.Upper = slices.Repeat([]float64{math.Inf(-1)}, len(p.Start)), slices.Repeat([]float64{math.Inf(1)}, len(p.Start))
	}
	for _, bound := range b.Bounds {
		if err := b.applyBound(p, bound); err != nil && bound.FromFlag {
			return fmt.Errorf("--bounds: %w", err)
		} else if err != nil {
			return b.Fail("bounds."+bound.Name, err)
		}
	}
	return b.addEqualities(p)
}

func (b *Built) applyBound(p *engine.Problem, bound definition.Bound) error {
	span, ok := b.Layout.Find(bound.Name)
	switch {
	case bound.Name == "":
		span = formula.Span{Len: len(p.Start)}
	case !ok && slices.Contains(b.Overridden, bound.Name): // --param has made it a constant
		return nil
	case !ok:
		return &engine.NameError{Kind: "variable", Name: bound.Name, Known: b.Layout.BareNames()}
	}
	if !(bound.Low <= bound.High) || math.IsInf(bound.Low, 1) || math.IsInf(bound.High, -1) {
		return fmt.Errorf("the bounds of %s are crossed: the lower, %g, is above the upper, %g; give the lower one first", cmp.Or(bound.Name, "the variables"), bound.Low, bound.High)
	}
	for i := span.First; i < span.First+span.Len; i++ {
		p.Lower[i], p.Upper[i] = bound.Low, bound.High
	}
	return nil
}

// parseEqualities returns each constraint as left − right.
func (b *Built) parseEqualities() (differences []parsed, err error) {
	for i, text := range b.SubjectTo {
		key := fmt.Sprintf("subject-to[%d]", i+1)
		expr, err := formula.Parse(text)
		if err != nil {
			return nil, b.Fail(key, err)
		}
		left, sign, right := expr.Relation()
		if sign != "=" {
			return nil, b.Failf(key, "%.60q is not an equation such as x + 2*y = 1; an inequality on one variable is a bound, and others are not supported", text)
		}
		if expr, err = formula.Parse(left.String() + " - (" + right.String() + ")"); err != nil {
			return nil, b.Fail(key, err)
		}
		differences = append(differences, parsed{key, expr})
	}
	return differences, nil
}

func (b *Built) addEqualities(p *engine.Problem) error {
	differences, err := b.parseEqualities()
	if err != nil || differences == nil {
		return err
	}
	n := len(p.Start)
	if len(differences)*n > 1e7 {
		return errors.New("subject-to: the equalities are past the limit of 1e7 coefficients; eliminate them, or add them to f as a penalty")
	}
	p.Equalities, p.Targets = mat.NewDense(len(differences), n, nil), make([]float64, len(differences))
	constants := b.Constants()
	if _, ok := constants["n"]; !ok {
		constants["n"] = float64(n)
	}
	for i, difference := range differences {
		fn, err := difference.expr.Compile(b.Layout.Scope(constants, b.Columns))
		if err != nil {
			return b.Fail(difference.key, err)
		}
		if term := fn.NonlinearTerm(); term != "" {
			return b.Failf(difference.key, "only linear equalities are supported, and %s is not linear; use it to eliminate a variable, or add it to f as a penalty", term)
		}
		p.Targets[i] = -fn.Gradient(p.Equalities.RawRowView(i), make([]float64, n))
	}
	return nil
}
