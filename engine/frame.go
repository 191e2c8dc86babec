package engine

import (
	"context"
	"math"
	"slices"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/quasi"
)

// Frame is one iterate and the events that led to it. Its fields never change
// and are safe to read from any goroutine. They must not be written.
type Frame struct {
	K        int
	X        []float64
	F        float64
	Gradient []float64 // nil for a method that uses none
	// GradNorm is ‖Gradient‖₂, or the method's own measure of stationarity.
	GradNorm    float64
	Events      []Event
	Evaluations Evaluations // so far

	values         core.Values
	run            *Run
	hessian, model *Spectrum // once measured
	fit            *Fit
}

// Reading is the value of a quantity.
type Reading struct {
	Value    float64
	Applies  bool // false if the quantity means nothing for this method or frame
	Estimate bool // it comes from differences or from a partial decomposition
}

// Quantity returns one of the [Quantities]. A recorded one costs nothing, never
// fails, and is safe from any goroutine.
func (f *Frame) Quantity(ctx context.Context, name string) (Reading, error) {
	q, ok := core.QuantityNamed(name)
	if !ok {
		var known []string
		for _, info := range core.Quantities {
			known = append(known, info.Name)
		}
		return Reading{}, &NameError{"quantity", name, known}
	}
	if value, ok := f.values.Get(q); ok || !core.Quantities[q].Measured {
		return Reading{Value: value, Applies: ok}, nil
	}
	switch q {
	case core.QNCond:
		return f.approximationCondition(ctx)
	case core.PrecondCond:
		return f.run.timeline.measureAt(ctx, f.K, q)
	case core.SecantResidual, core.DennisMore:
		return f.approximationFit(ctx, q)
	}
	spectrum, err := f.Hessian(ctx)
	if err != nil || spectrum.Values == nil {
		return Reading{}, err
	}
	reading := Reading{Applies: true, Estimate: spectrum.Estimate}
	switch q {
	case core.LambdaMin:
		reading.Value = spectrum.Values[0]
	case core.LambdaMax:
		reading.Value = spectrum.Values[len(spectrum.Values)-1]
	case core.Cond:
		reading.Value = spectrum.Condition()
	default:
		reading.Value, reading.Applies = spectrum.decrement, !math.IsNaN(spectrum.decrement)
	}
	return reading, nil
}

// approximation returns the quasi-Newton matrix held at iteration k, if there
// is one. It is valid until the timeline is next used.
func (f *Frame) approximation(ctx context.Context, k int) (quasi.Approximation, error) {
	if !f.run.settings.learnsMatrix() {
		return nil, nil
	}
	model, err := f.run.timeline.modelAt(ctx, k)
	approximation, _ := model.(quasi.Approximation)
	return approximation, err
}

func (f *Frame) approximationCondition(ctx context.Context) (Reading, error) {
	if !f.run.settings.learnsMatrix() {
		return Reading{}, nil
	}
	spectrum, err := f.Model(ctx)
	if err != nil || spectrum.Values == nil {
		return Reading{}, err
	}
	return Reading{spectrum.Condition(), true, spectrum.Estimate}, nil
}

// approximationFit measures the matrix against the step that led to this frame:
// the updated one against the secant equation, or the one before against the Hessian.
func (f *Frame) approximationFit(ctx context.Context, q core.Quantity) (reading Reading, err error) {
	if f.K <= f.run.timeline.first || !f.run.settings.learnsMatrix() || f.Gradient == nil {
		return reading, nil
	}
	previous, err := f.run.timeline.Seek(ctx, f.K-1)
	if err != nil {
		return reading, err
	}
	k := f.K
	if q == core.DennisMore {
		k--
	}
	matrix, err := f.approximation(ctx, k)
	if matrix == nil || previous.Gradient == nil || slices.Equal(f.X, previous.X) {
		return reading, err
	}
	s, y := linalg.Sub(f.X, previous.X), linalg.Sub(f.Gradient, previous.Gradient)
	scale := f.run.settings.Scale
	if scale == nil {
		scale = linalg.Filled(len(s), 1)
	}
	z := linalg.Over(s, scale)
	if q == core.SecantResidual {
		return Reading{Value: matrix.SecantResidual(z, linalg.Times(y, scale)), Applies: true}, nil
	}
	o := f.run.looker(ctx)
	err = look(func() {
		hs := linalg.Times(o.HessVec(core.NewPoint(previous.X, previous.F, previous.Gradient), s), scale)
		reading = Reading{linalg.Distance(matrix.Times(z), hs) / linalg.Norm(z), true, o.hessianFunc() == nil}
	})
	return reading, err
}

// learnsMatrix reports whether the method keeps a quasi-Newton matrix.
func (r *resolved) learnsMatrix() bool { return r.H0 > 0 }
