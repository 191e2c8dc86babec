package scene

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"optstep/engine"
	"optstep/tui/internal/plot"
)

// maxEdges is how many constraints are drawn.
const maxEdges = 16

func measureConstraints(ctx context.Context, s *Scene) (err error) {
	if p := s.Problem(); p.Equalities != nil || p.Constraints != nil {
		s.Constraints, _, err = s.Point.Constraints(ctx)
	}
	return err
}

// sampleConstraints adds what the constraints say of x to a field.
func (s *Scene) sampleConstraints(probe *engine.Probe, field *plot.Field, x []float64) {
	p := s.Problem()
	if p.Lower == nil && p.Upper == nil && p.Constraints == nil && p.Ball == 0 {
		return
	}
	excluded := p.Ball > 0 && floats.Norm(x, 2) > p.Ball
	for i := 0; i < len(x) && len(x) <= maxDrawn; i++ {
		low, high := s.Limits(i)
		excluded = excluded || x[i] < low || x[i] > high
	}
	var values []float64
	if p.Constraints != nil {
		values = probe.Constraints(x)
	}
	for i, c := range p.Constraints[:min(len(p.Constraints), len(values))] {
		value := values[len(p.Targets)+i]
		if i == len(field.Edges) && i < maxEdges {
			field.Edges = append(field.Edges,
				&plot.Field{Window: field.Window, Columns: field.Columns, Rows: field.Rows})
		}
		if i < maxEdges {
			field.Edges[i].Values = append(field.Edges[i].Values, value)
		}
		excluded = excluded || !c.Equality && value > 0 // an equality would exclude everything
	}
	field.Excluded = append(field.Excluded, excluded)
}

// measureTangents adds the linear models of the curved constraints that hold the step in view.
func measureTangents(ctx context.Context, s *Scene) error {
	step, ok := s.Latest("model-step")
	if !ok || step.List("working") == nil || s.Map == nil {
		return nil
	}
	states, _, err := s.From.Constraints(ctx)
	if err != nil {
		return err
	}
	m, p := *s.Map, s.Problem()
	m.Outlines = slices.Clone(m.Outlines)
	for _, number := range step.List("working") {
		c, own := states[int(number)-1], int(number)-1-len(p.Targets)
		if own >= 0 && (own >= len(p.Constraints) || !p.Constraints[own].Linear) {
			m.Outlines = append(m.Outlines, m.hyperplane(c.Normal, floats.Dot(c.Normal, s.From.X)-c.Value, false)...)
		}
	}
	s.Map = &m
	return nil
}

// measureMerit is the profile of the merit function along the step in view.
func measureMerit(ctx context.Context, s *Scene) error {
	weights, ok := s.Latest("penalized")
	if !ok || !s.Traits.Merit || s.Proposed() == nil {
		return nil
	}
	probe := s.Run.Probe(ctx)
	p := s.Problem()
	step := floats.SubTo(make([]float64, len(s.From.X)), s.Proposed(), s.From.X)
	merit := func(alpha float64) float64 {
		x := along(s.From.X, alpha, step)
		for i := range x {
			low, high := s.Limits(i)
			x[i] = max(low, min(high, x[i]))
		}
		sum := probe.Value(x)
		for i, value := range probe.Constraints(x) {
			own := i - len(p.Targets)
			if own < 0 || own < len(p.Constraints) && p.Constraints[own].Equality {
				value = math.Abs(value)
			}
			sum += weights.List("penalties")[i] * max(0, value)
		}
		return sum
	}
	profile := &Profile{F0: weights.Value("merit"), Slope0: weights.Value("slope")}
	profile.sample(s, probe, reachOf(s.Trials(), 1.25), merit)
	if probe.Err() == nil {
		s.Profile = profile
	}
	return probe.Err()
}

// InnerPoints returns those that an inner method has reached so far in the step in view.
func (s *Scene) InnerPoints() (points [][]float64) {
	for _, event := range s.All("inner-step") {
		if x := event.List("point"); x != nil {
			points = append(points, x)
		}
	}
	return points
}
