package engine

import (
	"slices"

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
	needs   func(p *Problem) string // says what the problem lacks, if anything
	// endsItself is set if the method, not the gradient test, says when it has converged.
	endsItself bool
}

// maxDense is the largest n for a method that holds an n×n matrix (200 MB).
const maxDense = 5000

// maxJacobian is the most entries that a Jacobian may have (1.6 GB).
const maxJacobian = 200_000_000

const (
	lineSearchFamily   = "line search"
	leastSquaresFamily = "least squares"
)

func needsResiduals(p *Problem) string {
	if p.Residuals == nil {
		return "it needs residuals or a fit, not a single value"
	}
	if entries := p.NumResiduals * len(p.Start); entries > maxJacobian {
		return core.Say("the Jacobian would have %v entries, past the limit of %v", float64(entries), float64(maxJacobian))
	}
	return ""
}

func needsIterates(p *Problem) string {
	if len(p.Iterates) == 0 {
		return "it needs the points of another solver, from --iterates FILE"
	}
	return ""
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

	{name: "gauss-newton", family: leastSquaresFamily, summary: "solve the linearized residuals; line-search=fixed takes plain steps",
		start: lsq.StartGaussNewton, uses: []string{"line-search", "step", "c1", "c2", "shrink"},
		defaults: Settings{"line-search": "armijo", "gtol": "0"}, needs: needsResiduals, instead: "lbfgs"},
	{name: "lm", family: leastSquaresFamily, summary: "Levenberg–Marquardt: Gauss–Newton held in a trust region; the first choice for fits",
		start: lsq.StartLM, uses: []string{"radius"}, defaults: Settings{"gtol": "0"}, needs: needsResiduals, instead: "lbfgs"},

	{name: "iterates", family: "another solver", summary: "step through the points that another solver visited",
		start: follow.Start, needs: needsIterates, endsItself: true},
}

func methodNamed(name string) (*method, error) {
	if i := slices.IndexFunc(methods, func(m method) bool { return m.name == name }); i >= 0 {
		return &methods[i], nil
	}
	return nil, &NameError{"method", name, methodNames(func(*method) bool { return true })}
}

func methodNames(keep func(*method) bool) []string {
	var names []string
	for i := range methods {
		if keep(&methods[i]) {
			names = append(names, methods[i].name)
		}
	}
	return names
}

// defaultMethod picks the method that suits the problem.
func defaultMethod(p *Problem) string {
	switch large := len(p.Start) > 1000; {
	case len(p.Iterates) > 0:
		return "iterates"
	case large:
		return "lbfgs"
	case needsResiduals(p) == "":
		return "lm"
	}
	return "bfgs"
}

// refusal says why the method cannot solve the problem and what can, or is empty.
func (m *method) refusal(p *Problem) string {
	if m.needs != nil && m.needs(p) != "" {
		return m.needs(p) + "; use " + defaultMethod(p)
	}
	if n := len(p.Start); m.instead != "" && n > maxDense {
		return core.Say("it holds an n×n matrix, and n = %v is past the limit of %v; use %v", n, maxDense, m.instead)
	}
	return ""
}
