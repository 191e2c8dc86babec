package problems

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"optstep/engine"
	"optstep/problems/formula"
)

// bound limits a variable, or every variable if it has no name.
type bound struct {
	name      string
	low, high float64
	fromFlag  bool
}

var (
	// boundStart finds where each "name=" begins in x=0..1,y=0..2.
	boundStart  = regexp.MustCompile(`(^|[,;])\s*([\pL_][\pL\d_]*(\[\d+\])?)\s*=`)
	comparisons = regexp.MustCompile(`<=?|>=?`)
	rangeMarks  = strings.NewReplacer("..", ",", ":", ",")
)

// parseBounds reads "x=0..1,y=0..inf". A range may also be 0:1 or [0,1], an end
// may be left out, and "0 <= x <= 1" works too.
func parseBounds(text string) (bounds []bound, err error) {
	if text = strings.NewReplacer("≤", "<=", "≥", ">=").Replace(text); comparisons.MatchString(text) {
		for _, item := range splitList(text) {
			b, err := parseComparison(item)
			if bounds = append(bounds, b); err != nil {
				return nil, err
			}
		}
		return bounds, nil
	}
	starts := boundStart.FindAllStringSubmatchIndex(text, -1)
	if starts == nil || starts[0][0] > 0 {
		b, err := parseRange("", text)
		return []bound{b}, err
	}
	for i, at := range starts {
		end := len(text)
		if i+1 < len(starts) {
			end = starts[i+1][0]
		}
		b, err := parseRange(text[at[4]:at[5]], text[at[1]:end])
		if bounds = append(bounds, b); err != nil {
			return nil, err
		}
	}
	return bounds, nil
}

func parseRange(name, text string) (b bound, err error) {
	text = strings.TrimSpace(text)
	if len(text) > 1 && strings.ContainsRune("[(", rune(text[0])) {
		text = text[1 : len(text)-1]
	}
	ends := strings.Split(rangeMarks.Replace(text), ",")
	if len(ends) != 2 {
		return b, fmt.Errorf("got %.40q, but it needs NAME=LOW..HIGH, as in x=0..1 or x=0..inf", text)
	}
	b = bound{name: name, fromFlag: true}
	if b.low, err = boundValue(ends[0], math.Inf(-1)); err == nil {
		b.high, err = boundValue(ends[1], math.Inf(1))
	}
	return b, err
}

func parseComparison(text string) (bound, error) {
	parts := comparisons.Split(text, -1)
	if strings.Contains(text, ">") {
		slices.Reverse(parts)
	}
	if _, err := boundValue(parts[0], 0); len(parts) == 2 && err == nil {
		parts = append(parts, "")
	} else if len(parts) == 2 {
		parts = slices.Insert(parts, 0, "")
	}
	if len(parts) != 3 || strings.Contains(text, ">") && strings.Contains(text, "<") {
		return bound{}, fmt.Errorf("got %.40q, but it needs a form such as 0 <= x <= 1 or x=0..1", text)
	}
	return parseRange(strings.TrimSpace(parts[1]), " "+parts[0]+".."+parts[2])
}

func boundValue(text string, none float64) (float64, error) {
	if text = strings.TrimSpace(text); text == "" {
		return none, nil
	}
	if v, err := strconv.ParseFloat(strings.ReplaceAll(text, "∞", "inf"), 64); err == nil && !math.IsNaN(v) {
		return v, nil
	}
	return constant(text, nil)
}

// addConstraints lays the command line's constraints over the definition's.
func (d *definition) addConstraints(source Source) (err error) {
	for _, text := range source.Bounds {
		bounds, err := parseBounds(text)
		if err != nil {
			return fmt.Errorf("--bounds: %w", err)
		}
		d.bounds = append(slices.Clip(d.bounds), bounds...)
	}
	if source.L1 != "" {
		if d.l1, err = constant(source.L1, nil); err != nil || d.l1 < 0 {
			return fmt.Errorf("--l1: got %.40q, but it needs a number of at least 0", source.L1)
		}
	}
	if source.Ball != "" {
		if d.ball, err = constant(source.Ball, nil); err != nil || d.ball <= 0 {
			return fmt.Errorf("--ball: got %.40q, but it needs a radius above 0", source.Ball)
		}
	}
	if source.SubjectTo != nil {
		d.subjectTo = source.SubjectTo
	}
	d.reconstrained = len(source.Bounds)+len(source.SubjectTo) > 0 || source.L1+source.Ball != ""
	return nil
}

