package scene

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"optstep/engine"
	"optstep/tui/internal/text"
)

// Floor is f*, the value that a run tends to.
type Floor struct {
	Value float64
	// Doubt is about how far it may be off. A smaller f − f* says nothing.
	Doubt float64
}

type floorKey struct {
	run   *engine.Run
	ended bool
}

func floorKeyOf(s *Scene) floorKey { return floorKey{s.Run, s.Run.Ending() != nil} }

func (o *Observer) measureFloor(ctx context.Context, s *Scene) (err error) {
	key := floorKeyOf(s)
	if _, known := o.floors[key]; known {
		return nil
	}
	if s.Floor, err = FloorOf(ctx, s.Run); err != nil {
		return err
	}
	if o.floors == nil {
		o.floors = map[floorKey]*Floor{}
	}
	o.floors[key] = s.Floor
	return nil
}

// FloorOf returns f* if a minimizer is known or the run has converged, and else nil.
func FloorOf(ctx context.Context, run *engine.Run) (*Floor, error) {
	const rounding = 1e-15 // of f
	p, ending, probe := run.Problem(), run.Ending(), run.Probe(ctx)
	converged := ending != nil && ending.Status == engine.Converged
	if run.Settings()["noise"] != "0" && run.Settings()["noise"] != "" {
		return nil, nil
	}
	known := math.Inf(1)
	for _, minimizer := range p.Minimizers {
		const near = 1e-4 // of its size
		if p.L1 == 0 &&
			(!converged || floats.Distance(ending.Last.X, minimizer, 2) <= near*(1+floats.Norm(minimizer, 2))) {
			known = min(known, probe.Value(minimizer))
		}
	}
	if lowest, _ := run.Timeline().Range("f", 0, math.MaxInt32); text.Finite(known) &&
		known <= lowest+4*rounding*math.Abs(lowest) {
		return &Floor{known, rounding * math.Abs(known)}, probe.Err()
	}
	if !converged {
		return nil, probe.Err()
	}
	// The end is still above f*, by about the sum of the falls to come if they go on shrinking as they have.
	t, last := run.Timeline(), ending.Last.K
	stretch := max(1, min(last/4, 20))
	fall := func(back int) float64 { return t.Value("f", last-(back+1)*stretch) - t.Value("f", last-back*stretch) }
	left := math.Abs(fall(0))
	if ratio := fall(0) / fall(1); ratio > 0 && ratio < 1 {
		left *= ratio / (1 - ratio)
	}
	if math.IsNaN(left) {
		left = 0
	}
	return &Floor{ending.Last.F, max(left, rounding*math.Abs(ending.Last.F))}, nil
}

// Above returns f − f*, or NaN if the doubt could change it by more than a twentieth.
func (f *Floor) Above(value float64) float64 {
	const margin = 20
	if gap := value - f.Value; gap >= margin*f.Doubt {
		return gap
	}
	return nan
}
