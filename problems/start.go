package problems

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"optstep/engine"
	"optstep/problems/formula"
)

// givenStart is the text of --x0, read.
type givenStart struct {
	list    []float64
	repeats bool     // the list ended in "...", and goes round to fill x
	names   []string // in the order given
	byName  map[string]values
}

func parseStart(text string, params map[string]float64) (givenStart, error) {
	given := givenStart{byName: map[string]values{}}
	items := splitList(text)
	if fields := strings.Fields(text); len(items) == 1 && len(fields) > 1 && allNumbers(strings.Fields(items[0])) {
		items = strings.Fields(items[0])
	}
	for i, item := range items {
		name, value, isNamed := strings.Cut(item, "=")
		switch name = strings.TrimSpace(name); {
		case (item == "..." || item == "…") && i == len(items)-1 && i > 0:
			given.repeats = true
		case item == "":
			return given, fmt.Errorf("value %d is empty", i+1)
		case isNamed && slices.Contains(given.names, name):
			return given, fmt.Errorf("%s is given twice", name)
		case isNamed:
			numbers, err := constants(splitList(value), params)
			if err != nil || numbers == nil {
				return given, fmt.Errorf("%s: %w", name, cmp.Or(err, errors.New("the value is empty")))
			}
			given.names, given.byName[name] = append(given.names, name), values{numbers: numbers}
		default:
			numbers, err := constants([]string{item}, params)
			if err != nil {
				return given, fmt.Errorf("value %d: %w", i+1, err)
			}
			given.list = append(given.list, numbers...)
		}
	}
	if given.list != nil && given.names != nil {
		return given, errors.New("name every value, as in a=1,b=0.5, or none, as in 1,0.5; decimals take a point")
	}
	return given, nil
}

func allNumbers(fields []string) bool {
	return !slices.ContainsFunc(fields, func(field string) bool {
		_, err := strconv.ParseFloat(field, 64)
		return err != nil
	})
}

func constants(texts []string, params map[string]float64) (numbers []float64, err error) {
	for _, text := range texts {
		value, err := strconv.ParseFloat(text, 64)
		if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
			if value, err = constant(text, params); err != nil {
				return nil, err
			}
		}
		numbers = append(numbers, value)
	}
	return numbers, nil
}

// fillStart returns the start: the fallback, then the file's values, then --x0.
func (d *definition) fillStart(l layout, fallback []float64, given givenStart) ([]float64, error) {
	if given.list != nil {
		x, err := spread(l, given)
		if err != nil {
			err = fmt.Errorf("%w%s", err, d.headerHint(l.bareNames()))
		}
		return x, err
	}
	x := slices.Clone(fallback)
	if x == nil {
		x = slices.Repeat([]float64{math.NaN()}, l.size)
	}
	for _, name := range slices.Sorted(maps.Keys(d.start)) {
		if slices.Contains(d.overridden, name) { // --param has made it a constant
			continue
		}
		if err := d.assign(x, l, name, d.start[name]); err != nil {
			return nil, d.fail("start."+name, err)
		}
	}
	for _, name := range given.names {
		if err := d.assign(x, l, name, given.byName[name]); err != nil {
			return nil, fmt.Errorf("--x0: %w", err)
		}
	}
	var missing []string
	for _, v := range l.variables {
		if span := l.places[v.Name]; slices.ContainsFunc(x[span.First:span.First+span.Len], math.IsNaN) {
			missing = append(missing, v.Name)
		}
	}
	if missing != nil {
		return nil, d.missingStart(missing)
	}
	return x, nil
}

func (d *definition) missingStart(missing []string) error {
	shown := missing[:min(len(missing), 8)]
	cure := "--x0 " + strings.Join(shown, "=1,") + "=1"
	if d.file != "" {
		cure = "add " + shown[0] + " = 1 under [start], or " + cure
	}
	hint := "a constant is set with --param NAME=VALUE" + d.headerHint(missing)
	return d.failf("start", "no start is given for %s: %s (%s)", strings.Join(shown, ", "), cure, hint)
}

// spread lays a plain list of values over x.
func spread(l layout, given givenStart) ([]float64, error) {
	count := len(given.list)
	oneVector := len(l.variables) == 1 && l.variables[0].Indexed
	if count != l.size && !given.repeats && (count > 1 || !oneVector) {
		hint := ""
		if oneVector && count < l.size {
			hint = "; end the list with ,... to repeat it"
		} else if product := gluedProduct(l); product != "" && count < l.size {
			hint = "; for a product write " + product
		}
		return nil, fmt.Errorf("--x0: got %s, but there %s: %s%s", plural(count, "value"), isOrAre(l.size, "variable"), l, hint)
	}
	x := make([]float64, l.size)
	for i := range x {
		x[i] = given.list[i%count]
	}
	return x, nil
}

// gluedProduct finds a variable such as xy that is two other variables side by side.
func gluedProduct(l layout) string {
	for _, v := range l.variables {
		for cut := range v.Name {
			if _, ok := l.places[v.Name[:cut]]; ok && l.places[v.Name[cut:]].Len > 0 {
				return v.Name[:cut] + "*" + v.Name[cut:]
			}
		}
	}
	return ""
}

// assign gives a variable, or one element of it, its values.
func (d *definition) assign(x []float64, l layout, name string, v values) error {
	span, ok := l.find(name)
	if !ok {
		return &engine.NameError{Kind: "variable", Name: name, Known: l.bareNames()}
	}
	target := x[span.First : span.First+span.Len]
	switch {
	case v.formula != "":
		elements, err := d.elementwise(v.formula, span.Len, formula.Scope{Constants: d.constants()})
		if err != nil {
			return err
		}
		elements.Values(target, nil)
	case len(v.numbers) == 1:
		copy(target, slices.Repeat(v.numbers, span.Len))
	case len(v.numbers) == span.Len:
		copy(target, v.numbers)
	default:
		return fmt.Errorf("got %s for %s, which has %d", plural(len(v.numbers), "value"), name, span.Len)
	}
	return nil
}

// elementwise compiles a formula in i for i = 1..count.
func (d *definition) elementwise(text string, count int, scope formula.Scope) (*formula.Residuals, error) {
	if _, err := formula.Parse(text); err != nil { // so that the error shows what the user wrote
		return nil, err
	}
	expr, err := formula.Parse(fmt.Sprintf("%s, i = 1..%d", text, count))
	if err != nil {
		return nil, err
	}
	return formula.CompileResiduals([]*formula.Expr{expr}, scope)
}

func plural(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}

func isOrAre(count int, noun string) string {
	if count == 1 {
		return "is " + plural(count, noun)
	}
	return "are " + plural(count, noun)
}
