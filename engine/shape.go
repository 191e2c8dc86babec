package engine

import (
	"context"
	"math"
	"strings"

	"optstep/engine/internal/linesearch"

	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/core"
	"optstep/engine/internal/descent"
	"optstep/engine/internal/linalg"
)

// Shape says what kind of point a run ended at.
type Shape struct {
	// Kind is "minimum", "saddle", "maximum" or "undecided".
	Kind string
	// Sentence gives the verdict with its evidence.
	Sentence string
	// Down is a direction of negative curvature, if there certainly is one.
	Down []float64
}

// Shape classifies the end point by the Hessian's eigenvalues. A sign counts
// only if it would survive the step to the exact stationary point nearby, so
// that x³ near 0 is not taken for a minimum.
func (e *Ending) Shape(ctx context.Context) (Shape, error) {
	if e.Status != Converged {
		return undecided("it is not known to be stationary"), nil
	}
	var spectrum *Spectrum
	if e.Last.run.problem.features() == 0 { // the frame may have it already
		var err error
		if spectrum, err = e.Last.Hessian(ctx); err != nil {
			return Shape{}, err
		}
	}
	shape := undecided("the Hessian could not be evaluated there")
	_, err := guarded(func() {
		if face := e.Last.run.faceAt(ctx, e.Last.X); face != nil {
			shape = face.shape(spectrum)
		}
	})
	return shape, err
}

// shape classifies the point, given the spectrum if there are no constraints.
func (f *face) shape(spectrum *Spectrum) (shape Shape) {
	if f.objective == nil {
		return Shape{Kind: "minimum", Sentence: "The end point is a local minimum: the constraints hold every variable, and f rises along each way out."}
	}
	here, constrained := f.Evaluate(f.at), spectrum == nil
	if constrained {
		spectrum = f.spectrum(here)
	}
	switch {
	case spectrum.Values == nil:
		return undecided("the Hessian is not finite there")
	case len(here.X) > core.DenseSpectrumLimit:
		shape = estimateShape(f.objective, here, spectrum)
	default:
		shape = denseShape(f.objective, here, spectrum)
	}
	if shape.Down != nil {
		shape.Down = f.lift(shape.Down)
	}
	if constrained && shape.Down != nil && !f.admits(shape.Down) {
		if shape.Down = linalg.Scaled(-1, shape.Down); !f.admits(shape.Down) {
			return undecided("f curves down only along a direction that the bounds block both ways")
		}
	}
	if f.blocked && shape.Kind == "maximum" {
		shape.Kind, shape.Sentence = "saddle", strings.Replace(shape.Sentence, "maximum", "saddle", 1)
	}
	if constrained {
		shape.Sentence = strings.Replace(shape.Sentence, ": ", ": along the free directions, ", 1)
	}
	return shape
}

func undecided(reason string) Shape {
	return Shape{Kind: "undecided", Sentence: "The end point is undecided: " + reason + "."}
}

// equilibrated is the eigendecomposition of DHD, which has H's inertia and no units.
type equilibrated struct {
	linalg.Eigen
	d []float64
}

func equilibrate(h *mat.SymDense) (equilibrated, bool) {
	if !linalg.FiniteSym(h) {
		return equilibrated{}, false
	}
	d := linalg.Equilibration(h)
	eigen, ok := linalg.Decompose(linalg.Congruent(h, d))
	return equilibrated{eigen, d}, ok
}

// solve applies the inverse of H with its scaled eigenvalues changed; those changed to 0 are left out.
func (e equilibrated) solve(b []float64, change func(float64) float64) []float64 {
	return linalg.Times(e.Mapped(change).Solve(linalg.Times(b, e.d)), e.d)
}

func denseShape(o *objective, here core.Point, spectrum *Spectrum) Shape {
	h := spectrum.matrix
	if h == nil {
		h = o.Hessian(here)
	}
	curvature, ok := equilibrate(h)
	if !ok {
		return undecided("the Hessian is not finite there")
	}
	resolution := o.hessianAccuracy() * linalg.MaxAbs(curvature.Values)
	step := curvature.solve(here.G, func(v float64) float64 {
		if math.Abs(v) <= resolution {
			return 0
		}
		return -v
	})
	there := o.Hessian(o.Evaluate(linalg.Along(here.X, 1, step)))
	var rising, falling int
	var down []float64
	for i, value := range curvature.Values {
		v := linalg.Times(curvature.Vectors[i], curvature.d)
		drift := math.Abs(linalg.Dot(v, linalg.MulSym(there, v)) - value)
		blur := o.differenceBlur(here, v)
		switch {
		case !(math.Abs(value) > resolution+4*drift+blur):
		case value > 0 && o.fallsNearby(here, v):
			return undecided("f is lower close by than its derivatives allow, as happens at a kink, in noise or with a wrong gradient")
		case value > 0:
			rising++
		default:
			if falling++; down == nil {
				down = linalg.Scaled(1/linalg.Norm(v), v)
			}
		}
	}
	if shape, far := farFromStationary(o, here, step); far && rising+falling == len(here.X) {
		return shape
	}
	return nameShape(rising, falling, len(here.X), down, spectrum)
}

