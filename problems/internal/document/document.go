// Package document reads TOML into typed values that remember their lines.
package document

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
)

// Value is one TOML value of any type.
type Value struct{ raw any }

// SyntaxError is text that is not TOML.
type SyntaxError struct {
	Line    int
	Message string
}

func (e *SyntaxError) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Message) }

// Parse returns the top-level table, and the line of each dotted key.
func Parse(text string) (Value, map[string]int, error) {
	var top map[string]any
	if err := toml.Unmarshal([]byte(text), &top); err != nil {
		failure := &SyntaxError{Message: strings.TrimPrefix(err.Error(), "toml: ")}
		if place, ok := errors.AsType[*toml.DecodeError](err); ok {
			failure.Line, _ = place.Position()
		}
		return Value{}, nil, failure
	}
	return Value{top}, keyLines(text), nil
}

func keyLines(text string) map[string]int {
	lines, table := map[string]int{}, ""
	line, counted := 1, 0
	var parser unstable.Parser
	for parser.Reset([]byte(text)); parser.NextExpression(); {
		expression := parser.Expression()
		var path []string
		for key := expression.Key(); key.Next(); {
			path = append(path, string(key.Node().Data))
			offset := int(key.Node().Raw.Offset)
			line, counted = line+strings.Count(text[counted:offset], "\n"), offset
		}
		key := strings.Join(path, ".")
		if expression.Kind == unstable.KeyValue {
			key = table + key
		} else {
			table = key + "."
		}
		lines[key] = line
	}
	return lines
}

// Text returns a string.
func (v Value) Text() (string, bool) {
	text, ok := v.raw.(string)
	return text, ok
}

// Bool returns true or false.
func (v Value) Bool() (value, ok bool) {
	value, ok = v.raw.(bool)
	return value, ok
}

// Number returns an integer or a float.
func (v Value) Number() (float64, bool) {
	if whole, ok := v.raw.(int64); ok {
		return float64(whole), true
	}
	number, ok := v.raw.(float64)
	return number, ok
}

// List returns the items of an array.
func (v Value) List() ([]Value, bool) {
	raw, ok := v.raw.([]any)
	items := make([]Value, len(raw))
	for i, item := range raw {
		items[i] = Value{item}
	}
	return items, ok
}

// Numbers returns an array of numbers.
func (v Value) Numbers() ([]float64, bool) { return listOf(v, Value.Number) }

// Texts returns an array of strings; a lone string counts as an array of one.
func (v Value) Texts() ([]string, bool) {
	if text, ok := v.Text(); ok {
		return []string{text}, true
	}
	return listOf(v, Value.Text)
}

// Rows returns an array of arrays of numbers.
func (v Value) Rows() ([][]float64, bool) { return listOf(v, Value.Numbers) }

func listOf[T any](v Value, read func(Value) (T, bool)) ([]T, bool) {
	items, ok := v.List()
	list := make([]T, len(items))
	for i := 0; ok && i < len(items); i++ {
		list[i], ok = read(items[i])
	}
	return list, ok
}

// Keys returns a table's keys in order of their names.
func (v Value) Keys() ([]string, bool) {
	table, ok := v.raw.(map[string]any)
	return slices.Sorted(maps.Keys(table)), ok
}

// Get returns a table's entry.
func (v Value) Get(key string) Value {
	table, _ := v.raw.(map[string]any)
	return Value{table[key]}
}

// String writes a value as it would be given on the command line.
func (v Value) String() string {
	if number, ok := v.raw.(float64); ok {
		return strconv.FormatFloat(number, 'g', -1, 64)
	}
	items, ok := v.List()
	if !ok {
		return fmt.Sprint(v.raw)
	}
	var parts []string
	for _, item := range items {
		parts = append(parts, item.String())
	}
	return "[" + strings.Join(parts, ",") + "]"
}
