package problems

import (
	"fmt"

	"optstep/engine"
	"optstep/problems/internal/market"
	"optstep/problems/internal/native"
	"optstep/problems/internal/textfile"
)

// system is the text of Ax = b as Matrix Market files. RHS may be empty.
type system struct {
	Matrix string
	RHS    string
}

func readText(path string, limit int64, expected ...string) (string, error) {
	content, err := textfile.Read(path, limit)
	if err != nil {
		return "", err
	}
	text, err := textfile.Decode(content, expected...)
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

func readSystem(path, rhsPath string) (d *definition, err error) {
	var s system
	if s.Matrix, err = readText(path, maxDataBytes); err == nil && rhsPath != "" {
		s.RHS, err = readText(rhsPath, maxDataBytes)
	}
	if err != nil {
		return nil, err
	}
	return s.definition(path, rhsPath)
}

// definition parses the system. The names are for messages.
func (s system) definition(name, rhsName string) (*definition, error) {
	a, err := market.Read(s.Matrix)
	if err == nil {
		err = a.CheckSymmetric()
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
			err = fmt.Errorf("it has %s, but the matrix has %s", plural(len(b), "value"), plural(a.Rows, "row"))
		}
		if err != nil {
			return nil, fmt.Errorf("--rhs %s: %w", rhsName, err)
		}
	}
	return &definition{name: name, system: &s, native: func(int, map[string]float64) (*engine.Problem, error) { return native.System(a, b), nil }}, nil
}
