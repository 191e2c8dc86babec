package problems

import (
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// File returns the problem as a problem file, with any changes from the command
// line made. It is empty for a problem that is not written as formulas.
func (l *Loaded) File() string {
	if d := l.definition; d == nil || d.native != nil || d.command != nil {
		return ""
	}
	d := l.definition.clone()
	d.settings = l.Settings
	return d.write(l.Problem.Start)
}

// write returns the definition as TOML.
func (d *definition) write(start []float64) string {
	var out strings.Builder
	line := func(key, value string) { fmt.Fprintf(&out, "%s = %s\n", tomlKey(key), value) }
	table := func(name string, entries map[string]string) {
		if len(entries) > 0 {
			fmt.Fprintf(&out, "\n[%s]\n", name)
		}
		for _, key := range slices.SortedFunc(maps.Keys(entries), naturalOrder) {
			line(key, entries[key])
		}
	}
	for _, entry := range [][2]string{{"summary", d.summary}, {"minimize", d.minimize}, {"fit", d.fit}} {
		if entry[1] != "" {
			line(entry[0], tomlString(entry[1]))
		}
	}
	if d.residuals != nil {
		line("residuals", tomlList(d.residuals, tomlString))
	}
	columns := mapValues(d.columns, tomlNumbers)
	if path, err := filepath.Abs(d.data); d.data != "" && err == nil {
		line("data", tomlString(filepath.ToSlash(path)))
		columns = nil
	}
	for _, entry := range []struct {
		key   string
		value float64
	}{{"l1", d.l1}, {"ball", d.ball}} {
		if entry.value > 0 {
			line(entry.key, fullNumber(entry.value))
		}
	}
	if d.subjectTo != nil {
		line("subject-to", tomlList(d.subjectTo, tomlString))
	}
	if d.n > 0 {
		line("n", strconv.Itoa(d.n))
	}
	if d.minimizers != nil && len(d.overridden) == 0 && !d.reconstrained {
		line("minimizers", tomlList(d.minimizers, tomlNumbers))
	}
	starts := map[string]string{}
	for _, v := range d.layout.variables {
		span := d.layout.places[v.Name]
		values := start[span.First : span.First+span.Len]
		if starts[v.Name] = fullNumber(values[0]); slices.Min(values) != slices.Max(values) {
			starts[v.Name] = tomlNumbers(values)
		}
	}
	table("start", starts)
	table("bounds", d.writeBounds())
	table("params", mapValues(d.params, fullNumber))
	table("gradient", mapValues(d.gradient, tomlString))
	table("settings", mapValues(d.settings, tomlSetting))
	table("columns", columns)
	return out.String()
}

// writeBounds lists the bounds that stand, each overriding any before it on the same variables.
func (d *definition) writeBounds() map[string]string {
	written := map[string]string{}
	for _, b := range d.bounds {
		names := []string{b.name}
		if b.name == "" {
			names = d.layout.bareNames()
		}
		for _, name := range names {
			if _, ok := d.layout.find(name); ok {
				maps.DeleteFunc(written, func(element, _ string) bool { return strings.HasPrefix(element, name+"[") })
				written[name] = tomlNumbers([]float64{b.low, b.high})
			}
		}
	}
	return written
}

func mapValues[V any, M ~map[string]V](m M, write func(V) string) map[string]string {
	written := map[string]string{}
	for key, value := range m {
		written[key] = write(value)
	}
	return written
}

// fullNumber writes v so that TOML and Go both read back the same bits.
func fullNumber(v float64) string {
	if math.IsInf(v, 0) {
		return strings.TrimPrefix(strings.ToLower(strconv.FormatFloat(v, 'g', -1, 64)), "+")
	}
	if v == 0 && math.Signbit(v) {
		return "-0.0"
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

var bareKey = regexp.MustCompile(`^[A-Za-z0-9_-]+$`)

func tomlKey(key string) string {
	if bareKey.MatchString(key) {
		return key
	}
	return tomlString(key)
}

func tomlString(s string) string {
	var out strings.Builder
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			out.WriteString(`\` + string(r))
		case r < ' ' || r >= 0x7f && r < 0xa0:
			fmt.Fprintf(&out, `\u%04x`, r)
		default:
			out.WriteRune(r)
		}
	}
	return `"` + out.String() + `"`
}

func tomlSetting(value string) string {
	if v, err := strconv.ParseFloat(value, 64); err == nil {
		return fullNumber(v)
	}
	return tomlString(value)
}

func tomlNumbers(numbers []float64) string { return tomlList(numbers, fullNumber) }

// tomlList writes a list on one line if it is short, else wrapped.
func tomlList[T any](items []T, write func(T) string) string {
	const width = 100
	var out strings.Builder
	column := 0
	for i, item := range items {
		written := write(item)
		switch {
		case i > 0 && column+len(written) > width:
			out.WriteString(",\n  ")
			column = 0
		case i > 0:
			out.WriteString(", ")
		}
		out.WriteString(written)
		column += len(written) + 2
	}
	return "[" + out.String() + "]"
}