// farFromStationary catches a point that passed the test only because f is small
// or the method's gradient is wrong.
func farFromStationary(o *objective, here core.Point, step []float64) (Shape, bool) {
	gain := math.Abs(linalg.Dot(here.G, step)) / 2
	far := !withinEach(step, linalg.Scaled(1e3, sixthDigits(here.X, o.problem.Start))) && gain > linalg.Eps*math.Abs(here.F)
	return undecided(core.Say("a Newton step would still move x by %v", linalg.Norm(step))), far
}

// fallsNearby reports whether f is lower a short way along ±v than the gradient
// can explain, as it is beside a kink or when the gradient is wrong.
func (o *objective) fallsNearby(here core.Point, v []float64) bool {
	h := secondStep / o.reach(here.X, v)
	lowest := min(o.Value(linalg.Along(here.X, h, v)), o.Value(linalg.Along(here.X, -h, v)))
	return here.F-lowest > 2*h*math.Abs(linalg.Dot(here.G, v))+linesearch.Rounding*math.Abs(here.F)
}

// differenceBlur returns how much the curvature along v depends on the step of
// the differences that measured it. At a kink or in noise that is all of it.
func (o *objective) differenceBlur(here core.Point, v []float64) float64 {
	if o.hessianFunc() != nil {
		return 0
	}
	fine := max(secondStep, o.config.DifferenceStep)
	return 2 * math.Abs(o.curvatureAlong(here, v, 4*fine)-o.curvatureAlong(here, v, fine))
}

// curvatureAlong returns vᵀHv by a second difference of f.
func (o *objective) curvatureAlong(here core.Point, v []float64, relativeStep float64) float64 {
	h := relativeStep / o.reach(here.X, v)
	return (o.Value(linalg.Along(here.X, h, v)) - 2*here.F + o.Value(linalg.Along(here.X, -h, v))) / h / h
}

func nameShape(rising, falling, n int, down []float64, spectrum *Spectrum) Shape {
	evidence := core.Say("the Hessian's eigenvalues run from %v to %v", spectrum.Values[0], spectrum.Values[len(spectrum.Values)-1])
	if len(spectrum.Values) == 1 {
		evidence = core.Say("the curvature is %v", spectrum.Values[0])
	}
	if spectrum.residual > 0 { // Ritz values lie inside the spectrum
		evidence = core.Say("the Hessian's eigenvalues are estimated to run from %v or less to %v or more", spectrum.Values[0], spectrum.Values[len(spectrum.Values)-1])
	} else if spectrum.Estimate {
		evidence += " (estimated)"
	}
	switch {
	case rising == n:
		return Shape{Kind: "minimum", Sentence: "The end point is a local minimum: " + evidence + "."}
	case falling == n:
		return Shape{"maximum", "The end point is a maximum: " + evidence + ".", down}
	case rising > 0 && falling > 0:
		return Shape{"saddle", "The end point is a saddle: " + evidence + ".", down}
	case falling > 0:
		shape := undecided(evidence + ", so f falls along some direction, and the rest cannot be told from 0")
		shape.Down = down
		return shape
	}
	return undecided(evidence + ", and the lowest cannot be told from 0")
}

// estimateShape judges by Ritz values. One that is negative proves negative
// curvature; a positive one counts only once it has settled.
func estimateShape(o *objective, here core.Point, spectrum *Spectrum) Shape {
	lowest, highest := spectrum.Values[0], spectrum.Values[len(spectrum.Values)-1]
	doubt := o.hessianAccuracy() * linalg.MaxAbs(spectrum.Values)
	if step, ok := iterativeNewtonStep(&core.Env{Objective: o, Config: o.config}, here); ok {
		if shape, far := farFromStationary(o, here, step); far {
			return shape
		}
		there := o.Evaluate(linalg.Along(here.X, 1, step))
		before, after := linalg.Dot(step, o.HessVec(here, step)), linalg.Dot(step, o.HessVec(there, step))
		if math.Abs(after-before) > math.Abs(before)/4 {
			return undecided("the curvature along the Newton step changes too fast to trust its sign")
		}
		doubt += 4 * math.Abs(linalg.Dot(spectrum.Lowest, o.HessVec(there, spectrum.Lowest))-lowest)
	}
	switch {
	case lowest > doubt+2*spectrum.residual:
		return nameShape(1, 0, 1, nil, spectrum)
	case lowest < -doubt && highest > doubt:
		return nameShape(1, 1, 2, spectrum.Lowest, spectrum)
	case lowest < -doubt && highest < lowest/100: // one nearer 0 may not have settled
		return nameShape(0, 1, 1, spectrum.Lowest, spectrum)
	case lowest < -doubt:
		return nameShape(0, 1, 2, spectrum.Lowest, spectrum)
	}
	return nameShape(0, 0, 1, nil, spectrum)
}

// iterativeNewtonStep solves Hp = −g by conjugate gradients, if H lets it in a few hundred steps.
func iterativeNewtonStep(env *core.Env, at core.Point) ([]float64, bool) {
	if at.Measure == 0 {
		return make([]float64, len(at.X)), true
	}
	budget := 3 * core.LanczosSteps(len(at.X))
	inner := descent.InnerCG(env, at.G, 1e-3*at.Measure, math.Inf(1), func(v []float64) []float64 {
		if budget--; budget < 0 {
			return linalg.Filled(len(v), math.NaN())
		}
		return env.HessVec(at, v)
	})
	return inner.P, !inner.NotFinite && inner.Blocked == nil
}
