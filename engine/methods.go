package engine

import (
	"optstep/engine/internal/composite"
	"optstep/engine/internal/direct"
	"optstep/engine/internal/equality"
	"optstep/engine/internal/linear"
	"optstep/engine/internal/trust"

	"optstep/engine/internal/follow"
	"optstep/engine/internal/lsq"

	"optstep/engine/internal/core"
	"optstep/engine/internal/descent"
	"optstep/engine/internal/quasi"
)

// method is a row of the table of methods.
type method struct {
	name, family, summary string
	start                 core.Starter
	uses                  []string // the settings it reads, besides the common ones
	defaults              Settings // where they differ from the settings table
	// instead is set for a method that holds an n×n matrix, and names what to use when n is too large.
	instead string
	largest int // n; 0 is maxDense
	honours feature
	measure string                  // what its grad_norm is, if not ‖∇f‖
	needs   func(p *Problem) string // says what the problem lacks, if anything
	// endsItself is set if the method, not the gradient test, says when it has converged.
	endsItself bool
}

// maxDense is the largest n for a method that holds an n×n matrix (200 MB).
const maxDense = 5000

const (
	lineSearchFamily   = "line search"
	trustFamily        = "trust region"
	leastSquaresFamily = "least squares"
	linearFamily       = "linear system"
	proximalFamily     = "proximal"
	projectedFamily    = "bounds"
	equalityFamily     = "equalities"
	directFamily       = "no derivatives"
)

const (
	gradientMapping   = "gradient mapping"
	projectedGradient = "projected gradient"
	simplexGradient   = "simplex gradient"
	proximable        = bounds | penalty | ball
)

var (
	trustSettings  = []string{"radius", "model", "h0", "safeguard"}
	linearSettings = []string{"precond", "omega", "block", "degree"}
	backtracking   = Settings{"line-search": "armijo"}
	// Backtracking cannot keep sᵀy positive as Wolfe's condition does, so updates are damped.
	dampedBacktracking = Settings{"line-search": "armijo", "safeguard": "damp"}
	valuesOnly         = Settings{"gtol": "0"}
)

// arcSearching lists the settings of a method whose search is armijo or fixed.
func arcSearching(own ...string) []string {
	return append([]string{"line-search", "step", "shrink"}, own...)
}

func searching(own ...string) []string {
	return append([]string{"line-search", "step", "c1", "c2", "shrink", "window", "min-cos"}, own...)
}

var nonMonotone = Settings{"line-search": "armijo", "window": "10"}

