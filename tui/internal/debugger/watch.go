package debugger

import (
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"optstep/engine"
	"optstep/problems/formula"
	"optstep/tui/internal/text"
)

// Watch is a formula over the quantities, the variables, x[i] and g[i].
type Watch struct {
	Text string

	fn         *formula.Function
	quantities []string // the first inputs
	params     []string // the next; then come x and g
	// FromRecord is set if the timeline holds all that it needs.
	FromRecord bool
	usesPoint  bool
	input      []float64
}

var element = regexp.MustCompile(`[\pL_][\pL\d_]*\[\d+\]`)

// NewWatch compiles a formula for a branch's problem. A quantity's name beats a
// variable's, which can still be had as x[i].
func NewWatch(text string, b *Branch) (*Watch, error) {
	p, _ := b.Loaded.Whole()
	written := text
	if b.Loaded.Call != nil { // a script's own indexes may count from 0
		written = element.ReplaceAllStringFunc(text, func(name string) string {
			if i := slices.Index(p.Variables, name); i >= 0 {
				return fmt.Sprintf("x[%d]", i+1)
			}
			return name
		})
	}
	expr, err := formula.Parse(written)
	if err != nil {
		return nil, err
	}
	params := b.Loaded.Params()
	n, w := len(p.Start), &Watch{Text: text, FromRecord: true}
	scope := formula.Scope{Scalars: map[string]int{}, Vectors: map[string]formula.Span{}, Constants: map[string]float64{"n": float64(n)}}
	for _, quantity := range engine.Quantities() {
		if scope.Scalars[quantity.Name] = 0; slices.Contains(expr.Names(), formula.Name{Name: quantity.Name}) {
			scope.Scalars[quantity.Name], w.quantities = len(w.quantities), append(w.quantities, quantity.Name)
			w.FromRecord = w.FromRecord && quantity.Group == "recorded"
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
		scope.Size, w.FromRecord = first+2*n, false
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

// Value is a watch's result.
type Value struct {
	engine.Reading
	// Missing names a quantity that it needs and that does not apply there.
	Missing string
}

// At evaluates the watch at iteration k. A quantity that does not apply is NaN.
func (w *Watch) At(ctx context.Context, b *Branch, k int) (v Value, err error) {
	var frame *engine.Frame
	if !w.FromRecord {
		if frame, err = b.Frame(ctx, k); err != nil {
			return v, err
		}
	}
	for i, name := range w.quantities {
		reading := engine.Reading{Value: b.Run.Timeline().Value(name, k)}
		if reading.Applies = !math.IsNaN(reading.Value) || name == "f" || name == "grad_norm"; frame != nil {
			if reading, err = frame.Quantity(ctx, name); err != nil {
				return v, err
			}
		}
		if w.input[i], v.Estimate = reading.Value, v.Estimate || reading.Estimate; !reading.Applies {
			w.input[i], v.Missing = math.NaN(), name
		}
	}
	rest := w.input[len(w.quantities):]
	if w.params != nil {
		params := b.owner(k).Loaded.Params()
		for i, name := range w.params {
			rest[i] = params[name]
		}
	}
	if rest = rest[len(w.params):]; w.usesPoint {
		x, g := b.point(frame)
		gradient := rest[copy(rest, x):]
		for i := copy(gradient, g); i < len(gradient); i++ {
			gradient[i] = math.NaN()
		}
	}
	v.Value = w.fn.Value(w.input)
	v.Applies = v.Missing == "" || !math.IsNaN(v.Value)
	return v, nil
}

// line writes "EXPR = value" in full precision.
func (w *Watch) line(v Value) string {
	switch {
	case !v.Applies:
		return w.Text + " has no value here: " + v.Missing + " does not apply to this method or iteration"
	case v.Estimate:
		return w.Text + " = " + text.Full(v.Value) + " (an estimate)"
	}
	return w.Text + " = " + text.Full(v.Value)
}

var errNeedsFormula = errors.New("it needs a formula, such as grad_norm or x[1]*g[1]")

func (s *Session) print(ctx context.Context, args string) error {
	if args == "" {
		return errNeedsFormula
	}
	b := s.Branch()
	w, err := NewWatch(args, b)
	if err != nil && (args == "x" || args == "g") { // the whole vector
		frame, err := b.Frame(ctx, s.Cursor.K)
		if err == nil {
			x, g := b.point(frame)
			s.say(args + " = " + fullList(map[string][]float64{"x": x, "g": g}[args]))
		}
		return err
	}
	if err != nil {
		return err
	}
	return s.sayValue(ctx, w)
}

func fullList(values []float64) string {
	parts := make([]string, len(values))
	for i, v := range values {
		parts[i] = text.Full(v)
	}
	return "[" + strings.Join(parts, ", ") + "]"
}

func (s *Session) sayValue(ctx context.Context, w *Watch) error {
	v, err := w.At(ctx, s.Branch(), s.Cursor.K)
	if err == nil {
		s.say(w.line(v))
	}
	return err
}

const maxWatches = 50

func (s *Session) display(ctx context.Context, args string) error {
	if args == "" {
		return errNeedsFormula
	}
	w, err := NewWatch(args, s.Branch())
	if err != nil {
		return err
	}
	if len(s.Displays) >= maxWatches {
		return fmt.Errorf("there are %d already, which is the limit; undisplay some", maxWatches)
	}
	s.Displays = append(slices.Clip(s.Displays), w)
	return s.sayValue(ctx, w)
}

func (s *Session) undisplay(_ context.Context, args string) error {
	kept := slices.DeleteFunc(slices.Clone(s.Displays), func(w *Watch) bool { return args == "" || w.Text == args })
	if len(kept) == len(s.Displays) && args != "" {
		return fmt.Errorf("%.40q is not on display; with no formula, undisplay removes them all", args)
	}
	s.Displays = kept
	return nil
}
