// Package measure computes what is not recorded, when someone asks: spectra,
// the quality of a quasi-Newton matrix, and the statistics of a fit.
package measure

import (
	"context"
	"math"

	"optstep/engine/internal/core"
	"optstep/engine/internal/history"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/method"
	"optstep/engine/internal/objective"
	"optstep/engine/internal/verdict"
)

// Frame is a frame of a timeline, with what has been measured there.
type Frame struct {
	*core.Frame
	Timeline *history.Timeline

	hessian, model *objective.Spectrum
	fit            *Fit
}

// Hessian returns the spectrum of ∇²f.
func (f *Frame) Hessian(ctx context.Context) (*objective.Spectrum, error) {
	if f.hessian != nil {
		return f.hessian, nil
	}
	spectrum, o := &objective.Spectrum{Decrement: math.NaN()}, f.Timeline.Probe(ctx)
	err := objective.Look(func() {
		if linalg.Finite(f.F) {
			spectrum = o.Spectrum(o.Evaluate(f.X))
		}
	})
	if err != nil {
		return nil, err
	}
	f.hessian = spectrum
	return spectrum, nil
}

// Model returns the spectrum of the matrix that the method uses in place of the Hessian.
func (f *Frame) Model(ctx context.Context) (*objective.Spectrum, error) {
	if f.model != nil {
		return f.model, nil
	}
	spectrum, err := f.Timeline.ModelSpectrum(ctx, f.K)
	if err != nil {
		return nil, err
	}
	f.model = spectrum
	return spectrum, nil
}

// Quantity returns a quantity, recorded or measured.
func (f *Frame) Quantity(ctx context.Context, q core.Quantity) (none core.Reading, _ error) {
	if value, ok := f.Values.Get(q); ok || !core.Quantities[q].Measured {
		return core.Reading{Value: value, Applies: ok}, nil
	}
	switch q {
	case core.QNCond:
		return f.approximationCondition(ctx)
	case core.SecantResidual, core.DennisMore:
		return f.approximationFit(ctx, q)
	case core.PrecondCond:
		if !f.Timeline.Settings.Method.Is(method.Linear) { // spare the others a replay
			return none, nil
		}
		return f.Timeline.MeasureAt(ctx, f.K, q)
	}
	spectrum, err := f.Hessian(ctx)
	if err != nil || spectrum.Values == nil {
		return none, err
	}
	reading := core.Reading{Applies: true, Estimate: spectrum.Estimate}
	switch q {
	case core.LambdaMin:
		reading.Value = spectrum.Values[0]
	case core.LambdaMax:
		reading.Value = spectrum.Values[len(spectrum.Values)-1]
	case core.Cond:
		reading.Value = linalg.Condition(spectrum.Values)
	default:
		reading.Value, reading.Applies = spectrum.Decrement, !math.IsNaN(spectrum.Decrement)
	}
	return reading, nil
}

// Shape classifies the frame, which must be the last of a run that has ended.
func (f *Frame) Shape(ctx context.Context) (verdict.Shape, error) {
	return f.Timeline.Shape(ctx, f.Timeline.Ending(), func() (*objective.Spectrum, error) { return f.Hessian(ctx) })
}
