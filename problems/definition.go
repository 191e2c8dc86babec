package problems

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"optstep/problems/internal/external"

	"optstep/engine"
	"optstep/problems/formula"
	"optstep/problems/internal/native"
)

// definition is a problem as it was written, before anything is compiled.
type definition struct {
	name, summary string
	file          string         // where it was read from, if anywhere
	lines         map[string]int // of the file's keys

	minimize  string
	residuals []string
	fit       string
	// Either of these may stand in place of the formulas.
	native  native.Builder
	command *external.Command
	client  *external.Client // once the command has been started

	system *system // the files behind native, for a matrix

	bounds        []bound
	l1, ball      float64
	subjectTo     []string
	reconstrained bool // by the command line

	data     string // the path of the file that columns comes from
	header   []string
	notes    []string
	iterates [][]float64

	n          int
	resized    bool // n came from the command line
	params     map[string]float64
	overridden []string // the params that the command line set
	columns    map[string][]float64
	start      map[string]values
	x0         string
	gradient   map[string]string
	minimizers [][]float64
	settings   engine.Settings

	layout     layout // once built
	lengthHint int    // the number of variables, if nothing else gives n
}

// values is what a variable is given: one number, one for each element, or a formula in i and n.
type values struct {
	numbers []float64
	formula string
}

func (d *definition) clone() *definition {
	clone := *d
	clone.params = map[string]float64{}
	maps.Copy(clone.params, d.params)
	clone.overridden = slices.Clone(d.overridden)
	return &clone
}

// flagOf names the flag that stands for a key when there is no file.
var flagOf = map[string]string{"minimize": "formula", "start": "--x0", "params": "--param", "n": "--n", "fit": "--fit", "data": "--data", "subject-to": "--subject-to"}

// fail returns an error that names the file, line and key, or the flag.
func (d *definition) fail(key string, err error) error {
	for place := key; d.file != ""; {
		if line := d.lines[place]; line > 0 {
			return fmt.Errorf("%s:%d: %s: %w", d.file, line, key, err)
		}
		cut := strings.LastIndexAny(place, ".[")
		if cut < 0 {
			return fmt.Errorf("%s: %s: %w", d.file, key, err)
		}
		place = place[:cut]
	}
	table, _, _ := strings.Cut(strings.ReplaceAll(key, "[", "."), ".")
	if flag := flagOf[table]; flag != "" {
		key = flag
	}
	return fmt.Errorf("%s: %w", key, err)
}

func (d *definition) failf(key, format string, args ...any) error {
	return d.fail(key, fmt.Errorf(format, args...))
}

// setParams reads "a=1,b=2".
func (d *definition) setParams(assignments string) error {
	for _, assignment := range splitList(assignments) {
		name, text, found := strings.Cut(assignment, "=")
		name = strings.TrimSpace(name)
		if !found || name == "" {
			return fmt.Errorf("--param: got %q, but it needs NAME=VALUE", assignment)
		}
		value, err := constant(text, d.params)
		if err != nil {
			return fmt.Errorf("--param %s: %w", name, err)
		}
		if name == "n" && (d.n > 0 || d.native != nil) {
			d.n, d.resized = int(value), true
			continue
		}
		d.params[name], d.overridden = value, append(d.overridden, name)
	}
	return nil
}

// checkOverrides refuses a --param that the problem has no use for.
func (d *definition) checkOverrides(known []string) error {
	for _, name := range d.overridden {
		if !slices.Contains(known, name) {
			return fmt.Errorf("--param: %w", &engine.NameError{Kind: "parameter", Name: name, Known: known})
		}
	}
	return nil
}

// splitList splits at commas and semicolons that are outside brackets, after
// dropping any brackets around the whole.
func splitList(text string) []string {
	text = strings.TrimSpace(text)
	var items []string
	depth, from, enclosed := 0, 0, len(text) > 1 && strings.ContainsRune("([", rune(text[0]))
	for i, r := range text {
		switch {
		case r == '(' || r == '[':
			depth++
		case r == ')' || r == ']':
			depth--
			enclosed = enclosed && (depth > 0 || i == len(text)-1)
		case depth == 0 && (r == ',' || r == ';'):
			items, from = append(items, strings.TrimSpace(text[from:i])), i+1
		}
	}
	if enclosed && depth == 0 {
		return splitList(text[1 : len(text)-1])
	}
	if last := strings.TrimSpace(text[from:]); last != "" {
		items = append(items, last)
	}
	return items
}

// constant evaluates a number, or a formula such as sqrt(2/5) that has no variables.
func constant(text string, params map[string]float64) (float64, error) {
	expr, err := formula.Parse(text)
	if err != nil {
		return 0, err
	}
	if names := expr.Names(); len(names) > 0 && names[0].Name != "e" && len(params) == 0 {
		return 0, fmt.Errorf("got %.40q, but it needs a finite number", strings.TrimSpace(text))
	}
	fn, err := expr.Compile(formula.Scope{Constants: params})
	if err != nil {
		return 0, err
	}
	value := fn.Value(nil)
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, fmt.Errorf("%.40q is %v, but it needs a finite number", strings.TrimSpace(text), value)
	}
	return value, nil
}
