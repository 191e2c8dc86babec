package debugger

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"optstep/engine"
	"optstep/problems/formula"
	"optstep/tui/internal/array"
	"optstep/tui/internal/text"
)

// Watch is a formula over the quantities, the variables and the locals.
type Watch struct {
	Text string

	plain  *scalar // if it has no vectors or matrices
	expr   *array.Expr
	names  map[string]operand
	theirs bool // it reads one of a script's names
}

// operand gives the value of one name at a moment.
type operand func(ctx context.Context, b *Branch, now *engine.Moment) (Value, error)

// Value is a watch's result. The Reading of a vector or a matrix is its norm.
type Value struct {
	engine.Reading
	Array array.Value
	// Missing names a quantity or a local that it needs and that does not apply there.
	Missing string
}

var element = regexp.MustCompile(`\$?[\pL_][\pL\d_]*\[\d+\]`)

// NewWatch compiles a formula for a branch's problem.
func NewWatch(text string, b *Branch) (*Watch, error) {
	p, _ := b.Loaded.Whole()
	written, theirs := text, map[string]string{}
	if b.RunsLoop() {
		written, theirs = withTheirLocals(written, b)
	} else if b.Loaded.Call != nil { // a script's own indexes may count from 0
		written = element.ReplaceAllStringFunc(text, func(name string) string {
			if i := slices.Index(p.Variables, name); i >= 0 {
				return fmt.Sprintf("x[%d]", i+1)
			}
			return name
		})
		written, theirs = withTheirLocals(written, b)
	}
	plain, plainErr := newScalar(written, b)
	if plainErr == nil {
		return &Watch{Text: text, plain: plain}, nil
	}
	w := &Watch{Text: text, names: map[string]operand{}, theirs: len(theirs) > 0}
	var err error
	w.expr, err = array.Parse(written)
	meant := strings.ContainsAny(text, "$'") ||
		strings.HasPrefix(strings.TrimSpace(text), "[") || strings.Contains(text, "([")
	for _, name := range w.expr.Names() {
		read, whole, unknown := operandNamed(name, b)
		if own, ok := theirs[name]; ok {
			read, whole, unknown = theirLocal(own), true, nil
		}
		w.names[name], err = read, cmp.Or(err, unknown)
		meant = meant || whole && err == nil
	}
	if !meant { // so the plain formula's mistake is the one to hear of
		return nil, plainErr
	}
	return w, err
}

// operandNamed gives a name its meaning: the problem's own, if it has one and there is no $, else a local's.
// whole says that it is a vector or a matrix.
func operandNamed(name string, b *Branch) (read operand, whole bool, err error) {
	bare, marked := strings.CutPrefix(name, "$")
	if !marked {
		var plain *scalar
		if plain, err = newScalar(name, b); err == nil {
			return plain.at, false, nil
		}
		if read := variablesNamed(name, b); read != nil {
			return read, true, nil
		}
	}
	if bare == "I" {
		return func(_ context.Context, _ *Branch, now *engine.Moment) (Value, error) {
			return Value{Array: array.Identity(len(now.Point().X))}, nil
		}, true, nil
	}
	var known []string
	for _, term := range engine.Locals() {
		if known = append(known, "$"+term.Name); term.Name == bare {
			return func(ctx context.Context, _ *Branch, now *engine.Moment) (Value, error) {
				return ReadLocal(ctx, now, bare, array.MaxEntries)
			}, true, nil
		}
	}
	if marked {
		err = &engine.NameError{Kind: "local", Name: name, Known: known}
	}
	return nil, false, err
}

// variablesNamed reads x, g or one of the problem's own vectors, with the held variables too.
// It is nil for another name.
func variablesNamed(name string, b *Branch) operand {
	p, _ := b.Loaded.Whole()
	all := formula.Span{Len: len(p.Start)}
	scope := formula.Scope{Scalars: map[string]int{}, Vectors: map[string]formula.Span{"x": all}}
	if b.Loaded.Call == nil {
		addVariables(scope, p.Variables, 0)
	}
	span, own := scope.Vectors[name]
	if !own && name != "g" {
		return nil
	}
	return func(_ context.Context, b *Branch, now *engine.Moment) (Value, error) {
		x, gradient := b.point(now.Point())
		switch {
		case own:
			return Value{Array: array.NewVector(x[span.First : span.First+span.Len])}, nil
		case gradient == nil:
			return Value{Missing: name}, nil
		}
		return Value{Array: array.NewVector(gradient)}, nil
	}
}

// ReadLocal returns a local as of a moment. It forms no matrix of more than most entries.
func ReadLocal(ctx context.Context, now *engine.Moment, name string, most int) (v Value, err error) {
	local, err := now.Local(ctx, name, most)
	if local == nil {
		return Value{Missing: "$" + name}, err
	}
	if v.Array = array.NewVector(local.Values); local.Columns > 0 {
		v.Array = array.NewMatrix(local.Rows, local.Columns, local.Values)
	}
	if local.Times != nil {
		v.Array.Times = func(u []float64) ([]float64, error) { return local.Times(ctx, u) }
	}
	v.Applies, v.Estimate = true, local.Estimate
	return v, nil
}

// At evaluates the watch at iteration k.
func (w *Watch) At(ctx context.Context, b *Branch, k int) (Value, error) {
	if w.plain != nil && w.plain.fromRecord {
		return w.plain.recorded(b, k), nil
	}
	var from *engine.Frame
	var err error
	if w.plain == nil && k > 0 { // only a local can need the step
		if from, err = b.Frame(ctx, k-1); err != nil {
			return Value{}, err
		}
	}
	to, err := b.Frame(ctx, k)
	if err != nil {
		return Value{}, err
	}
	return w.Now(ctx, b, engine.Between(from, to).End())
}

// Now evaluates the watch at a moment.
func (w *Watch) Now(ctx context.Context, b *Branch, now *engine.Moment) (v Value, err error) {
	if w.plain != nil {
		return w.plain.at(ctx, b, now)
	}
	values := map[string]array.Value{}
	for _, name := range w.expr.Names() {
		part, err := w.names[name](ctx, b, now)
		if err != nil || part.Missing != "" {
			return Value{Reading: engine.Reading{Value: math.NaN()}, Missing: part.Missing}, err
		}
		values[name], v.Estimate = part.Array, v.Estimate || part.Estimate
	}
	if v.Array, err = w.expr.Evaluate(values); err != nil {
		return v, err
	}
	if v.Value, v.Applies = v.Array.Data[0], true; !v.Array.Single() {
		v.Value = floats.Norm(v.Array.Data, 2)
	}
	return v, nil
}

// mostPrinted is how many entries print shows. Subscripts reach the rest.
const mostPrinted = 10_000

// line writes "EXPR = value" in full precision.
func (w *Watch) line(v Value) string {
	if !v.Applies {
		return w.Text + " has no value here: " + v.Missing + " does not apply to this method or iteration"
	}
	line := w.Text + " = " + v.Array.Format(text.Full, mostPrinted)
	if v.Estimate {
		line += " (an estimate)"
	}
	return line
}
