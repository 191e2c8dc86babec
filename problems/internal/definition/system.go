package definition

import (
	"fmt"

	"optstep/engine"
	"optstep/problems/internal/market"
	"optstep/problems/internal/native"
	"optstep/problems/internal/number"
	"optstep/problems/internal/textfile"
)

// System is the text of Ax = b as Matrix Market files. RHS may be empty.
type System struct {
	Matrix string
	RHS    string
}

// ReadSystem reads a matrix, and a right-hand side if one is named.
func ReadSystem(path, rhsPath string) (d *Definition, err error) {
	var s System
	if s.Matrix, err = textfile.Text(path, textfile.MaxDataBytes); err == nil && rhsPath != "" {
		s.RHS, err = textfile.Text(rhsPath, textfile.MaxDataBytes)
	}
	if err != nil {
		return nil, err
	}
	return s.Definition(path, rhsPath)
}

// Definition parses the system. The names are for messages.
func (s System) Definition(name, rhsName string) (*Definition, error) {
	a, err := market.Read(s.Matrix)
	if err == nil {
		err = a.CheckSquare()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	var b []float64
	if rhsName != "" {
		column, err := market.Read(s.RHS)
		if err == nil {
			b, err = column.Vector()
		}
		if err == nil && len(b) != a.Rows {
			err = fmt.Errorf("it has %s, but the matrix has %s", number.Count(len(b), "value"), number.Count(a.Rows, "row"))
		}
		if err != nil {
			return nil, fmt.Errorf("--rhs %s: %w", rhsName, err)
		}
	}
	build := func(int, map[string]float64) (*engine.Problem, error) { return native.System(a, b) }
	return &Definition{Name: name, System: &s, Native: build}, nil
}
