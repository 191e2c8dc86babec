// Package array evaluates formulas over vectors and matrices.
package array

import (
	"fmt"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// Rank says what kind of thing a value is.
type Rank uint8

// The ranks. A vector is a column, and its transpose is a matrix of one row.
const (
	Number Rank = iota
	Vector
	Matrix
)

// Value is a number, a vector or a matrix.
type Value struct {
	Rank          Rank
	Rows, Columns int
	Data          []float64 // by rows; nil for a matrix that is too large to form
	// Times, if set, multiplies such a matrix by a vector.
	Times func(v []float64) ([]float64, error)
}

// MaxEntries is the largest matrix that a formula may form (32 MB), which takes seconds to decompose.
const MaxEntries = 4_000_000

// NewNumber returns a number as a value.
func NewNumber(v float64) Value { return Value{Rows: 1, Columns: 1, Data: []float64{v}} }

// NewVector returns a column.
func NewVector(data []float64) Value {
	return Value{Rank: Vector, Rows: len(data), Columns: 1, Data: data}
}

// NewMatrix returns a matrix with those rows, end to end.
func NewMatrix(rows, columns int, data []float64) Value {
	return Value{Rank: Matrix, Rows: rows, Columns: columns, Data: data}
}

func fromDense(m mat.Matrix) Value {
	rows, columns := m.Dims()
	return NewMatrix(rows, columns, mat.DenseCopyOf(m).RawMatrix().Data)
}

func (v Value) dense() *mat.Dense { return mat.NewDense(v.Rows, v.Columns, v.Data) }

// Single reports whether the value has one entry, and so can stand for a number.
func (v Value) Single() bool { return v.Rows*v.Columns == 1 }

// Shape describes the value for a sentence.
func (v Value) Shape() string {
	switch v.Rank {
	case Number:
		return "a number"
	case Vector:
		return fmt.Sprintf("a vector of %d", v.Rows)
	}
	return fmt.Sprintf("a %d×%d matrix", v.Rows, v.Columns)
}

// Format writes the value as it could be typed, with each number as given. Past most entries the rest are left out.
func (v Value) Format(number func(float64) string, most int) string {
	if v.Data == nil {
		return v.Shape()
	}
	entry := func(e float64) string { return number(e + 0) } // which turns −0 into 0
	list := func(count, shown int, item func(i int) string) string {
		var items []string
		for i := range min(count, shown) {
			items = append(items, item(i))
		}
		if count > shown {
			items = append(items, fmt.Sprintf("… %d more", count-shown))
		}
		return "[" + strings.Join(items, ", ") + "]"
	}
	row := func(data []float64) string {
		return list(len(data), most, func(i int) string { return entry(data[i]) })
	}
	switch v.Rank {
	case Number:
		return number(v.Data[0])
	case Vector:
		return row(v.Data)
	}
	return list(v.Rows, max(1, most/v.Columns), func(i int) string {
		return row(v.Data[i*v.Columns : (i+1)*v.Columns])
	})
}
