package problems

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"optstep/problems/internal/limit"

	"optstep/engine"
	"optstep/problems/formula"
)

// parsed is a formula with the key that it was given under.
type parsed struct {
	key  string
	expr *formula.Expr
}

// constants returns the params, and n.
func (d *definition) constants() map[string]float64 {
	constants := maps.Clone(d.params)
	if _, own := constants["n"]; !own && d.n > 0 {
		constants["n"] = float64(d.n)
	}
	return constants
}

func (d *definition) checkSize() error {
	if d.resized && d.n < 1 || d.n > limit.Variables.Get() {
		return d.failf("n", "got %d, but it must be from 1 to the limit of %d", d.n, limit.Variables.Get())
	}
	return nil
}

func (d *definition) buildNative(loaded *Loaded) error {
	if err := d.checkSize(); err != nil {
		return err
	}
	original := &definition{}
	if d.system == nil {
		original, _ = catalogEntry(d.name)
	}
	if d.resized && original.n == 0 {
		return errFixedSize
	}
	if err := d.checkOverrides(slices.Sorted(maps.Keys(original.params))); err != nil {
		return err
	}
	p, err := d.native(d.n, d.params)
	if err != nil {
		return fmt.Errorf("%s: %w", d.name, err)
	}
	given, err := parseStart(d.x0, d.params)
	if err != nil {
		return fmt.Errorf("--x0: %w", err)
	}
	l := numbered(len(p.Start))
	if p.Variables != nil {
		l = named(p.Variables)
	}
	loaded.Problem, d.layout = p, l
	p.Start, err = d.fillStart(l, p.Start, given)
	return err
}

var errFixedSize = errors.New("--n: this problem has a fixed size; --n is for vector variables such as x[i]")

func (d *definition) buildFormulas(loaded *Loaded) error {
	objective, err := d.parseObjective()
	if err != nil {
		return err
	}
	if d.fit != "" {
		if err := d.checkFit(objective[0].expr); err != nil {
			return err
		}
	}
	given, err := parseStart(d.x0, d.params)
	if err != nil {
		return fmt.Errorf("--x0: %w", err)
	}
	equalities, err := d.parseEqualities()
	if err != nil {
		return err
	}
	l, err := d.layOut(slices.Concat(objective, equalities), given)
	if err != nil {
		return err
	}
	if most := limit.Variables.Get(); l.size > most {
		return d.failf("n", "that makes %d variables, past the limit of %d; use a smaller n", l.size, most)
	}
	scope, p := l.scope(d.constants(), d.columns), &engine.Problem{}
	if err := d.compileObjective(p, objective, scope); err != nil {
		return err
	}
	p.Variables = l.names()
	if p.Start, err = d.fillStart(l, nil, given); err != nil {
		return err
	}
	if len(d.overridden) == 0 { // other constants have other answers
		p.Minimizers = d.knownMinimizers(l.size)
	}
	if loaded.Problem, d.layout = p, l; d.fit != "" {
		loaded.Curve = newCurve(objective[0].expr, scope)
	}
	return d.compileGradient(p, l, scope)
}

// knownMinimizers returns those that fit; one that lists a single value has it everywhere.
func (d *definition) knownMinimizers(size int) (fitting [][]float64) {
	for _, m := range d.minimizers {
		if len(m) == 1 {
			m = slices.Repeat(m, size)
		}
		if len(m) == size {
			fitting = append(fitting, m)
		}
	}
	return fitting
}

func (d *definition) parseObjective() ([]parsed, error) {
	keys, texts := []string{"minimize"}, []string{d.minimize}
	if d.fit != "" {
		keys, texts = []string{"fit"}, []string{d.fit}
	} else if d.residuals != nil {
		keys, texts = nil, d.residuals
		for i := range texts {
			keys = append(keys, fmt.Sprintf("residuals[%d]", i+1))
		}
	}
	var objective []parsed
	for i, text := range texts {
		expr, err := formula.Parse(text)
		if err == nil {
			expr, err = checkRelation(keys[i], expr)
		}
		if err != nil {
			return nil, d.fail(keys[i], err)
		}
		objective = append(objective, parsed{keys[i], expr})
	}
	return objective, nil
}

// checkRelation sees that a fit has its ~, and drops the "f =" that people paste.
func checkRelation(key string, expr *formula.Expr) (*formula.Expr, error) {
	left, sign, right := expr.Relation()
	switch {
	case key == "fit" && sign == "=":
		return formula.Parse(left.String() + " ~ " + right.String())
	case key == "fit" && sign != "~":
		return nil, errors.New("a fit reads 'column ~ model', as in 'y ~ a*exp(-b*t)'")
	case sign == "" || sign == "~":
		return expr, nil
	}
	if names := left.Names(); sign == "=" && len(names) == 1 && names[0].Name == left.String() && !slices.Contains(right.Names(), names[0]) {
		return right, nil
	}
	return nil, fmt.Errorf("%q is a comparison, which cannot be minimized; to solve an equation, minimize (left - right)^2", expr)
}

