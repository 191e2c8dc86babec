package engine

import (
	"math"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linesearch"
)

// setting is a row of the table of settings.
type setting struct {
	name, fallback, summary string
	value                   valueKind
	common                  bool // every method reads it
	// rebuilds says that a method's memory depends on it, so that a fork that
	// changes it must make the method anew.
	rebuilds bool
}

type config = core.Config

var inf = math.Inf(1)

// maxIterations bounds max-iter, because a few numbers are kept for every iteration.
const maxIterations = 10_000_000

func lineSearchNames() []string {
	var names []string
	for _, kind := range linesearch.Kinds {
		names = append(names, kind.Name)
	}
	return names
}

// settings is the one table of settings. Rows are read in order, so a row may
// depend on those above it.
var settings = []setting{
	{name: "method", common: true, rebuilds: true, summary: "the method; by default one that suits the problem",
		value: word(func(c *config) *string { return &c.Method }, methodNames(func(*method) bool { return true })...)},
	{name: "line-search", fallback: "strong-wolfe", summary: "how the step length is chosen; heavy-ball with a step given uses fixed; bb1, bb2, gauss-newton and the proximal and projected methods use armijo",
		value: word(func(c *config) *string { return &c.LineSearch }, lineSearchNames()...)},
	{name: "step", summary: "the fixed step, or the first one tried; by default 1, which searches that can lengthen a step adapt when the direction has no natural length",
		value: between(func(c *config) *float64 { return &c.Step }, 0, inf)},
	{name: "c1", fallback: "1e-4", summary: "the share of the promised decrease that Armijo's condition demands",
		value: between(func(c *config) *float64 { return &c.C1 }, 0, 1)},
	{name: "c2", fallback: "0.9", summary: "the share of the first slope that Wolfe's condition allows; 0.1 for cg",
		value: between(func(c *config) *float64 { return &c.C2 }, 0, 1)},
	{name: "shrink", fallback: "0.5", summary: "the factor by which armijo shortens a rejected step",
		value: within(func(c *config) *float64 { return &c.Shrink }, 1e-6, 0.99)},
	{name: "window", fallback: "1", summary: "backtracking compares with the highest of this many recent values of f; 10 for bb1 and bb2",
		value: whole(func(c *config) *int { return &c.Window }, 1, 1000)},
	{name: "min-cos", fallback: "0", summary: "turn the direction toward −∇f when cos θ falls below this",
		value: within(func(c *config) *float64 { return &c.MinCos }, 0, 1)},
	{name: "momentum", fallback: "0.9", summary: "the share of the previous step that heavy-ball keeps",
		value: within(func(c *config) *float64 { return &c.Momentum }, 0, 1)},
	{name: "beta", fallback: "pr+", summary: "cg's formula: Polak–Ribière+, Fletcher–Reeves, Hestenes–Stiefel, Dai–Yuan or Hager–Zhang",
		value: word(func(c *config) *string { return &c.Beta }, "pr+", "fr", "hs", "dy", "hz")},
	{name: "restart", fallback: "0", summary: "cg restarts from −∇f after this many steps; 0 is never",
		value: whole(func(c *config) *int { return &c.Restart }, 0, maxIterations)},
	{name: "modify", fallback: "cholesky", rebuilds: true, summary: "how a Hessian that is not positive definite is repaired",
		value: word(func(c *config) *string { return &c.Modify }, "cholesky", "shift", "flip", "damp", "none")},
	{name: "min-eig", summary: "ε, the lowest eigenvalue that shift and flip allow; by default 1e-8 of the largest entry, and only when the Hessian is not positive definite",
		value: between(func(c *config) *float64 { return &c.MinEig }, 0, inf)},
	{name: "dtol", summary: "also stop when the Newton decrement √(gᵀH⁻¹g) is at most this",
		value: within(func(c *config) *float64 { return &c.Dtol }, 0, math.MaxFloat64)},
	{name: "refresh", fallback: "3", summary: "shamanskii factors a new Hessian after this many steps",
		value: whole(func(c *config) *int { return &c.Refresh }, 1, maxIterations)},
	{name: "forcing", summary: "inner CG stops at ‖r‖ ≤ forcing·‖∇f‖; by default min(0.5, √‖∇f‖)",
		value: between(func(c *config) *float64 { return &c.Forcing }, 0, 1)},
	{name: "model", fallback: "hessian", rebuilds: true, summary: "the matrix of a trust-region model",
		value: word(func(c *config) *string { return &c.Model }, "hessian", "sr1", "bfgs")},
	{name: "form", fallback: "inverse", rebuilds: true, summary: "whether the inverse H or the matrix B is stored; the path is the same",
		value: word(func(c *config) *string { return &c.Form }, "inverse", "direct")},
	{name: "phi", fallback: "0.5", rebuilds: true, summary: "the member of the Broyden class: 0 is BFGS, 1 is DFP",
		value: within(func(c *config) *float64 { return &c.Phi }, 0, 1)},
	{name: "h0", fallback: "scaled", rebuilds: true, summary: "the first inverse matrix: scaled (sᵀy/yᵀy·I), identity, or a multiple of I; identity for sr1",
		value: valueKind{[]string{"scaled", "identity"}, parseH0}},
	{name: "safeguard", fallback: "skip", summary: "when sᵀy is too small, skip the update or damp it by Powell's rule",
		value: word(func(c *config) *string { return &c.Safeguard }, "skip", "damp")},
	{name: "memory", fallback: "10", rebuilds: true, summary: "the pairs that lbfgs keeps",
		value: whole(func(c *config) *int { return &c.Memory }, 1, 1000)},
	{name: "radius", rebuilds: true, summary: "the first radius of the trust region; by default it is sized from the start",
		value: between(func(c *config) *float64 { return &c.Radius }, 0, inf)},
	{name: "precond", fallback: "none", rebuilds: true, summary: "the preconditioner; sgs is symmetric Gauss–Seidel and ic0 is incomplete Cholesky",
		value: word(func(c *config) *string { return &c.Precond }, "none", "jacobi", "block-jacobi", "sgs", "ssor", "ic0", "polynomial", "approx-inverse")},
	{name: "omega", fallback: "1.5", rebuilds: true, summary: "the relaxation factor of ssor",
		value: between(func(c *config) *float64 { return &c.Omega }, 0, 2)},
	{name: "block", fallback: "8", rebuilds: true, summary: "the size of block-jacobi's blocks",
		value: whole(func(c *config) *int { return &c.Block }, 1, 500)},
	{name: "degree", fallback: "3", rebuilds: true, summary: "the degree of the polynomial preconditioner",
		value: whole(func(c *config) *int { return &c.Degree }, 0, 100)},
	{name: "simplex", rebuilds: true, summary: "the n + 1 first vertices, as [[0,0],[1,0],[0,1]]; by default a stencil step along each axis",
		value: valueKind{parse: parseSimplex}},
	{name: "simplex-restart", fallback: "true", summary: "rebuild the simplex when it stops giving sufficient decrease (Kelley's oriented restart)",
		value: valueKind{[]string{"true", "false"}, parseRestart}},
	{name: "stencil", rebuilds: true, summary: "the first step of a direct search; by default a tenth of max(|x|, 1)",
		value: between(func(c *config) *float64 { return &c.Stencil }, 0, inf)},
	{name: "xtol", fallback: "1e-8", summary: "a direct search stops when its pattern is this share of the size of x",
		value: between(func(c *config) *float64 { return &c.Xtol }, 0, 1)},
	{name: "derivatives", common: true, rebuilds: true, summary: "where derivatives come from; by default given if there are some, else exact, else central",
		value: word(func(c *config) *string { return &c.Derivatives }, "given", "exact", "central", "forward")},
	{name: "difference-step", common: true, rebuilds: true, summary: "the step of a difference, as a share of max(|x|, 1); by default 1.5e-8 forward and 6e-6 central, less for small variables",
		value: between(func(c *config) *float64 { return &c.DifferenceStep }, 0, inf)},
	{name: "noise", fallback: "0", common: true, rebuilds: true, summary: "add an error of up to this size to f and to ‖∇f‖",
		value: within(func(c *config) *float64 { return &c.Noise }, 0, math.MaxFloat64)},
	{name: "seed", fallback: "1", common: true, rebuilds: true, summary: "picks the pattern of the noise",
		value: whole(func(c *config) *int { return &c.Seed }, 0, 1<<31-1)},
	{name: "scale", fallback: "none", common: true, rebuilds: true, summary: "the method works on x divided by these typical sizes; auto takes them from the curvature at the start",
		value: valueKind{[]string{"none", "auto"}, parseScale}},
	{name: "gtol", fallback: "1e-8", common: true, summary: "stop when ‖∇f‖₂ ≤ gtol + rtol·‖∇f₀‖₂; 0 for least squares, which then runs to working precision",
		value: within(func(c *config) *float64 { return &c.Gtol }, 0, math.MaxFloat64)},
	{name: "rtol", fallback: "0", common: true, summary: "the relative part of that test; for a matrix, unless either is set, gtol is 0 and rtol is 1e-8",
		value: within(func(c *config) *float64 { return &c.Rtol }, 0, math.MaxFloat64)},
	{name: "max-iter", fallback: "10000", common: true, summary: "stop after this many iterations",
		value: whole(func(c *config) *int { return &c.MaxIter }, 0, maxIterations)},
	{name: "max-evals", common: true, summary: "stop after this many evaluations of f; by default no limit",
		value: whole(func(c *config) *int { return &c.MaxEvals }, 1, 1<<31-1)},
	{name: "history", fallback: "128", common: true, summary: "megabytes for checkpoints; with less, rewinding recomputes more",
		value: within(func(c *config) *float64 { return &c.HistoryMB }, 0, 1e6)},
}
