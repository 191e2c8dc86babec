package debugger

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"optstep/engine"
	"optstep/problems"
	"optstep/problems/formula"
	"optstep/tui/internal/text"
)

// change is what "KEY=VALUE …" asks for.
type change struct {
	settings engine.Settings
	params   map[string]float64
	point    []float64 // nil if it stays
	matrix   []float64 // B, likewise
}

var assignment = regexp.MustCompile(`(?:^|\s)(?:--)?(\$?[\pL_][\pL\d_.\[\]-]*)\s*=`)

// parseChange reads words such as "newton modify=flip a=2 x=0.5". A word with
// no value is the method. x is the point that a new one starts from.
func parseChange(words string, loaded *problems.Loaded, inUse engine.Settings, x []float64) (c change, err error) {
	c = change{settings: engine.Settings{}, params: map[string]float64{}}
	places := append(assignment.FindAllStringSubmatchIndex(words, -1), []int{len(words)})
	if method := strings.TrimSpace(words[:places[0][0]]); method != "" {
		c.settings["method"] = method
	}
	for i, at := range places[:len(places)-1] {
		key, value := words[at[2]:at[3]], strings.Trim(words[at[1]:places[i+1][0]], " \t'\"")
		if value == "" {
			return c, fmt.Errorf("%s needs a value, as in %[1]s=1", key)
		}
		if err := c.set(key, value, loaded, inUse, x); err != nil {
			return c, err
		}
	}
	return c, nil
}

// set gives a key its meaning: a setting that the method uses, else a variable
// or a parameter, else any setting. "var." or "param." before it settles a clash.
func (c *change) set(key, value string, loaded *problems.Loaded, inUse engine.Settings, x []float64) (err error) {
	variable, param := VariableIndex(loaded.Problem, strings.TrimPrefix(key, "var.")), strings.TrimPrefix(key, "param.")
	_, isParam := loaded.Params()[param]
	known := slices.Concat([]string{"x0", "l1", "ball"}, slices.Sorted(maps.Keys(loaded.Params())),
		loaded.Problem.Variables[:min(50, len(loaded.Problem.Variables))])
	for _, term := range engine.SettingTerms() {
		known = append(known, term.Name)
	}
	switch {
	case inUse[key] != "":
		c.settings[key] = value
	case variable >= 0:
		if c.point == nil {
			c.point = slices.Clone(x)
		}
		c.point[variable], err = number(value)
	case key == "$B":
		c.matrix, err = numbers(strings.NewReplacer("[", "", "]", "").Replace(value), -1)
	case key == "x0" || key == "x" || key == "$x":
		c.point, err = numbers(value, len(x))
	case isParam || key == "l1" || key == "ball":
		c.params[param], err = number(value)
	case slices.Contains(known, key):
		c.settings[key] = value
	default:
		return &engine.NameError{Kind: "setting, parameter or variable", Name: key, Known: known}
	}
	if err != nil {
		return fmt.Errorf("%s: %w", key, err)
	}
	return nil
}

// VariableIndex returns the place of a variable given by name or as x[i], or −1.
func VariableIndex(p *engine.Problem, name string) int {
	if i := slices.Index(p.Variables, name); i >= 0 {
		return i
	}
	var i int
	if _, err := fmt.Sscanf(name, "x[%d]", &i); err != nil || i < 1 || i > len(p.Start) {
		return -1
	}
	if p.Variables != nil && strings.HasPrefix(p.Variable(i-1), "x[") { // x is the problem's own vector
		return -1
	}
	return i - 1
}

func number(value string) (float64, error) {
	expr, err := formula.Parse(value)
	if err != nil {
		return 0, err
	}
	fn, err := expr.Compile(formula.Scope{})
	if err != nil || !text.Finite(fn.Value(nil)) {
		return 0, fmt.Errorf("got %.40q, but it needs a finite number", value)
	}
	return fn.Value(nil), nil
}

// numbers reads a list of n, for which one number may stand. With n < 0 any length will do.
func numbers(list string, n int) (values []float64, err error) {
	for item := range strings.SplitSeq(strings.Trim(list, "[]"), ",") {
		v, err := number(item)
		if values = append(values, v); err != nil {
			return nil, err
		}
	}
	if n < 0 {
		return values, nil
	}
	if len(values) == 1 {
		values = slices.Repeat(values, n)
	}
	if len(values) != n {
		return nil, fmt.Errorf("got %d values for %s", len(values), text.Count(n, "variable"))
	}
	return values, nil
}
