// Package quasi holds the quasi-Newton approximations of the Hessian, which
// line-search, trust-region and constrained methods share.
package quasi

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// Formula names an update.
type Formula struct {
	Name    string
	Phi     float64 // the place in the Broyden class: 0 is BFGS and 1 is DFP
	RankOne bool
}

// Blends reports whether the update lies between BFGS and DFP, and so needs both Bs and Hy.
func (f Formula) Blends() bool { return f.Phi != 0 && f.Phi != 1 }

// The classic updates.
var (
	BFGS = Formula{Name: "BFGS"}
	DFP  = Formula{Name: "DFP", Phi: 1}
	SR1  = Formula{Name: "SR1", RankOne: true}
)

// Dense is a full approximation: B ≈ ∇²f, or H = B⁻¹ in the inverse form.
type Dense struct {
	core.DenseModel
	Learned int // the updates made since it was last a multiple of I
}

// NewDense returns the approximation with H = h0·I.
func NewDense(n int, h0 float64, inverse bool) Dense {
	if !inverse {
		h0 = 1 / h0
	}
	return Dense{DenseModel: core.DenseModel{Matrix: linalg.Identity(n, h0), Inverse: inverse}}
}

// Clone returns an independent copy.
func (d Dense) Clone() Dense {
	d.Matrix = linalg.CloneSym(d.Matrix)
	return d
}

// Floats returns the size of the matrix.
func (d Dense) Floats() int { return len(d.Matrix.RawSymmetric().Data) }

// Times returns B·v.
func (d Dense) Times(v []float64) []float64 { return apply(d.Matrix, v, d.Inverse) }

// Solve returns B⁻¹·v.
func (d Dense) Solve(v []float64) []float64 { return apply(d.Matrix, v, !d.Inverse) }

func apply(m *mat.SymDense, v []float64, invert bool) []float64 {
	if !invert {
		return linalg.MulSym(m, v)
	}
	if solver, ok := linalg.LU(m); ok {
		return solver.Solve(v)
	}
	return linalg.Filled(len(v), math.NaN())
}

// SecantResidual returns ‖Bs − y‖/‖y‖, or ‖Hy − s‖/‖s‖ in the inverse form.
func (d Dense) SecantResidual(s, y []float64) float64 {
	if d.Inverse {
		s, y = y, s
	}
	return linalg.Norm(linalg.Sub(linalg.MulSym(d.Matrix, s), y)) / linalg.Norm(y)
}

// Update learns from the step s and the change in gradient y, so that Bs = y.
// bs is B·s if the caller has it for free, else nil.
func (d *Dense) Update(env *core.Env, formula Formula, s, y, bs []float64) {
	sy := linalg.Dot(s, y)
	env.Set(core.SY, sy)
	if env.Observer != nil {
		env.Observer.Pair(s, y)
	}
	if gamma := sy / linalg.Dot(y, y); d.Learned == 0 && env.ScaleH0 && gamma > 0 && linalg.Finite(gamma) {
		factor := max(1, env.Widening)
		*d = NewDense(len(s), factor*gamma, d.Inverse)
		bs = linalg.Scaled(1/(factor*gamma), s)
		env.Emit(sized{factor * gamma, factor})
	}
	if formula.RankOne {
		d.updateRankOne(env, s, y, sy)
		return
	}
	needsBs := !d.Inverse || env.Safeguard == "damp" || formula.Blends()
	if !d.Inverse || needsBs && bs == nil {
		bs = d.Times(s)
	}
	y, sy, ok := safeguard(env, s, y, sy, bs)
	if !ok {
		return
	}
	if d.Inverse {
		hy := linalg.MulSym(d.Matrix, y)
		// The dual of the member φ has the parameter (1 − φ)/(1 − φ + φ·sᵀBs·yᵀHy/(sᵀy)²).
		dual := 1 - formula.Phi
		if formula.Blends() {
			dual /= dual + formula.Phi*(linalg.Dot(s, bs)/sy)*(linalg.Dot(y, hy)/sy)
		}
		broyden(d.Matrix, dual, s, hy, sy, linalg.Dot(y, hy))
	} else {
		broyden(d.Matrix, formula.Phi, y, bs, sy, linalg.Dot(s, bs))
	}
	d.Learned++
	env.Emit(updated{formula.Name, sy})
}

// widest bounds the widening: past it, problems whose curvatures are all alike lose more than the others gain.
const widest = 5

// Widening is what h0=wide enlarges the first matrix by. sᵀy/yᵀy suits the stiffest direction, and BFGS takes
// a step or more to grow each of the n − 1 others, whereas one trial shortens a step that is too long.
func Widening(n int) float64 { return float64(min(n-1, widest)) }

// broyden applies M += uuᵀ/a − vvᵀ/b + φb·wwᵀ with w = u/a − v/b.
func broyden(m *mat.SymDense, phi float64, u, v []float64, a, b float64) {
	half := linalg.Scaled((1+phi*b/a)/(2*a), u)
	linalg.AddTo(half, -phi/a, v)
	linalg.AddOuterPair(m, half, u)
	if phi != 1 {
		linalg.AddOuter(m, (phi-1)/b, v)
	}
}

// updateRankOne applies B += rrᵀ/(rᵀs) with r = y − Bs, or its dual, unless the
// denominator is too small to trust.
func (d *Dense) updateRankOne(env *core.Env, s, y []float64, sy float64) {
	if d.Inverse {
		s, y = y, s
	}
	r := linalg.Sub(y, linalg.MulSym(d.Matrix, s))
	denominator, least := linalg.Dot(r, s), 1e-8*linalg.Norm(r)*linalg.Norm(s)
	if !(math.Abs(denominator) > least) || !linalg.Finite(1/denominator) {
		env.Emit(rankOneSkipped{denominator, least})
		return
	}
	linalg.AddOuter(d.Matrix, 1/denominator, r)
	d.Learned++
	env.Emit(updated{SR1.Name, sy})
}

// safeguard keeps the approximation positive definite. It returns the y and
// sᵀy to update with, or false if the update must be skipped.
func safeguard(env *core.Env, s, y []float64, sy float64, bs []float64) ([]float64, float64, bool) {
	if env.Safeguard == "damp" {
		// Powell: blend y with Bs until sᵀy = 0.2·sᵀBs.
		if sbs := linalg.Dot(s, bs); sy < 0.2*sbs {
			theta := 0.8 * sbs / (sbs - sy)
			env.Emit(damped{sy, 0.2 * sbs, theta})
			y = linalg.Along(linalg.Scaled(theta, y), 1-theta, bs)
			sy = linalg.Dot(s, y)
		}
	}
	least := 0.0
	if !env.Textbook {
		least = linalg.Eps * linalg.Norm(s) * linalg.Norm(y)
	}
	if !(sy > least) || !linalg.Finite(1/sy) {
		env.Emit(skipped{sy, least})
		return nil, 0, false
	}
	return y, sy, true
}
