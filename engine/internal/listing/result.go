package listing

import (
	"math"
	"regexp"
	"strings"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

var (
	optional = regexp.MustCompile(`\[[^\]]*\]`)
	slot     = regexp.MustCompile(`\{([^}]*)\}`)
)

// Result fills in a line's template for one visit.
//
//	{name}       a field of the latest event; a condition is ✓ or ✗
//	{next.name}  a field of the event to come
//	{@name}      x, s, y, measure or tolerance, or a quantity recorded for the step
//	{a ≤ b}      two of those, with enough digits to tell them apart, and for > the outcome
//	[ … ]        is left out if anything in it has no value; outside, that leaves nothing
func (s *Step) Result(template string, visit Visit) string {
	fill := func(text string) string {
		complete := true
		text = slot.ReplaceAllStringFunc(text, func(name string) string {
			value := s.slotText(strings.Trim(name, "{}"), visit.Done)
			complete = complete && value != ""
			return value
		})
		return Either(complete, text, "")
	}
	template = optional.ReplaceAllStringFunc(template, func(part string) string { return fill(part[1 : len(part)-1]) })
	return strings.Trim(fill(template), " ,;")
}

func (s *Step) slotText(name string, done int) string {
	if words := strings.Fields(name); len(words) == 3 {
		left, right := s.field(words[0], done).Values, s.field(words[2], done).Values
		if left == nil || right == nil {
			return ""
		}
		a, b := core.Apart(left[0], right[0])
		if words[1] == ">" {
			b += " " + mark(left[0] > right[0])
		}
		return a + " " + words[1] + " " + b
	}
	switch field := s.field(name, done); {
	case field.Values == nil:
		return ""
	case field.Condition:
		return mark(field.Values[0] == 1)
	case field.List:
		return core.Tuple(field.Values)
	default:
		return core.Num(field.Values[0])
	}
}

func mark(holds bool) string { return Either(holds, "✓", "✗") }

func (s *Step) field(name string, done int) core.Field {
	if own, ok := strings.CutPrefix(name, "@"); ok {
		return s.value(own)
	}
	name, ahead := strings.CutPrefix(name, "next.")
	if ahead {
		done++
	}
	if done < 1 || done > len(s.Events) {
		return core.Field{}
	}
	return core.FieldNamed(s.Events[done-1], name, s.Scale)
}

func (s *Step) value(name string) core.Field {
	number := func(v float64) core.Field {
		if math.IsNaN(v) {
			return core.Field{}
		}
		return core.Field{Values: []float64{v}}
	}
	switch {
	case name == "measure":
		return number(s.From.GradNorm)
	case name == "tolerance":
		return number(s.Tolerance)
	case s.To == nil:
		return core.Field{}
	case name == "x":
		return core.Field{Values: s.To.X, List: true}
	case name == "s":
		return core.Field{Values: linalg.Sub(s.To.X, s.From.X), List: true}
	case name == "y" && s.To.Gradient != nil && s.From.Gradient != nil:
		return core.Field{Values: linalg.Sub(s.To.Gradient, s.From.Gradient), List: true}
	}
	if q, known := core.QuantityNamed(name); known {
		if v, recorded := s.To.Values.Get(q); recorded {
			return number(v)
		}
	}
	return core.Field{}
}
