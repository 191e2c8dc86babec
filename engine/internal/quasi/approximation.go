package quasi

import "optstep/engine/internal/core"

// Approximation is a model that was learned from steps, not computed.
type Approximation interface {
	core.Model
	// Times returns B·v.
	Times(v []float64) []float64
	// Solve returns B⁻¹·v.
	Solve(v []float64) []float64
	// SecantResidual returns how far it is from mapping s to y, relative.
	SecantResidual(s, y []float64) float64
}
