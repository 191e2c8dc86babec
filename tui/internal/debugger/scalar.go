package debugger

import (
	"context"
	"math"
	"slices"
	"strings"

	"optstep/engine"
	"optstep/problems/formula"
	"optstep/tui/internal/array"
)

// scalar is a formula of the problems' own language over the quantities, the variables, x[i] and g[i].
type scalar struct {
	fn         *formula.Function
	quantities []string // the first inputs
	params     []string // the next; then come x and g
	fromRecord bool     // the timeline holds all that it needs
	usesPoint  bool
	input      []float64
}

// newScalar compiles a formula. A quantity's name beats a variable's, which can still be had as x[i].
func newScalar(written string, b *Branch) (*scalar, error) {
	p, _ := b.Loaded.Whole()
	expr, err := formula.Parse(written)
	if err != nil {
		return nil, err
	}
	params := b.Loaded.Params()
	n, w := len(p.Start), &scalar{fromRecord: true}
	scope := formula.Scope{
		Scalars: map[string]int{}, Vectors: map[string]formula.Span{}, Constants: map[string]float64{"n": float64(n)},
	}
	for _, quantity := range engine.Quantities() {
		if scope.Scalars[quantity.Name] = 0; slices.Contains(expr.Names(), formula.Name{Name: quantity.Name}) {
			scope.Scalars[quantity.Name], w.quantities = len(w.quantities), append(w.quantities, quantity.Name)
			w.fromRecord = w.fromRecord && quantity.Group == "recorded"
		}
	}
	for name := range params {
		if _, taken := scope.Scalars[name]; !taken {
			scope.Scalars[name], w.params = len(w.quantities)+len(w.params), append(w.params, name)
		}
	}
	first := len(w.quantities) + len(w.params)
	for _, name := range expr.Names() {
		_, known := scope.Scalars[name.Name]
		w.usesPoint = w.usesPoint || name.Indexed || !known && name.Name != "n"
	}
	scope.Vectors["x"], scope.Vectors["g"] = formula.Span{First: first, Len: n}, formula.Span{First: first + n, Len: n}
	addVariables(scope, p.Variables, first)
	if b.Loaded.Call != nil {
		scope.Vectors["x"] = formula.Span{First: first, Len: n}
	}
	if scope.Size = first; w.usesPoint {
		scope.Size, w.fromRecord = first+2*n, false
	}
	w.input = make([]float64, scope.Size)
	w.fn, err = expr.Compile(scope)
	return w, err
}

func addVariables(scope formula.Scope, names []string, first int) {
	for i, name := range names {
		if base, ok := strings.CutSuffix(name, "[1]"); ok {
			length := 1
			for i+length < len(names) && strings.HasPrefix(names[i+length], base+"[") {
				length++
			}
			scope.Vectors[base] = formula.Span{First: first + i, Len: length}
		} else if _, taken := scope.Scalars[name]; !taken && !strings.HasSuffix(name, "]") {
			scope.Scalars[name] = first + i
		}
	}
}

// recorded evaluates the formula at iteration k from the timeline alone.
func (w *scalar) recorded(b *Branch, k int) (v Value) {
	for i, name := range w.quantities {
		if w.input[i] = b.Run.Timeline().Value(name, k); math.IsNaN(w.input[i]) && name != "f" && name != "grad_norm" {
			v.Missing = name
		}
	}
	return w.finish(v, b, k)
}

// at evaluates the formula at a moment. A quantity that does not apply is NaN.
func (w *scalar) at(ctx context.Context, b *Branch, now *engine.Moment) (v Value, _ error) {
	for i, name := range w.quantities {
		reading, err := now.Quantity(ctx, name)
		if err != nil {
			return v, err
		}
		if w.input[i], v.Estimate = reading.Value, v.Estimate || reading.Estimate; !reading.Applies {
			w.input[i], v.Missing = math.NaN(), name
		}
	}
	if w.usesPoint {
		x, g := b.point(now.Point())
		rest := w.input[len(w.quantities)+len(w.params):]
		gradient := rest[copy(rest, x):]
		for i := copy(gradient, g); i < len(gradient); i++ {
			gradient[i] = math.NaN()
		}
	}
	return w.finish(v, b, now.Point().K), nil
}

func (w *scalar) finish(v Value, b *Branch, k int) Value {
	if w.params != nil {
		params := b.owner(k).Loaded.Params()
		for i, name := range w.params {
			w.input[len(w.quantities)+i] = params[name]
		}
	}
	v.Value = w.fn.Value(w.input)
	v.Applies, v.Array = v.Missing == "" || !math.IsNaN(v.Value), array.NewNumber(v.Value)
	return v
}
