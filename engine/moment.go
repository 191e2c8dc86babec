package engine

import (
	"context"

	"optstep/engine/internal/config"
	"optstep/engine/internal/core"
	"optstep/engine/internal/listing"
	"optstep/engine/internal/measure"
	"optstep/engine/internal/method"
	"optstep/engine/internal/moment"
)

// Line is one line of a method's pseudocode.
type Line struct {
	Text string // indented by two spaces for each level; fine print follows in brackets, after three spaces
	// Result is its value, or its test with the numbers filled in, once it has run.
	Result string
}

// Listing returns a method's pseudocode under its default settings.
func Listing(name string) ([]Line, error) {
	row, err := method.Named(name)
	if err != nil {
		return nil, publicError(err)
	}
	return publishLines(row.Lines(&config.Usual(row).Config), nil), nil
}

func publishLines(from listing.Listing, results []string) []Line {
	lines := make([]Line, len(from))
	for i := range lines {
		lines[i].Text = from[i].Text
	}
	for i, result := range results {
		lines[i].Result = result
	}
	return lines
}

// Step is the way from one frame to the next, line by line.
type Step struct {
	inner    *moment.Step
	from, to *Frame
}

// Between returns the step between two frames in a row. from is nil if to is
// iteration 0, and to is nil for a last step that led nowhere.
func Between(from, to *Frame) *Step {
	inner := func(f *Frame) *measure.Frame {
		if f == nil {
			return nil
		}
		return &f.inner
	}
	return &Step{moment.Between(inner(from), inner(to)), from, to}
}

// Place is one run of one line of a step.
type Place struct {
	Events int // how many of the step's events have happened
	Line   int // from 1. In [Step.At], 0 stands for the line of the last of those events
}

// Places returns the lines that the step ran, in order.
func (s *Step) Places() (places []Place) {
	for _, visit := range s.inner.Visits() {
		places = append(places, Place{visit.Done, visit.Line + 1})
	}
	return places
}

// At returns the moment at which that line has just run.
func (s *Step) At(place Place) *Moment { return &Moment{s.inner.After(place.Events, place.Line-1), s} }

// End returns the moment at which the step is over.
func (s *Step) End() *Moment { return &Moment{s.inner.End(), s} }

// Moment is how things stand at an iterate, or at a line inside an iteration.
type Moment struct {
	inner *moment.Moment
	step  *Step
}

// Point returns the iterate that x is at.
func (m *Moment) Point() *Frame {
	if m.inner.Point == m.inner.To {
		return m.step.to
	}
	return m.step.from
}

// Position returns the iteration that the moment is at or leaves, and how many events of the step from there have happened.
func (m *Moment) Position() (k, events int) { return m.inner.Position() }

// Listing returns the method's pseudocode under the settings in force, and the current line, from 1.
func (m *Moment) Listing() (lines []Line, current int) {
	inner, results, at := m.inner.Listing()
	return publishLines(inner, results), at + 1
}

// Quantity is [Frame.Quantity] as of this moment. One that the step has yet to compute does not apply.
func (m *Moment) Quantity(ctx context.Context, name string) (Reading, error) {
	q, ok := core.QuantityNamed(name)
	if !ok {
		return m.Point().Quantity(ctx, name) // for its error
	}
	reading, err := m.inner.Quantity(ctx, q)
	return Reading(reading), err
}

// Model is [Frame.Model] as of this moment.
func (m *Moment) Model(ctx context.Context) (*Spectrum, error) {
	return publishSpectrum(m.inner.Model(ctx))
}

// Search evaluates the latest search along a bent path, as of a proximal or projected method, at some step
// lengths: what it judges there, and what that must not exceed. Both are nil if there is none.
func (m *Moment) Search(ctx context.Context, alphas []float64) (values, bounds []float64, err error) {
	return m.inner.Search(ctx, alphas)
}

// Local is one of a method's vectors or matrices, in the user's units.
type Local struct {
	Rows, Columns int       // a vector has no columns
	Values        []float64 // by rows, and not to be written; nil for a matrix with more than were asked for
	Estimate      bool      // it comes from differences
	// Times multiplies a symmetric matrix by a vector without forming it. It is nil for other locals.
	Times func(ctx context.Context, v []float64) ([]float64, error)
}

// Local returns one of the [Locals], or nil if it does not apply here. No matrix of more than most entries is formed.
func (m *Moment) Local(ctx context.Context, name string, most int) (*Local, error) {
	local, err := m.inner.Local(ctx, name, most)
	if err != nil {
		return nil, publicError(err)
	}
	return (*Local)(local), nil
}