// layOut finds the variables: the names that are neither constants nor columns.
func (d *definition) layOut(objective []parsed, given givenStart) (layout, error) {
	var used []string
	var variables []formula.Name
	seen := map[string]bool{}
	for _, part := range objective {
		for _, name := range part.expr.Names() {
			indexed, before := seen[name.Name]
			if _, isParam := d.params[name.Name]; !before {
				seen[name.Name], used = name.Indexed, append(used, name.Name)
				if !isParam && d.columns[name.Name] == nil {
					variables = append(variables, name)
				}
			} else if indexed != name.Indexed && !isParam && d.columns[name.Name] == nil {
				return layout{}, d.failf(part.key, "%s is used both as a number and as a vector %s[…]; pick one", name.Name, name.Name)
			}
		}
	}
	if err := d.checkOverrides(used); err != nil {
		return layout{}, err
	}
	if n, ok := d.params["n"]; ok && d.n == 0 {
		d.n = int(n)
	}
	hasVectors := slices.ContainsFunc(variables, func(v formula.Name) bool { return v.Indexed })
	if hasVectors || d.n > 0 {
		variables = slices.DeleteFunc(variables, func(v formula.Name) bool { return v == formula.Name{Name: "n"} })
	}
	if _, usesN := seen["n"]; d.resized && !hasVectors && !usesN {
		return layout{}, errFixedSize
	}
	variables = d.settleE(variables, given)
	if len(variables) == 0 {
		return d.constantLayout(given)
	}
	if hasVectors && d.n == 0 && !d.resized {
		if d.n = d.inferLength(variables, given); d.n == 0 {
			return layout{}, d.failf("n", "the length of the vectors is not known: give it, as in --n 10")
		}
	}
	return newLayout(variables, d.n), d.checkSize()
}

// settleE makes e Euler's number unless the start gives it a value.
func (d *definition) settleE(variables []formula.Name, given givenStart) []formula.Name {
	_, inFile := d.start["e"]
	_, inFlag := given.byName["e"]
	counted := len(given.list) == len(variables) && d.start == nil && slices.Contains(variables, formula.Name{Name: "d"})
	if inFile || inFlag || counted {
		return variables
	}
	return slices.DeleteFunc(variables, func(v formula.Name) bool { return v == formula.Name{Name: "e"} })
}

// constantLayout takes the variables of a constant formula from its start.
func (d *definition) constantLayout(given givenStart) (layout, error) {
	names := slices.Concat(given.names, slices.Collect(maps.Keys(d.start)))
	slices.SortFunc(names, naturalOrder)
	if names = slices.Compact(names); len(names) > 0 {
		return named(names), nil
	}
	if len(given.list) == 0 {
		return layout{}, d.failf("minimize", "it has no variables, so there is nothing to minimize; try (x - 1)^2")
	}
	return numbered(len(given.list)), nil
}

// inferLength reads n off the start, or returns 0.
func (d *definition) inferLength(variables []formula.Name, given givenStart) int {
	vectors := 0
	for _, v := range variables {
		if !v.Indexed {
			continue
		}
		vectors++
		if count := max(len(given.byName[v.Name].numbers), len(d.start[v.Name].numbers)); count > 1 && given.list == nil {
			return count
		}
	}
	count := len(given.list)
	if given.repeats {
		count = d.lengthHint
	}
	if places := count - (len(variables) - vectors); places > 1 && places%vectors == 0 {
		return places / vectors
	}
	return 0
}

func (d *definition) compileObjective(p *engine.Problem, objective []parsed, scope formula.Scope) error {
	var fn *formula.Function
	var err error
	p.Exact = &engine.Exact{}
	if d.fit == "" && d.residuals == nil {
		if fn, err = objective[0].expr.Compile(scope); err != nil {
			return d.fail("minimize", err)
		}
	} else {
		residuals, err := d.compileResiduals(objective, scope)
		if err != nil {
			return err
		}
		fn = residuals.Squares
		p.Residuals, p.NumResiduals, p.Exact.Jacobian = residuals.Values, residuals.Len(), residuals.Jacobian
	}
	p.Func, p.Exact.Kinks = fn.Value, fn.Kinks
	p.Exact.Evaluate, p.Exact.HessVec, p.Exact.Explain = fn.Gradient, fn.HessVec, fn.Explain
	return nil
}

func (d *definition) compileResiduals(objective []parsed, scope formula.Scope) (*formula.Residuals, error) {
	var exprs []*formula.Expr
	for _, part := range objective {
		exprs = append(exprs, part.expr)
	}
	residuals, err := formula.CompileResiduals(exprs, scope)
	if err == nil {
		return residuals, nil
	}
	key := objective[0].key
	if place, ok := errors.AsType[*formula.Error](err); ok {
		if i := slices.Index(d.residuals, place.Text); i >= 0 {
			key = objective[i].key
		}
	}
	return nil, d.fail(key, err)
}

// compileGradient compiles the user's own partial derivatives.
func (d *definition) compileGradient(p *engine.Problem, l layout, scope formula.Scope) error {
	if len(d.gradient) == 0 {
		return nil
	}
	for _, name := range slices.Sorted(maps.Keys(d.gradient)) {
		if _, ok := l.places[name]; !ok && !slices.Contains(d.overridden, name) {
			return d.fail("gradient."+name, &engine.NameError{Kind: "variable", Name: name, Known: l.bareNames()})
		}
	}
	var parts []func(grad, x []float64)
	for _, v := range l.variables {
		text, span := d.gradient[v.Name], l.places[v.Name]
		if text == "" {
			return d.failf("gradient", "the derivative by %s is missing: give one for every variable, or remove the table to use exact ones", v.Name)
		}
		part, err := d.compilePartial(text, v, span, scope)
		if err != nil {
			return d.fail("gradient."+v.Name, err)
		}
		parts = append(parts, part)
	}
	p.Grad = func(grad, x []float64) {
		for _, part := range parts {
			part(grad, x)
		}
	}
	return nil
}

func (d *definition) compilePartial(text string, v formula.Name, span formula.Span, scope formula.Scope) (func(grad, x []float64), error) {
	if v.Indexed {
		elements, err := d.elementwise(text, span.Len, scope)
		return func(grad, x []float64) { elements.Values(grad[span.First:], x) }, err
	}
	expr, err := formula.Parse(text)
	if err != nil {
		return nil, err
	}
	fn, err := expr.Compile(scope)
	return func(grad, x []float64) { grad[span.First] = fn.Value(x) }, err
}
