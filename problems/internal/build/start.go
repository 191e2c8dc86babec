package build

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"optstep/engine"
	"optstep/problems/formula"
	"optstep/problems/internal/definition"
	"optstep/problems/internal/number"
)

// fillStart returns the start: the fallback, then the file's values, then --x0, then --fix.
func (b *Built) fillStart(l definition.Layout, fallback []float64, given definition.GivenStart) ([]float64, error) {
	if given.List != nil {
		x, err := spread(l, given)
		if err != nil {
			return nil, fmt.Errorf("%w%s", err, b.headerHint(l.BareNames()))
		}
		return x, b.withFixedValues(x, l)
	}
	x := slices.Clone(fallback)
	if x == nil {
		x = slices.Repeat([]float64{math.NaN()}, l.Size)
	}
	for _, name := range slices.Sorted(maps.Keys(b.Start)) {
		if slices.Contains(b.Overridden, name) { // --param has made it a constant
			continue
		}
		if err := b.assign(x, l, name, b.Start[name]); err != nil {
			return nil, b.Fail("start."+name, err)
		}
	}
	for _, name := range given.Names {
		if err := b.assign(x, l, name, given.ByName[name]); err != nil {
			return nil, fmt.Errorf("--x0: %w", err)
		}
	}
	if err := b.withFixedValues(x, l); err != nil {
		return nil, err
	}
	var missing []string
	for _, v := range l.Variables {
		if span := l.Places[v.Name]; slices.ContainsFunc(x[span.First:span.First+span.Len], math.IsNaN) {
			missing = append(missing, v.Name)
		}
	}
	if missing != nil {
		return nil, b.missingStart(missing)
	}
	return x, nil
}

func (b *Built) missingStart(missing []string) error {
	shown := missing[:min(len(missing), 8)]
	cure := "--x0 " + strings.Join(shown, "=1,") + "=1"
	if b.File != "" {
		cure = "add " + shown[0] + " = 1 under [start], or " + cure
	}
	hint := "a constant is set with --param NAME=VALUE" + b.headerHint(missing)
	return b.Failf("start", "no start is given for %s: %s (%s)", strings.Join(shown, ", "), cure, hint)
}

// spread lays a plain list of values over x.
func spread(l definition.Layout, given definition.GivenStart) ([]float64, error) {
	count := len(given.List)
	oneVector := len(l.Variables) == 1 && l.Variables[0].Indexed
	if count != l.Size && !given.Repeats && (count > 1 || !oneVector) {
		hint := ""
		if oneVector && count < l.Size {
			hint = "; end the list with ,... to repeat it"
		} else if product := gluedProduct(l); product != "" && count < l.Size {
			hint = "; for a product write " + product
		}
		return nil, fmt.Errorf("--x0: got %s, but there %s: %s%s",
			number.Count(count, "value"), isOrAre(l.Size, "variable"), l, hint)
	}
	x := make([]float64, l.Size)
	for i := range x {
		x[i] = given.List[i%count]
	}
	return x, nil
}

// gluedProduct finds a variable such as xy that is two other variables side by side.
func gluedProduct(l definition.Layout) string {
	for _, v := range l.Variables {
		for cut := range v.Name {
			if _, ok := l.Places[v.Name[:cut]]; ok && l.Places[v.Name[cut:]].Len > 0 {
				return v.Name[:cut] + "*" + v.Name[cut:]
			}
		}
	}
	return ""
}

// assign gives a variable, or one element of it, its values.
func (b *Built) assign(x []float64, l definition.Layout, name string, v definition.Values) error {
	span, ok := l.Find(name)
	if !ok {
		return &engine.NameError{Kind: "variable", Name: name, Known: l.BareNames()}
	}
	target := x[span.First : span.First+span.Len]
	switch {
	case v.Formula != "":
		elements, err := b.elementwise(v.Formula, span.Len, formula.Scope{Constants: b.Constants()})
		if err != nil {
			return err
		}
		elements.Values(target, nil)
	case len(v.Numbers) == 1:
		copy(target, slices.Repeat(v.Numbers, span.Len))
	case len(v.Numbers) == span.Len:
		copy(target, v.Numbers)
	default:
		return fmt.Errorf("got %s for %s, which has %d", number.Count(len(v.Numbers), "value"), name, span.Len)
	}
	return nil
}

// elementwise compiles a formula in i for i = 1..count.
func (b *Built) elementwise(text string, count int, scope formula.Scope) (*formula.Residuals, error) {
	if _, err := formula.Parse(text); err != nil { // so that the error shows what the user wrote
		return nil, err
	}
	expr, err := formula.Parse(fmt.Sprintf("%s, i = 1..%d", text, count))
	if err != nil {
		return nil, err
	}
	return formula.CompileResiduals([]*formula.Expr{expr}, scope)
}

func isOrAre(count int, noun string) string {
	if count == 1 {
		return "is " + number.Count(count, noun)
	}
	return "are " + number.Count(count, noun)
}
