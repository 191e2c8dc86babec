package scene

import (
	"context"
	"math"
	"sort"

	"optstep/engine"
	"optstep/tui/internal/debugger"
	"optstep/tui/internal/report"
)

// Trace is a measured quantity at some of the iterations.
type Trace struct {
	ks     []int
	values []float64
}

// Range returns the extremes of the samples from from to to. Between samples it
// gives the one before, so that a sparse trace is still a line.
func (t Trace) Range(from, to int) (low, high float64) {
	i := sort.SearchInts(t.ks, from)
	if i == len(t.ks) || i == 0 && t.ks[0] > to {
		return nan, nan
	}
	if t.ks[i] > to {
		return t.values[i-1], t.values[i-1]
	}
	low, high = t.values[i], t.values[i]
	for ; i < len(t.ks) && t.ks[i] <= to; i++ {
		low, high = math.Min(low, t.values[i]), math.Max(high, t.values[i])
	}
	return low, high
}

type traceKey struct {
	run  *engine.Run
	name string
}

// traced lists the measured quantities that the panels plot.
func traced(s *Scene) []string {
	if s.Uses("precond") { // the matrix never changes
		return nil
	}
	names := []string{"lambda_min", "lambda_max", "cond"}
	if s.Uses("h0") {
		names = append(names, "qn_cond")
	}
	return names
}

// sampled returns the iterations to measure: evenly spread at a stride that is
// a power of two, so that a growing run keeps using its earlier samples.
func sampled(s *Scene) (ks []int) {
	most := 128
	if len(s.Frame.X) > 50 {
		most = 32
	}
	stride := 1
	for s.Last/stride > most {
		stride *= 2
	}
	for k := 0; k < s.Last; k += stride {
		if ks = append(ks, k); k < s.Frame.K && s.Frame.K < min(k+stride, s.Last) {
			ks = append(ks, s.Frame.K)
		}
	}
	return append(ks, s.Last)
}

func (o *Observer) recallTraces(s *Scene) {
	s.Traces = map[string]Trace{}
	for _, name := range traced(s) {
		var trace Trace
		for _, k := range sampled(s) {
			if value, ok := o.traces[traceKey{s.Run, name}][k]; ok {
				trace.ks, trace.values = append(trace.ks, k), append(trace.values, value)
			}
		}
		s.Traces[name] = trace
	}
}

func (o *Observer) measureTraces(ctx context.Context, b *debugger.Branch, s *Scene, show func(Scene)) error {
	defer o.recallTraces(s)
	for i, k := range sampled(s) {
		gained, err := o.measureAt(ctx, b, s, k)
		if err != nil {
			return err
		}
		if gained && (i%16 == 15 || len(s.Frame.X) > 50) {
			o.recallTraces(s)
			show(*s)
		}
	}
	return nil
}

func (o *Observer) measureAt(ctx context.Context, b *debugger.Branch, s *Scene, k int) (gained bool, err error) {
	if o.traces == nil {
		o.traces = map[traceKey]map[int]float64{}
	}
	for _, name := range traced(s) {
		key := traceKey{s.Run, name}
		if _, known := o.traces[key][k]; known || s.Withheld[TracesPart] > 0 && report.CallsObjective(name) && (k != s.Frame.K || s.Hessian == nil) {
			continue
		}
		frame, err := b.Frame(ctx, k)
		if err != nil {
			return gained, err
		}
		reading, err := frame.Quantity(ctx, name)
		if err != nil {
			return gained, err
		}
		if !reading.Applies {
			reading.Value = nan
		}
		if o.traces[key] == nil {
			o.traces[key] = map[int]float64{}
		}
		o.traces[key][k], gained = reading.Value, true
	}
	return gained, nil
}
