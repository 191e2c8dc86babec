package general

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/core"
	"optstep/engine/internal/kkt"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/qp"
)

// subproblem is the quadratic program of one step: minimize ½dᵀBd + gᵀd under the linearized constraints.
type subproblem struct {
	*kkt.Balance
	g       []float64
	b       *mat.SymDense
	elastic bool
}

// makeConvex sets b to h, made positive definite. Along the working rows h is changed only if it curves down
// there, and a change across them does not alter the step, so near a solution the step is Newton's.
func (s *subproblem) makeConvex(env *core.Env, h *mat.SymDense, working []int) {
	const flat = 1e-11 // of the largest entry
	n, sized := len(s.X), linalg.Congruent(h, s.Sizes)
	least := flat * linalg.MaxAbsSym(sized)
	if _, definite := linalg.Cholesky(linalg.Shifted(sized, -least)); definite {
		s.b = h
		return
	}
	var normals [][]float64
	for _, i := range working {
		normals = append(normals, linalg.Times(s.Rows.All[i].Normal, s.Sizes))
	}
	across, along := kkt.Tangents(normals, n)
	g := linalg.Times(s.g, s.Sizes)
	typical := cmp.Or(linalg.Norm(g), linalg.MaxAbsSym(sized), 1)
	// Where there is no curvature to go by, the step is to be about as long as x.
	fallback := max(linalg.Norm(linalg.Coordinates(g, along)), 1e-8*typical, least)
	lowest, added := 0.0, 0.0
	if len(along) > 0 {
		lowest, added = raise(sized, linalg.Restrict(sized, along), along, least, fallback)
	}
	if len(across) > 0 {
		const firm = 1e-6 // of the largest entry, which keeps b well conditioned
		schur := schurComplement(sized, across, along)
		least = firm * max(linalg.MaxAbsSym(sized), linalg.MaxAbsSym(schur))
		raise(sized, schur, across, least, max(least, 1e-2*typical))
	}
	if added > 0 {
		env.Emit(convexified{lowest, added})
		env.Set(core.Shift, added)
	}
	s.b = linalg.Congruent(sized, linalg.Over(linalg.Filled(n, 1), s.Sizes))
}

// raise adds to h what mends the eigenvalues of its part in a basis.
// One below least is reflected, and is at least the fallback.
func raise(h, part *mat.SymDense, basis [][]float64, least, fallback float64) (lowest, added float64) {
	eigen, ok := linalg.Decompose(part)
	if !ok {
		return 0, 0
	}
	for k, value := range eigen.Values {
		if value <= least {
			amount := max(-value, fallback) - value
			linalg.AddOuter(h, amount, linalg.Combine(eigen.Vectors[k], basis))
			added = max(added, amount)
		}
	}
	return eigen.Values[0], added
}

// schurComplement is what is left of h across the rows, once the directions along them have been minimized over.
func schurComplement(h *mat.SymDense, across, along [][]float64) *mat.SymDense {
	if len(along) == 0 {
		return linalg.Restrict(h, across)
	}
	solver, ok := linalg.Cholesky(linalg.Restrict(h, along))
	bent := slices.Clone(across)
	for k := 0; ok && k < len(across); k++ {
		pull := linalg.Coordinates(linalg.MulSym(h, across[k]), along)
		bent[k] = linalg.Sub(across[k], linalg.Combine(solver.Solve(pull), along))
	}
	return linalg.Restrict(h, bent)
}

// A unit of violation costs this many times what f gains over the same distance: at first, at most,
// and the factor between.
const firstStiffness, maxStiffness, stiffer = 1e2, 1e10, 100

// price is what a unit of constraint i's violation costs in the elastic subproblem.
func (s *subproblem) price(i int, stiffness float64) float64 {
	gain := cmp.Or(linalg.Norm(linalg.Times(s.g, s.Sizes)), linalg.MaxAbsSym(linalg.Congruent(s.b, s.Sizes)))
	return stiffness * gain / max(s.Swing(i), math.Abs(s.Values[i]))
}

// solve returns the step. If the linearized constraints conflict, or nearly do, the broken ones are made elastic.
func (s *subproblem) solve(env *core.Env, stiffness *float64) (*qp.Solution, *core.Stop) {
	const strained = 1e2 // times its price, for a multiplier
	plain := qp.Solve(s.b, s.g, s.Rows.All)
	var broken []int
	easy := plain != nil
	for i, excess := range s.Excess(s.Values) {
		if excess > s.Rounding(i) {
			broken = append(broken, i)
			easy = easy && !(s.Breaks(i) && math.Abs(plain.Multipliers[i]) > strained*s.price(i, *stiffness))
		}
	}
	if easy {
		return plain, nil
	}
	s.elastic = true
	for ; *stiffness <= maxStiffness; *stiffness *= stiffer {
		solution, left := s.relax(broken, *stiffness)
		if solution == nil {
			break
		}
		if s.Feasible() || s.advances(solution, left) {
			env.Emit(relaxed{plain == nil, left})
			return solution, nil
		}
	}
	if violation, count := s.Violation(); count > 0 {
		return nil, core.NewStop(core.Infeasible,
			"no short step lowers the constraints' violation, which is {violation}", violation)
	}
	return nil, core.NewStop(core.NumericalFailure, "the quadratic subproblem cannot be solved")
}

// advances reports whether an elastic step mends some of the violation, or goes somewhere.
func (s *subproblem) advances(solution *qp.Solution, left float64) bool {
	const some, somewhere = 1e-7, 1e-5
	return left < 1-some || linalg.MaxAbs(linalg.Over(solution.Step, s.Sizes)) > somewhere
}

// relax lets each broken constraint keep a share t ≥ 0 of its violation, at a price.
// It returns the solution, and the mean share that is kept.
func (s *subproblem) relax(broken []int, stiffness float64) (solution *qp.Solution, left float64) {
	const rounded = 0.1 // the curvature in t, which the solver needs, beside its slope
	n, width := len(s.X), len(s.X)+len(broken)
	padded := func(v []float64) []float64 { return append(slices.Clone(v), make([]float64, len(broken))...) }
	b, g, rows := mat.NewSymDense(width, nil), padded(s.g), slices.Clone(s.Rows.All)
	b.SliceSym(0, n).(*mat.SymDense).CopySym(s.b)
	for i := range rows {
		rows[i].Normal = padded(rows[i].Normal)
	}
	for k, i := range broken {
		g[n+k] = s.price(i, stiffness) * math.Abs(s.Values[i])
		b.SetSym(n+k, n+k, rounded*g[n+k])
		rows[i].Normal[n+k] = -s.Values[i]
		rows = append(rows, qp.Row{Normal: linalg.Scaled(-1, linalg.Unit(width, n+k))})
	}
	if solution = qp.Solve(b, g, rows); solution == nil || broken == nil {
		return nil, 0
	}
	left = linalg.Dot(g[n:], solution.Step[n:]) / floats.Sum(g[n:])
	solution.Step, solution.Multipliers = solution.Step[:n], solution.Multipliers[:len(s.Rows.All)]
	solution.Working = slices.DeleteFunc(solution.Working, func(i int) bool { return i >= len(s.Rows.All) })
	return solution, left
}

// linearized returns the constraints' values after a step, by their linear models.
func (s *subproblem) linearized(step []float64) []float64 {
	values := slices.Clone(s.Values)
	for i, normal := range s.Normals {
		values[i] += linalg.Dot(normal, step)
	}
	return values
}
