package array

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"optstep/problems/formula"
	"optstep/tui/internal/text"
)

// Evaluate returns the formula's value, given those of its names. A mistake in it is a *formula.Error.
func (e *Expr) Evaluate(names map[string]Value) (Value, error) {
	v, err := e.evaluate(e.root, names)
	if err == nil && v.Data == nil {
		err = errTooLarge(v)
	}
	return v, err
}

var errNotHere = errors.New("this matrix cannot be had here")

func errTooLarge(v Value) error {
	return fmt.Errorf(
		"%s is too large to form, past the limit of %d entries; a square one can still be multiplied by a vector",
		v.Shape(), MaxEntries)
}

func (e *Expr) evaluate(n *node, names map[string]Value) (v Value, err error) {
	if name, ok := strings.CutPrefix(n.op, nameOp); ok {
		return names[name], nil
	}
	args := make([]Value, len(n.args))
	for i, arg := range n.args {
		if args[i], err = e.evaluate(arg, names); err != nil {
			return v, err
		}
	}
	if v, err = apply(n, args); err != nil && !errors.Is(err, context.Canceled) {
		err = &formula.Error{Text: e.text, Offset: n.offset, Message: err.Error()}
	}
	return v, err
}

func apply(n *node, args []Value) (Value, error) {
	if n.op == "*" && args[0].Data == nil && args[0].Times != nil &&
		args[1].Rank == Vector && args[1].Rows == args[0].Columns {
		product, err := args[0].Times(args[1].Data)
		if product == nil {
			err = cmp.Or(err, errNotHere)
		}
		return NewVector(product), err
	}
	if n.op == indexOp && args[0].Data == nil && args[0].Times != nil && args[1].Data != nil {
		return indexUnformed(args[0], args[1:])
	}
	for _, arg := range args {
		if arg.Data == nil {
			return Value{}, errTooLarge(arg)
		}
	}
	switch n.op {
	case numberOp:
		return NewNumber(n.number), nil
	case listOp:
		return stack(args)
	case indexOp:
		return index(args[0], args[1:])
	case "'":
		return transpose(args[0]), nil
	case "*":
		return multiply(args[0], args[1])
	case "/", "^":
		if args[1].Rank == Matrix && !args[1].Single() || n.op == "^" && args[0].Rank == Matrix && !args[0].Single() {
			return Value{}, fmt.Errorf("%s does not work on a matrix; use solve, inv or *", n.op)
		}
	case "+", "-":
		if args[0].Single() != args[1].Single() && max(args[0].Rank, args[1].Rank) == Matrix {
			return Value{}, errors.New("a number and a matrix do not add; for the diagonal write 2*I")
		}
	}
	if f, ok := functions[n.op]; ok && (len(args) == f.arity || !f.shared) {
		if len(args) != f.arity {
			return Value{}, fmt.Errorf("%s takes %s", n.op, text.Count(f.arity, "argument"))
		}
		return f.apply(args)
	}
	return entryByEntry(n.op, args)
}

// entryByEntry applies an operator or a function of the formula language.
// A single entry stands beside each of the others'.
func entryByEntry(op string, args []Value) (Value, error) {
	scope, result := formula.Scope{Size: len(args), Scalars: map[string]int{}}, args[0]
	var inputs []string
	for i, arg := range args {
		inputs = append(inputs, "a"+strconv.Itoa(i))
		scope.Scalars[inputs[i]] = i
		switch {
		case result.Single() && (!arg.Single() || arg.Rank > result.Rank):
			result = arg
		case !arg.Single() && (arg.Rows != result.Rows || arg.Columns != result.Columns):
			return result, fmt.Errorf("%s and %s differ in shape", result.Shape(), arg.Shape())
		}
	}
	source := op + "(" + strings.Join(inputs, ", ") + ")"
	if op == negateOp {
		source = "-a0"
	} else if op == "^" || slices.Contains(slices.Concat(levels...), op) {
		source = strings.Join(inputs, " "+op+" ")
	}
	expr, err := formula.Parse(source)
	var fn *formula.Function
	if err == nil {
		fn, err = expr.Compile(scope)
	}
	if mistake := (*formula.Error)(nil); errors.As(err, &mistake) {
		return result, fmt.Errorf("%s; for vectors and matrices there are %s",
			mistake.Message, strings.Join(Functions(), ", "))
	}
	result.Data = make([]float64, len(result.Data))
	input := make([]float64, len(args))
	for i := range result.Data {
		for j, arg := range args {
			input[j] = arg.Data[i%len(arg.Data)]
		}
		result.Data[i] = fn.Value(input)
	}
	return result, nil
}