// methods is the one table of methods.
var methods = []method{
	{name: "gd", family: lineSearchFamily, summary: "gradient descent: step along −∇f",
		start: descent.With(descent.GradientDescent), uses: searching()},
	{name: "heavy-ball", family: lineSearchFamily, summary: "gradient descent with Polyak's momentum",
		start: descent.With(descent.HeavyBall), uses: searching("momentum")},
	{name: "bb1", family: lineSearchFamily, summary: "Barzilai–Borwein, with the long step sᵀs/sᵀy",
		start: descent.With(descent.BarzilaiBorwein(true)), uses: searching(), defaults: nonMonotone},
	{name: "bb2", family: lineSearchFamily, summary: "Barzilai–Borwein, with the short step sᵀy/yᵀy",
		start: descent.With(descent.BarzilaiBorwein(false)), uses: searching(), defaults: nonMonotone},
	{name: "cg", family: lineSearchFamily, summary: "nonlinear conjugate gradients",
		start: descent.With(descent.ConjugateGradient), uses: searching("beta", "restart"), defaults: Settings{"c2": "0.1"}},
	{name: "newton", family: lineSearchFamily, summary: "Newton's method: solve Hp = −∇f, with a choice of repairs",
		start: descent.With(descent.Newton), uses: searching("modify", "min-eig", "dtol"), instead: "newton-cg"},
	{name: "chord", family: lineSearchFamily, summary: "Newton's method with the first Hessian kept throughout",
		start: descent.With(descent.Newton), uses: searching("modify", "min-eig"), instead: "newton-cg"},
	{name: "shamanskii", family: lineSearchFamily, summary: "Newton's method with the Hessian refreshed every few steps",
		start: descent.With(descent.Newton), uses: searching("modify", "min-eig", "refresh"), instead: "newton-cg"},
	{name: "newton-cg", family: lineSearchFamily, summary: "inexact Newton from Hessian-vector products, for large n",
		start: descent.With(descent.NewtonCG), uses: searching("forcing")},
	{name: "bfgs", family: lineSearchFamily, summary: "quasi-Newton that learns the curvature; the usual first choice",
		start: descent.With(descent.QuasiNewton(quasi.BFGS)), uses: searching("form", "h0", "safeguard"), instead: "lbfgs"},
	{name: "dfp", family: lineSearchFamily, summary: "the first quasi-Newton method; slower than BFGS to correct itself",
		start: descent.With(descent.QuasiNewton(quasi.DFP)), uses: searching("form", "h0", "safeguard"), instead: "lbfgs"},
	{name: "broyden", family: lineSearchFamily, summary: "the Broyden class, from BFGS (phi 0) to DFP (phi 1)",
		start: descent.With(descent.Broyden), uses: searching("form", "h0", "safeguard", "phi"), instead: "lbfgs"},
	{name: "sr1", family: lineSearchFamily, summary: "symmetric rank-one quasi-Newton, whose matrix may be indefinite",
		start: descent.With(descent.QuasiNewton(quasi.SR1)), uses: searching("form", "h0"), defaults: Settings{"h0": "identity"}, instead: "lbfgs"},
	{name: "lbfgs", family: lineSearchFamily, summary: "BFGS from the last few steps only, for large n",
		start: descent.With(descent.LBFGS), uses: searching("memory", "h0", "safeguard")},

	{name: "trust-cauchy", family: trustFamily, summary: "minimize the model along −∇f, within a radius",
		start: trust.With(trust.Cauchy), uses: trustSettings},
	{name: "trust-dogleg", family: trustFamily, summary: "follow the bent path from the Cauchy point to the Newton point",
		start: trust.With(trust.Dogleg), uses: trustSettings, instead: "trust-cg"},
	{name: "trust-cg", family: trustFamily, summary: "Steihaug's conjugate gradients within a radius, for large n",
		start: trust.With(trust.Steihaug), uses: append([]string{"forcing"}, trustSettings...)},
	{name: "trust-exact", family: trustFamily, summary: "minimize the model exactly within a radius; leaves saddles",
		start: trust.With(trust.Exact), uses: trustSettings, instead: "trust-cg", largest: 2000},

	{name: "gauss-newton", family: leastSquaresFamily, summary: "solve the linearized residuals; line-search=fixed takes plain steps",
		start: lsq.StartGaussNewton, uses: []string{"line-search", "step", "c1", "c2", "shrink"},
		defaults: Settings{"line-search": "armijo", "gtol": "0"}, needs: needsResiduals, instead: "lbfgs"},
	{name: "lm", family: leastSquaresFamily, summary: "Levenberg–Marquardt: Gauss–Newton held in a trust region; the first choice for fits",
		start: lsq.StartLM, uses: []string{"radius"}, defaults: Settings{"gtol": "0"}, needs: needsResiduals, instead: "lbfgs"},

	{name: "linear-sd", family: linearFamily, summary: "steepest descent with exact steps, on a quadratic",
		start: linear.With(false), uses: linearSettings, needs: needsQuadratic},
	{name: "linear-cg", family: linearFamily, summary: "preconditioned conjugate gradients for Ax = b",
		start: linear.With(true), uses: linearSettings, needs: needsQuadratic},

	{name: "prox-gradient", family: proximalFamily, summary: "a gradient step, then the prox of the l1 term, box or ball",
		start: composite.ProximalGradient(false), uses: arcSearching(), defaults: backtracking, honours: proximable, measure: gradientMapping},
	{name: "apg", family: proximalFamily, summary: "accelerated proximal gradient (FISTA); faster, and not monotone",
		start: composite.ProximalGradient(true), uses: arcSearching(), defaults: backtracking, honours: proximable, measure: gradientMapping},
	{name: "prox-newton", family: proximalFamily, summary: "minimize Newton's model together with the l1 term, box or ball",
		start: composite.ProximalNewton(false), uses: arcSearching("c1", "modify", "min-eig"), defaults: backtracking,
		honours: proximable, measure: "least subgradient", instead: "apg", largest: 2000},
	{name: "prox-bfgs", family: proximalFamily, summary: "proximal Newton on a BFGS matrix",
		start: composite.ProximalNewton(true), uses: arcSearching("c1", "h0", "safeguard"), defaults: dampedBacktracking,
		honours: proximable, measure: "least subgradient", instead: "apg", largest: 2000},

	{name: "projected-gradient", family: projectedFamily, summary: "gradient descent, projected onto the bounds or the ball",
		start: composite.ProjectedGradient, uses: arcSearching("c1"), defaults: backtracking, honours: bounds | ball, measure: projectedGradient},
	{name: "projected-newton", family: projectedFamily, summary: "Newton's method on the variables that no bound holds",
		start: composite.ProjectedNewton(false), uses: arcSearching("c1", "modify", "min-eig"), defaults: backtracking,
		honours: bounds, measure: projectedGradient, instead: "apg"},
	{name: "projected-bfgs", family: projectedFamily, summary: "BFGS on the variables that no bound holds",
		start: composite.ProjectedNewton(true), uses: arcSearching("c1", "h0", "safeguard"), defaults: dampedBacktracking,
		honours: bounds, measure: projectedGradient, instead: "apg"},

	{name: "newton-nullspace", family: equalityFamily, summary: "Newton's method along Ax = b, from a start projected onto it",
		start: equality.StartNullSpace, uses: []string{"line-search", "step", "c1", "c2", "shrink", "modify", "min-eig"},
		honours: equalities, needs: needsEqualities, measure: "reduced gradient"},
	{name: "newton-kkt", family: equalityFamily, summary: "Newton's method on the optimality conditions, from an infeasible start",
		start: equality.StartKKT, uses: []string{"step", "c1", "shrink"}, honours: equalities, needs: needsEqualities, measure: "KKT residual"},

	{name: "nelder-mead", family: directFamily, summary: "a simplex that reflects, expands and contracts",
		start: direct.NelderMead, uses: []string{"simplex", "simplex-restart", "stencil", "xtol"}, defaults: valuesOnly,
		honours: bounds, measure: simplexGradient, endsItself: true, instead: "hooke-jeeves", largest: 200},
	{name: "multidirectional", family: directFamily, summary: "Torczon's simplex search, which keeps its shape",
		start: direct.Multidirectional, uses: []string{"simplex", "stencil", "xtol"}, defaults: valuesOnly,
		honours: bounds, measure: simplexGradient, endsItself: true, instead: "hooke-jeeves", largest: 200},
	{name: "hooke-jeeves", family: directFamily, summary: "steps along the axes, and repeats what worked",
		start: direct.HookeJeeves, uses: []string{"stencil", "xtol"}, defaults: valuesOnly,
		honours: bounds, measure: "stencil size", endsItself: true, instead: "lbfgs", largest: 2000},
	{name: "implicit-filtering", family: directFamily, summary: "BFGS on differences wide enough to step over noise",
		start: direct.ImplicitFiltering, uses: []string{"stencil", "xtol", "h0", "safeguard"}, defaults: valuesOnly,
		honours: bounds, measure: "stencil gradient", endsItself: true, instead: "lbfgs", largest: 2000},
	{name: "direct", family: directFamily, summary: "a global search that divides the bounds into boxes",
		start: direct.Dividing, uses: []string{"xtol"}, defaults: valuesOnly, needs: needsBox,
		honours: bounds, measure: "box size", endsItself: true, instead: "hooke-jeeves", largest: 200},

	{name: "iterates", family: "another solver", summary: "step through the points that another solver visited",
		start: follow.Start, honours: proximable, needs: needsIterates, endsItself: true},
}