// constrain gives the problem its constraints.
func (d *definition) constrain(p *engine.Problem) error {
	if p.L1, p.Ball = d.l1, d.ball; d.reconstrained { // they move the answers
		p.Minimizers = nil
	}
	if d.bounds != nil {
		p.Lower, p.Upper = slices.Repeat([]float64{math.Inf(-1)}, len(p.Start)), slices.Repeat([]float64{math.Inf(1)}, len(p.Start))
	}
	for _, b := range d.bounds {
		if err := d.applyBound(p, b); err != nil && b.fromFlag {
			return fmt.Errorf("--bounds: %w", err)
		} else if err != nil {
			return d.fail("bounds."+b.name, err)
		}
	}
	return d.addEqualities(p)
}

func (d *definition) applyBound(p *engine.Problem, b bound) error {
	span, ok := d.layout.find(b.name)
	switch {
	case b.name == "":
		span = formula.Span{Len: len(p.Start)}
	case !ok && slices.Contains(d.overridden, b.name): // --param has made it a constant
		return nil
	case !ok:
		return &engine.NameError{Kind: "variable", Name: b.name, Known: d.layout.bareNames()}
	}
	if !(b.low <= b.high) || math.IsInf(b.low, 1) || math.IsInf(b.high, -1) {
		return fmt.Errorf("the bounds of %s are crossed: the lower, %g, is above the upper, %g; give the lower one first", cmp.Or(b.name, "the variables"), b.low, b.high)
	}
	for i := span.First; i < span.First+span.Len; i++ {
		p.Lower[i], p.Upper[i] = b.low, b.high
	}
	return nil
}

// parseEqualities returns each constraint as left − right.
func (d *definition) parseEqualities() (differences []parsed, err error) {
	for i, text := range d.subjectTo {
		key := fmt.Sprintf("subject-to[%d]", i+1)
		expr, err := formula.Parse(text)
		if err != nil {
			return nil, d.fail(key, err)
		}
		left, sign, right := expr.Relation()
		if sign != "=" {
			return nil, d.failf(key, "%.60q is not an equation such as x + 2*y = 1; an inequality on one variable is a bound, and others are not supported", text)
		}
		if expr, err = formula.Parse(left.String() + " - (" + right.String() + ")"); err != nil {
			return nil, d.fail(key, err)
		}
		differences = append(differences, parsed{key, expr})
	}
	return differences, nil
}

func (d *definition) addEqualities(p *engine.Problem) error {
	differences, err := d.parseEqualities()
	if err != nil || differences == nil {
		return err
	}
	n := len(p.Start)
	if len(differences)*n > 1e7 {
		return errors.New("subject-to: the equalities are past the limit of 1e7 coefficients; eliminate them, or add them to f as a penalty")
	}
	p.Equalities, p.Targets = mat.NewDense(len(differences), n, nil), make([]float64, len(differences))
	constants := d.constants()
	if _, ok := constants["n"]; !ok {
		constants["n"] = float64(n)
	}
	for i, difference := range differences {
		fn, err := difference.expr.Compile(d.layout.scope(constants, d.columns))
		if err != nil {
			return d.fail(difference.key, err)
		}
		if term := fn.NonlinearTerm(); term != "" {
			return d.failf(difference.key, "only linear equalities are supported, and %s is not linear; use it to eliminate a variable, or add it to f as a penalty", term)
		}
		p.Targets[i] = -fn.Gradient(p.Equalities.RawRowView(i), make([]float64, n))
	}
	return nil
}