// stack makes a vector of numbers, or a matrix of rows.
func stack(items []Value) (Value, error) {
	var data []float64
	for _, item := range items {
		if item.Rank == Matrix || item.Rank != items[0].Rank || item.Rows != items[0].Rows {
			return Value{}, errors.New("a list holds numbers, or rows of one length, as in [[2, 0], [0, 4]]")
		}
		data = append(data, item.Data...)
	}
	if items[0].Rank == Number {
		return NewVector(data), nil
	}
	return NewMatrix(len(items), items[0].Rows, data), nil
}

// index picks an entry, or a row of a matrix.
func index(v Value, indexes []Value) (Value, error) {
	if len(indexes) > int(v.Rank) {
		return v, fmt.Errorf("%s does not take %s", v.Shape(), text.Count(len(indexes), "subscript"))
	}
	at := make([]int, 2)
	for i, limit := range []int{v.Rows, v.Columns}[:len(indexes)] {
		place := indexes[i].Data[0]
		if !indexes[i].Single() || place != math.Trunc(place) || place < 1 || place > float64(limit) {
			return v, fmt.Errorf("the subscript must be a whole number from 1 to %d", limit)
		}
		at[i] = int(place) - 1
	}
	row := v.Data[at[0]*v.Columns : (at[0]+1)*v.Columns]
	if len(indexes) < int(v.Rank) {
		return NewVector(row), nil
	}
	return NewNumber(row[at[1]]), nil
}

// indexUnformed takes a row of a large symmetric matrix from its product with a unit vector.
func indexUnformed(v Value, indexes []Value) (Value, error) {
	if len(indexes) > 2 || indexes[len(indexes)-1].Data == nil {
		return Value{}, errTooLarge(v)
	}
	unit := make([]float64, v.Rows)
	if _, err := index(NewVector(unit), indexes[:1]); err != nil {
		return Value{}, err
	}
	unit[int(indexes[0].Data[0])-1] = 1
	row, err := v.Times(unit)
	if row == nil {
		return Value{}, cmp.Or(err, errNotHere)
	}
	if len(indexes) == 1 {
		return NewVector(row), nil
	}
	return index(NewVector(row), indexes[1:])
}

func transpose(v Value) Value {
	switch {
	case v.Rank == Number:
		return v
	case v.Rank == Matrix && v.Rows == 1 && v.Columns > 1:
		return NewVector(v.Data)
	}
	return fromDense(v.dense().T())
}

func multiply(a, b Value) (Value, error) {
	switch {
	case a.Rank == Number || b.Rank == Number || a.Single() && b.Single():
		return entryByEntry("*", []Value{a, b})
	case a.Rank == Vector && b.Rank == Vector:
		return a, errors.New("two vectors do not multiply; write dot(a, b) or a'*b, and a*b' for the outer product")
	case a.Columns != b.Rows:
		return a, fmt.Errorf("%s cannot multiply %s", a.Shape(), b.Shape())
	case a.Rows*b.Columns > MaxEntries:
		return a, errTooLarge(NewMatrix(a.Rows, b.Columns, nil))
	}
	var dense mat.Dense
	dense.Mul(a.dense(), b.dense())
	switch product := fromDense(&dense); {
	case product.Single():
		return NewNumber(product.Data[0]), nil
	case b.Rank == Vector:
		return NewVector(product.Data), nil
	default:
		return product, nil
	}
}
