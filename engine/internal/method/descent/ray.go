package descent

import (
	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// ray is the objective along x + αp. It remembers its last point, which is
// nearly always the one that the search accepts.
type ray struct {
	objective     core.Objective
	vectors       *linalg.Pool
	from, p       []float64
	alpha         float64
	last          core.Point
	lastNotFinite []float64
}

func (r *ray) Value(alpha float64, wantSlope bool) float64 {
	x := r.vectors.Along(r.from, alpha, r.p)
	if wantSlope {
		r.last = r.objective.Evaluate(x)
	} else {
		r.last = core.Point{X: x, F: r.objective.Value(x)}
	}
	r.alpha = alpha
	if !linalg.Finite(r.last.F) {
		r.lastNotFinite = x
	}
	return r.last.F
}

func (r *ray) Slope() float64 {
	return linalg.Dot(r.pointAt(r.alpha).G, r.p)
}

func (r *ray) Apart(alpha, beta float64) bool {
	for i, x := range r.from {
		if x+float64(alpha*r.p[i]) != x+float64(beta*r.p[i]) {
			return true
		}
	}
	return false
}

// pointAt returns the iterate at α, with its gradient.
func (r *ray) pointAt(alpha float64) core.Point {
	if alpha != r.alpha {
		r.Value(alpha, true)
	}
	if r.last.G == nil {
		r.last = core.NewPoint(r.last.X, r.last.F, r.objective.Gradient(r.last.X, r.last.F))
	}
	return r.last
}
