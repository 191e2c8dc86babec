package quasi

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

type pair struct {
	s, y []float64
	sy   float64
}

// Limited is the L-BFGS approximation: γI updated by the last few pairs. An
// update never writes to what it held before, so copies may share the pairs.
type Limited struct {
	pairs []pair // oldest first
	gamma float64
}

// NewLimited returns the approximation with H = h0·I.
func NewLimited(h0 float64) Limited { return Limited{gamma: h0} }

// Pairs returns how many pairs are held.
func (l Limited) Pairs() int { return len(l.pairs) }

// Floats returns the size of the pairs.
func (l Limited) Floats() int {
	if len(l.pairs) == 0 {
		return 0
	}
	return 2 * len(l.pairs) * len(l.pairs[0].s)
}

// Holds reports whether v is part of a pair.
func (l Limited) Holds(v []float64) bool {
	for i := range l.pairs {
		if linalg.Same(v, l.pairs[i].s) || linalg.Same(v, l.pairs[i].y) {
			return true
		}
	}
	return false
}

// Solve returns H·v by the two-loop recursion.
func (l Limited) Solve(v []float64) []float64 { return l.SolveInPlace(slices.Clone(v)) }

// SolveInPlace overwrites q with H·q and returns it.
func (l Limited) SolveInPlace(q []float64) []float64 {
	if len(l.pairs) == 0 {
		floats.Scale(l.gamma, q)
	}
	alpha := make([]float64, len(l.pairs))
	for i, p := range slices.Backward(l.pairs) {
		alpha[i] = linalg.Dot(p.s, q) / p.sy
		linalg.AddTo(q, -alpha[i], p.y)
	}
	for i, p := range l.pairs {
		yq := linalg.Dot(p.y, q)
		if i == 0 { // q ← γq comes after its product, because recordings replay with that rounding
			yq *= l.gamma
			floats.Scale(l.gamma, q)
		}
		beta := yq / p.sy
		linalg.AddTo(q, alpha[i]-beta, p.s)
	}
	return q
}

// Times returns B·v, by unrolling the direct BFGS updates.
func (l Limited) Times(v []float64) []float64 {
	var bs [][]float64 // Bᵢsᵢ, with Bᵢ the matrix before pair i
	upTo := func(v []float64) []float64 {
		out := linalg.Scaled(1/l.gamma, v)
		for i, b := range bs {
			p := l.pairs[i]
			linalg.AddTo(out, linalg.Dot(p.y, v)/p.sy, p.y)
			linalg.AddTo(out, -linalg.Dot(b, v)/linalg.Dot(b, p.s), b)
		}
		return out
	}
	for _, p := range l.pairs {
		bs = append(bs, upTo(p.s))
	}
	return upTo(v)
}

// SecantResidual returns ‖Hy − s‖/‖s‖.
func (l Limited) SecantResidual(s, y []float64) float64 {
	return linalg.Norm(linalg.Sub(l.Solve(y), s)) / linalg.Norm(s)
}

// Update stores the pair (s, y) and drops the oldest beyond the memory.
// bs is B·s if the caller has it for free, else nil.
func (l *Limited) Update(env *core.Env, s, y, bs []float64) {
	sy := linalg.Dot(s, y)
	env.Set(core.SY, sy)
	if env.Safeguard == "damp" && bs == nil {
		bs = l.Times(s)
	}
	if y, sy, ok := safeguard(env, s, y, sy, bs); ok {
		kept := l.pairs[max(0, len(l.pairs)+1-env.Memory):]
		l.pairs = slices.Concat(kept, []pair{{s, y, sy}})
		if env.ScaleH0 {
			l.gamma = sy / linalg.Dot(y, y)
		}
		env.Emit(updated{"L-BFGS", sy})
	}
	env.Set(core.Pairs, float64(len(l.pairs)))
}

// Eigenvalues implements core.Model. H is γI outside the span of the pairs, so
// the projection on an orthonormal basis of that span gives the rest exactly.
// The eigenvalue 1/γ is listed once, however often it occurs.
func (l Limited) Eigenvalues() ([]float64, bool) {
	var basis [][]float64
	for _, p := range l.pairs {
		basis = linalg.ExtendBasis(linalg.ExtendBasis(basis, p.s), p.y)
	}
	if len(basis) == 0 {
		return []float64{1 / l.gamma}, false
	}
	projected := mat.NewSymDense(len(basis), nil)
	for i, q := range basis {
		hq := l.Solve(q)
		for j := i; j < len(basis); j++ {
			projected.SetSym(i, j, linalg.Dot(hq, basis[j]))
		}
	}
	values := linalg.Eigenvalues(projected)
	if values != nil && len(basis) < len(basis[0]) {
		values = append(values, l.gamma)
	}
	return core.Reciprocals(values), false
}
