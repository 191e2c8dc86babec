// Package market reads Matrix Market files into sparse matrices.
package market

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// Entry is one value of a matrix, with its place counted from 0.
type Entry struct {
	Row, Column int32
	Value       float64
}

// Matrix is a sparse matrix.
type Matrix struct {
	Rows, Columns int
	entries       []Entry // by row, then column
	starts        []int   // of each row's entries
}

func byPlace(a, b Entry) int {
	return cmp.Or(cmp.Compare(a.Row, b.Row), cmp.Compare(a.Column, b.Column))
}

// New takes over the entries. Any in the same place are added together.
func New(rows, columns int, entries []Entry) *Matrix {
	slices.SortFunc(entries, byPlace)
	m := &Matrix{Rows: rows, Columns: columns, entries: entries[:0], starts: make([]int, rows+1)}
	for _, e := range entries {
		if last := len(m.entries) - 1; last >= 0 && byPlace(m.entries[last], e) == 0 {
			m.entries[last].Value += e.Value
		} else {
			m.entries = append(m.entries, e)
			m.starts[e.Row+1]++
		}
	}
	for i := range rows {
		m.starts[i+1] += m.starts[i]
	}
	return m
}

// Times fills product with A·v.
func (m *Matrix) Times(product, v []float64) {
	for i := range product {
		sum := 0.0
		for _, e := range m.entries[m.starts[i]:m.starts[i+1]] {
			sum += e.Value * v[e.Column]
		}
		product[i] = sum
	}
}

// DoNonZero calls visit for each stored entry.
func (m *Matrix) DoNonZero(visit func(i, j int, v float64)) {
	for _, e := range m.entries {
		visit(int(e.Row), int(e.Column), e.Value)
	}
}

// CheckSymmetric names the first entry that differs from its mirror by more than rounding.
func (m *Matrix) CheckSymmetric() error {
	if m.Rows != m.Columns {
		return fmt.Errorf("the matrix is %d×%d, but it must be square and symmetric", m.Rows, m.Columns)
	}
	for _, e := range m.entries {
		row, mirror := m.entries[m.starts[e.Column]:m.starts[e.Column+1]], 0.0
		if k, ok := slices.BinarySearchFunc(row, Entry{Row: e.Column, Column: e.Row}, byPlace); ok {
			mirror = row[k].Value
		}
		if math.Abs(e.Value-mirror) > 1e-13*math.Abs(e.Value) {
			return fmt.Errorf("the matrix is not symmetric: entry (%d, %d) is %g but entry (%[2]d, %[1]d) is %[4]g; ½xᵀAx − bᵀx solves Ax = b only for a symmetric A, so use AᵀA and Aᵀb",
				e.Row+1, e.Column+1, e.Value, mirror)
		}
	}
	return nil
}

// Vector returns a matrix of one row or one column as a list.
func (m *Matrix) Vector() ([]float64, error) {
	if m.Rows > 1 && m.Columns > 1 {
		return nil, fmt.Errorf("it is %d×%d, but a right-hand side has one column", m.Rows, m.Columns)
	}
	v := make([]float64, max(m.Rows, m.Columns))
	m.DoNonZero(func(i, j int, value float64) { v[i+j] = value })
	return v, nil
}
