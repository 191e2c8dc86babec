package measure

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/linalg"
	"optstep/engine/internal/method"
	"optstep/engine/internal/method/lsq"
	"optstep/engine/internal/objective"
)

// Fit is the engine's own form of engine.Fit, which documents the fields.
type Fit struct {
	Singular     []float64
	Rank         int
	StdErrors    []float64
	Correlations [][]float64
	RSquared     float64
}

// The largest n for a fit's standard errors, and for its correlations.
const maxFit, maxCorrelated = 1000, 200

// Fit gives the statistics at the frame's point, or nil if the problem has none.
func (f *Frame) Fit(ctx context.Context) (*Fit, error) {
	if f.fit != nil || !HasFit(f.Timeline.Problem) {
		return f.fit, nil
	}
	var fit *Fit
	roughly := f.Timeline.Settings.Method.Is(method.NearsBounds)
	if err := objective.Look(func() { fit = FitAt(f.Timeline.Probe(ctx), f.X, roughly) }); err != nil {
		return nil, err
	}
	f.fit = fit
	return fit, nil
}

// HasFit reports whether the problem has statistics that can be computed.
func HasFit(p *objective.Problem) bool {
	return (p.Likelihood || method.NeedsResiduals(p) == "") && len(p.Start) <= maxFit
}

// FitAt gives the statistics at x. It must be called under objective.Guard.
func FitAt(o *objective.Objective, x []float64, roughly bool) *Fit {
	fit, p := &Fit{RSquared: math.NaN()}, o.Problem
	var face *objective.Face
	if p.Features()&objective.Penalty == 0 { // an ℓ₁ term leaves no standard errors
		face = o.FaceAt(x, roughly)
	}
	var axes []lsq.Axis
	ok := face != nil
	if p.Likelihood && ok {
		axes, ok = likelihoodAxes(face)
		fit.Rank = len(slices.DeleteFunc(slices.Clone(axes), func(a lsq.Axis) bool { return !linalg.Finite(a.Spread) }))
	} else if !p.Likelihood {
		axes, ok = fit.linearize(o, x, face)
	}
	if ok {
		fit.summarize(len(x), axes, face)
	}
	return fit
}

// linearize fills in what the residuals show, and returns the axes on the face.
func (fit *Fit) linearize(o *objective.Objective, x []float64, face *objective.Face) (axes []lsq.Axis, ok bool) {
	r := o.Residuals(x)
	if !linalg.AllFinite(r) {
		return nil, false
	}
	fit.RSquared = 1 - linalg.Dot(r, r)/TotalSquares(o.Problem.Data)
	jacobian := o.Jacobian(x, r)
	local := lsq.Linearize(x, r, jacobian, o.Config.Derivatives)
	if local == nil {
		return nil, false
	}
	fit.Singular, fit.Rank = local.Singular(), local.Rank
	if face == nil || face.Objective == nil {
		return nil, face != nil
	}
	if o.Problem.Features() != 0 { // only the directions that the constraints leave free are fitted
		reduced := mat.NewDense(len(r), len(face.At), nil)
		for j := range face.At {
			reduced.SetCol(j, linalg.Mul(jacobian, face.Lift(linalg.Unit(len(face.At), j))))
		}
		if local = lsq.Linearize(face.At, r, reduced, o.Config.Derivatives); local == nil {
			return nil, false
		}
	}
	if data := o.Problem.Data; data != nil && data.AbsoluteSigma {
		return local.Axes(1), true
	}
	return local.Axes(local.Deviation()), true
}

// TotalSquares is f for the best constant, or NaN if the observations are not known or are all the same.
func TotalSquares(data *objective.Data) float64 {
	if data == nil || data.Observed == nil {
		return math.NaN()
	}
	weights := linalg.Filled(len(data.Observed), 1)
	if data.Sigma != nil {
		weights = linalg.Over(weights, data.Sigma)
	}
	weighted := linalg.Times(data.Observed, weights)
	about := linalg.Along(weighted, -linalg.Dot(weighted, weights)/linalg.Dot(weights, weights), weights)
	if slices.Min(data.Observed) == slices.Max(data.Observed) {
		return math.NaN()
	}
	return linalg.Dot(about, about)
}

// likelihoodAxes returns the principal axes of the inverse Hessian. One that curves down has a spread of NaN.
func likelihoodAxes(face *objective.Face) (axes []lsq.Axis, ok bool) {
	if face.Objective == nil {
		return nil, true
	}
	curvature, ok := linalg.Equilibrate(face.Hessian(face.Evaluate(face.At)))
	resolution := 100 * face.HessianAccuracy() * linalg.MaxAbs(curvature.Values)
	for i, value := range curvature.Values {
		v, spread := curvature.Vectors[i], 1/math.Sqrt(value)
		if math.Abs(value) <= resolution {
			v, spread = lsq.Involved(v), math.Inf(1)
		}
		axes = append(axes, lsq.Axis{Direction: linalg.Times(v, curvature.D), Spread: spread})
	}
	return axes, ok
}

// summarize turns axes on the face into the errors and correlations of n variables.
func (fit *Fit) summarize(n int, axes []lsq.Axis, face *objective.Face) {
	fit.StdErrors = make([]float64, n)
	if slices.ContainsFunc(axes, func(a lsq.Axis) bool { return math.IsNaN(a.Spread) }) {
		fit.StdErrors = linalg.Filled(n, math.NaN())
		return
	}
	var finite [][]float64
	for _, axis := range axes {
		direction := face.Lift(axis.Direction)
		for j, share := range direction {
			if share != 0 {
				fit.StdErrors[j] = math.Hypot(fit.StdErrors[j], axis.Spread*share)
			}
		}
		if linalg.Finite(axis.Spread) && n <= maxCorrelated {
			finite = append(finite, linalg.Scaled(axis.Spread, direction))
		}
	}
	for i := 0; i < n && n <= maxCorrelated; i++ {
		fit.Correlations = append(fit.Correlations, correlationsOf(i, finite, fit.StdErrors))
	}
}

// correlationsOf has NaN for a variable that is held or not determined.
func correlationsOf(i int, axes [][]float64, errors []float64) []float64 {
	row := make([]float64, len(errors))
	for j := range row {
		for _, axis := range axes {
			row[j] += (axis[i] / errors[i]) * (axis[j] / errors[j])
		}
		switch product := errors[i] * errors[j]; {
		case i == j:
			row[j] = 1
		case product == 0 || !linalg.Finite(product):
			row[j] = math.NaN()
		default:
			row[j] = max(-1, min(1, row[j]))
		}
	}
	return row
}
