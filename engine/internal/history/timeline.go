// Package history is a run through time: it steps the run, keeps its recorded
// quantities and checkpoints, replays any frame, forks it, and saves it.
package history

import (
	"cmp"
	"math"
	"sync"

	"optstep/engine/internal/core"
	"optstep/engine/internal/driver"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/verdict"
)

// Timeline is the history of a run. It keeps the recorded quantities of every
// iteration, and checkpoints from which any frame can be replayed.
type Timeline struct {
	*driver.Driver
	// A fork shares its parent's iterations before first.
	parent *Timeline
	first  int
	origin origin

	mu      sync.RWMutex // guards the four fields below
	count   int
	columns [int(core.NumQuantities) + traceVariables]*Column
	kinds   [core.NumKinds]Marks
	ending  *verdict.Ending

	head        *driver.Position // the latest iteration; nil if it must be replayed first
	previous    *core.Frame      // the one before it, which whoever looks at the latest step needs too
	vectors     linalg.Pool      // those of the position being advanced, as long as nobody has seen it
	checkpoints checkpoints
	replay      *driver.Position // where the last replay stopped, so that the next can go on from it
	nearby      checkpoints      // along that replay, since the checkpoint that it started from

	restored      archive
	restoredCount int
	verified      bool
	agreeing      int // one more than the first iteration whose replay disagreed; 0 if none has
}

// traceVariables is the largest n for which every iteration's x is recorded.
const traceVariables = 2

// record appends a frame, or sets the ending, or both at once.
func (t *Timeline) record(frame *core.Frame, ending *verdict.Ending) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.ending = ending
	if frame == nil {
		return
	}
	for q := core.F; q < core.NumQuantities; q++ {
		if value, ok := frame.Values.Get(q); ok {
			t.column(int(q)).Set(t.count, value)
		}
	}
	if len(frame.X) <= traceVariables {
		for i, x := range frame.X {
			t.column(int(core.NumQuantities)+i).Set(t.count, x)
		}
	}
	for _, e := range frame.Events {
		t.kinds[e.Kind()].Add(t.count)
	}
	t.count++
}

func (t *Timeline) column(i int) *Column {
	if t.columns[i] == nil {
		t.columns[i] = &Column{}
	}
	return t.columns[i]
}

// columnNumbers gives each name's place among a timeline's columns.
var columnNumbers = func() map[string]int {
	numbers := map[string]int{"x[1]": int(core.NumQuantities), "x[2]": int(core.NumQuantities) + 1}
	for q, info := range &core.Quantities {
		numbers[info.Name] = q
	}
	return numbers
}()

// First returns the first of the timeline's own iterations.
func (t *Timeline) First() int { return t.first }

// Ending is nil while the run can go on. It is safe from any goroutine.
func (t *Timeline) Ending() *verdict.Ending {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.ending
}

// Len returns the number of iterations computed, counting iteration 0. It is
// safe from any goroutine.
func (t *Timeline) Len() int {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.first + t.count
}

// Value returns a recorded quantity at iteration k, or NaN if it has none. With
// one or two variables "x[1]" and "x[2]" are recorded too. It is safe from any goroutine.
func (t *Timeline) Value(name string, k int) float64 {
	low, _ := t.Range(name, k, k)
	return low
}

// Range returns the lowest and highest Value in iterations from to to, both
// included, in a time that hardly depends on their number. It is safe from any goroutine.
func (t *Timeline) Range(name string, from, to int) (low, high float64) {
	span := t.span(name, max(from, 0), min(to, t.Len()-1))
	if span.Low > span.High {
		return math.NaN(), math.NaN()
	}
	return span.Low, span.High
}

func (t *Timeline) span(name string, from, to int) Span {
	if name == "k" {
		return Span{Low: float64(from), High: float64(to)}
	}
	span := Empty
	if from < t.first {
		span = t.parent.span(name, from, min(to, t.first-1))
	}
	t.mu.RLock()
	defer t.mu.RUnlock()
	if i, known := columnNumbers[name]; known && t.columns[i] != nil {
		span = span.Join(t.columns[i].Span(max(from-t.first, 0), to-t.first))
	}
	return span
}

// Count returns how many of the iterations from to to were reached by way of an
// event of that kind. The kind "repair" adds up the counts of all the repairs.
// It is safe from any goroutine.
func (t *Timeline) Count(kind string, from, to int) (count int) {
	if from < t.first && t.parent != nil {
		count = t.parent.Count(kind, from, min(to, t.first-1))
	}
	t.mu.RLock()
	defer t.mu.RUnlock()
	for i, info := range &core.Kinds {
		if info.Name == kind || kind == "repair" && info.Repair {
			count += t.kinds[i].Count(from-t.first, to-t.first)
		}
	}
	return count
}

// Owner returns the timeline that computed iteration k.
func (t *Timeline) Owner(k int) *Timeline {
	for t.parent != nil && k < t.first {
		t = t.parent
	}
	return t
}

// Tolerance returns the measure of stationarity at which the run stops.
func (t *Timeline) Tolerance() float64 {
	begun := t
	for begun.parent != nil && begun.Value("step_norm", begun.first) >= 0 { // its method went on from the parent's
		begun = begun.parent
	}
	if t.Settings.Rtol == 0 { // the first measure of a direct search may be NaN
		return t.Settings.Gtol
	}
	return t.Settings.Gtol + t.Settings.Rtol*cmp.Or(begun.FirstNorm, begun.Value("grad_norm", begun.first))
}
