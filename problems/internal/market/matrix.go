// Package market reads Matrix Market files.
package market

import "fmt"

// Entry is one value of a matrix, with its place counted from 0.
type Entry struct {
	Row, Column int32
	Value       float64
}

// Matrix is a list of entries. Any in the same place add up.
type Matrix struct {
	Rows, Columns int
	Entries       []Entry
}

// DoNonZero implements mat.NonZeroDoer.
func (m *Matrix) DoNonZero(visit func(i, j int, v float64)) {
	for _, e := range m.Entries {
		visit(int(e.Row), int(e.Column), e.Value)
	}
}

// CheckSquare refuses a matrix that cannot be symmetric.
func (m *Matrix) CheckSquare() error {
	if m.Rows != m.Columns {
		return fmt.Errorf("the matrix is %d×%d, but it must be square and symmetric", m.Rows, m.Columns)
	}
	return nil
}

// Vector returns a matrix of one row or one column as a list.
func (m *Matrix) Vector() ([]float64, error) {
	if m.Rows > 1 && m.Columns > 1 {
		return nil, fmt.Errorf("it is %d×%d, but a right-hand side has one column", m.Rows, m.Columns)
	}
	v := make([]float64, max(m.Rows, m.Columns))
	m.DoNonZero(func(i, j int, value float64) { v[i+j] += value })
	return v, nil
}
