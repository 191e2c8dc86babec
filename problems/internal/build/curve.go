package build

import (
	"maps"
	"slices"
	"strings"

	"optstep/problems/formula"
)

// Curve is the data of a fit, for drawing.
type Curve struct {
	// XName is the one column that the model uses; with more it is "row".
	XName, YName string
	X, Y         []float64

	inputs map[string][]float64 // the columns that the model uses
	model  *formula.Expr
	scope  formula.Scope
	grid   []float64 // where the model is drawn; nil for the rows themselves
	drawn  *formula.Residuals
	draw   func(x []float64) (xs, ys []float64) // in place of all that, for a script
}

// newCurve returns nil for a fit whose left side is not plain data.
func newCurve(fit *formula.Expr, scope formula.Scope) *Curve {
	left, _, right := fit.Relation()
	observed, err := formula.CompileResiduals([]*formula.Expr{left},
		formula.Scope{Constants: scope.Constants, Columns: scope.Columns})
	if err != nil {
		return nil
	}
	c := &Curve{XName: "row", YName: left.String(), Y: make([]float64, observed.Len()), model: right, scope: scope}
	observed.Values(c.Y, nil)
	used := slices.DeleteFunc(right.Names(), func(name formula.Name) bool { return scope.Columns[name.Name] == nil })
	c.inputs = map[string][]float64{}
	for _, name := range used {
		c.inputs[name.Name] = scope.Columns[name.Name]
	}
	if len(used) == 1 && !used[0].Indexed && len(scope.Columns[used[0].Name]) == len(c.Y) {
		c.XName, c.X = used[0].Name, scope.Columns[used[0].Name]
		c.useGrid()
		return c
	}
	for i := range c.Y {
		c.X = append(c.X, float64(i+1))
	}
	return c
}

// useGrid draws the model between the data too, unless it sums over the rows or indexes by the column.
func (c *Curve) useGrid() {
	const points = 200
	if text := c.model.String(); strings.Contains(text, "sum") ||
		strings.Contains(text, "prod") || strings.Contains(text, "[") {
		return
	}
	low, high := slices.Min(c.X), slices.Max(c.X)
	for i := range points {
		c.grid = append(c.grid, low+(high-low)*float64(i)/(points-1))
	}
	c.scope.Columns = maps.Clone(c.scope.Columns)
	for name := range c.scope.Columns {
		c.scope.Columns[name] = c.grid
	}
}

// Model returns points on the fitted curve for the variables x. Like the
// problem's own functions it is for one goroutine at a time.
func (c *Curve) Model(x []float64) (xs, ys []float64) {
	if c.draw != nil {
		return c.draw(x)
	}
	if c.drawn == nil {
		c.drawn, _ = formula.CompileResiduals([]*formula.Expr{c.model}, c.scope) // it compiled as part of the fit
	}
	if xs = c.grid; xs == nil {
		xs = c.X
	}
	if c.drawn == nil {
		return nil, nil
	}
	ys = make([]float64, c.drawn.Len())
	if c.drawn.Values(ys, x); len(ys) != len(xs) { // a model that is the same in every row
		ys = slices.Repeat(ys[:1], len(xs))
	}
	return xs, ys
}
