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

// DisplayKey is the name of a displayed formula's trace.
func DisplayKey(formula string) string { return "display " + formula }

// traced lists the measured quantities and the formulas that the panels plot.
func traced(s *Scene) (names []string) {
	for _, formula := range s.Displays {
		names = append(names, DisplayKey(formula))
	}
	if !s.Traits.Linear { // where the matrix never changes
		names = append(names, "lambda_min", "lambda_max", "cond")
	}
	if s.Traits.Matrix != "" {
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

func (o *Observer) measureTraces(ctx context.Context, session *debugger.Session, s *Scene, show func(Scene)) error {
	defer o.recallTraces(s)
	for i, k := range sampled(s) {
		gained, err := o.measureAt(ctx, session, s, k)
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

func (o *Observer) measureAt(ctx context.Context, session *debugger.Session, s *Scene, k int) (gained bool, err error) {
	if o.traces == nil {
		o.traces = map[traceKey]map[int]float64{}
	}
	for i, name := range traced(s) {
		key, displayed := traceKey{s.Run, name}, i < len(s.Displays)
		tooCostly := !displayed && s.Withheld[TracesPart] > 0 && report.CallsObjective(name)
		atHand := k == s.Frame.K && s.Hessian != nil
		if _, known := o.traces[key][k]; known || tooCostly && !atHand {
			continue
		}
		var watch *debugger.Watch
		if displayed {
			watch = session.Displays[i]
		}
		reading, err := read(ctx, session.Branch(), k, name, watch)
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

// read evaluates a watch if there is one, else the quantity with that name.
func read(ctx context.Context, b *debugger.Branch, k int, name string, watch *debugger.Watch) (engine.Reading, error) {
	if watch != nil {
		value, err := watch.At(ctx, b, k)
		return value.Reading, err
	}
	frame, err := b.Frame(ctx, k)
	if err != nil {
		return engine.Reading{}, err
	}
	return frame.Quantity(ctx, name)
}
