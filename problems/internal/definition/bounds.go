package definition

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"optstep/engine"
	"optstep/problems/formula"
)

// Bound limits a variable, or every variable if it has no name.
type Bound struct {
	Name      string
	Low, High float64
	FromFlag  bool
}

var (
	// boundStart finds where each "name=" begins in x=0..1,y=0..2.
	boundStart  = regexp.MustCompile(`(^|[,;])\s*([\pL_][\pL\d_]*(\[\d+\])?)\s*=`)
	comparisons = regexp.MustCompile(`<=?|>=?`)
	rangeMarks  = strings.NewReplacer("..", ",", ":", ",")
)

// parseBounds reads "x=0..1,y=0..inf". A range may also be 0:1 or [0,1], an end
// may be left out, and "0 <= x <= 1" works too.
func parseBounds(text string) (bounds []Bound, err error) {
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
		return []Bound{b}, err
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

func parseRange(name, text string) (b Bound, err error) {
	text = strings.TrimSpace(text)
	if len(text) > 1 && strings.ContainsRune("[(", rune(text[0])) {
		text = text[1 : len(text)-1]
	}
	ends := strings.Split(rangeMarks.Replace(text), ",")
	if len(ends) != 2 {
		return b, fmt.Errorf("got %.40q, but it needs NAME=LOW..HIGH, as in x=0..1 or x=0..inf", text)
	}
	b = Bound{Name: name, FromFlag: true}
	if b.Low, err = boundValue(ends[0], math.Inf(-1)); err == nil {
		b.High, err = boundValue(ends[1], math.Inf(1))
	}
	return b, err
}

func parseComparison(text string) (Bound, error) {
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
		return Bound{}, fmt.Errorf("got %.40q, but it needs a form such as 0 <= x <= 1 or x=0..1", text)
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

// Limits applies the bounds to those that the problem has of its own, which may be nil. Those from the
// command line intersect, and together replace any others. In a file a later one replaces an earlier.
func (d *Definition) Limits(l Layout, ownLower, ownUpper []float64) (lower, upper []float64, err error) {
	if d.Bounds == nil {
		return ownLower, ownUpper, nil
	}
	lower, upper = slices.Repeat([]float64{math.Inf(-1)}, l.Size), slices.Repeat([]float64{math.Inf(1)}, l.Size)
	copy(lower, ownLower)
	copy(upper, ownUpper)
	flagged := make([]bool, l.Size)
	for _, b := range d.Bounds {
		span, err := d.spanOf(b, l)
		for i := span.First; i < span.First+span.Len && err == nil; i++ {
			low, high := b.Low, b.High
			if flagged[i] {
				low, high = max(low, lower[i]), min(high, upper[i])
			}
			if lower[i], upper[i], flagged[i] = low, high, b.FromFlag; low > high {
				err = fmt.Errorf(
					"the bounds of %s are crossed: no number is at least %g and at most %g; change one of them",
					l.Names()[i], low, high)
			}
		}
		if err != nil && b.FromFlag {
			return nil, nil, fmt.Errorf("--bounds: %w", err)
		} else if err != nil {
			return nil, nil, d.Fail("bounds."+b.Name, err)
		}
	}
	return lower, upper, nil
}

// spanOf checks a bound, and returns the variables that it limits.
func (d *Definition) spanOf(b Bound, l Layout) (formula.Span, error) {
	span, ok := l.Find(b.Name)
	switch {
	case b.Name == "":
		span = formula.Span{Len: l.Size}
	case !ok && slices.Contains(d.Overridden, b.Name): // --param has made it a constant
		return formula.Span{}, nil
	case !ok:
		return span, &engine.NameError{Kind: "variable", Name: b.Name, Known: l.BareNames()}
	}
	if !(b.Low <= b.High) || math.IsInf(b.Low, 1) || math.IsInf(b.High, -1) {
		return span,
			fmt.Errorf("the bounds of %s are crossed: the lower, %g, is above the upper, %g; give the lower one first",
				cmp.Or(b.Name, "the variables"), b.Low, b.High)
	}
	return span, nil
}
