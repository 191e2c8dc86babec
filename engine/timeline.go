package engine

import (
	"context"
	"fmt"
	"math"
	"sync"

	"optstep/engine/internal/core"
	"optstep/engine/internal/history"
)

// Timeline is the history of a run. It keeps the recorded quantities of every
// iteration, and checkpoints from which any frame can be replayed.
type Timeline struct {
	run *Run
	// A fork shares its parent's iterations before first.
	parent *Timeline
	first  int

	mu      sync.RWMutex // guards the four fields below
	count   int
	columns map[string]*history.Column
	kinds   [core.NumKinds]history.Marks
	ending  *Ending

	checkpoints checkpoints
	replay      *position // where the last replay stopped, so that the next can go on from it
}

// traceVariables is the largest n for which every iteration's x is recorded.
const traceVariables = 2

// record appends a frame, or sets the ending, or both at once.
func (t *Timeline) record(frame *Frame, ending *Ending) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.ending = ending
	if frame == nil {
		return
	}
	for q := core.F; q < core.NumQuantities; q++ {
		if value, ok := frame.values.Get(q); ok {
			t.column(core.Quantities[q].Name).Set(t.count, value)
		}
	}
	if len(frame.X) <= traceVariables {
		for i, name := range [traceVariables]string{"x[1]", "x[2]"} {
			if i < len(frame.X) {
				t.column(name).Set(t.count, frame.X[i])
			}
		}
	}
	for _, e := range frame.Events {
		t.kinds[e.event.Kind()].Add(t.count)
	}
	t.count++
}

func (t *Timeline) column(name string) *history.Column {
	column := t.columns[name]
	if column == nil {
		if t.columns == nil {
			t.columns = map[string]*history.Column{}
		}
		column = &history.Column{}
		t.columns[name] = column
	}
	return column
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

func (t *Timeline) span(name string, from, to int) history.Span {
	if name == "k" {
		return history.Span{Low: float64(from), High: float64(to)}
	}
	span := history.Empty
	if from < t.first {
		span = t.parent.span(name, from, min(to, t.first-1))
	}
	t.mu.RLock()
	defer t.mu.RUnlock()
	if column := t.columns[name]; column != nil {
		span = span.Join(column.Span(max(from-t.first, 0), to-t.first))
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

// Seek returns the frame of iteration k, which must have been computed. It has
// the same bits as when it was first made.
func (t *Timeline) Seek(ctx context.Context, k int) (*Frame, error) {
	if k < 0 || k >= t.Len() {
		return nil, fmt.Errorf("iteration %d has not been computed: the run has %s", k, core.Count(t.Len(), "frame"))
	}
	if k < t.first {
		return t.parent.Seek(ctx, k)
	}
	if ending := t.run.Ending(); ending != nil && ending.Last.K == k {
		return ending.Last, nil
	}
	at, err := t.positionAt(ctx, k)
	if err != nil {
		return nil, err
	}
	return at.frame, nil
}

// positionAt returns the position of one of the timeline's own iterations. It
// is on loan: it must not be advanced, and holds until the timeline is next used.
func (t *Timeline) positionAt(ctx context.Context, k int) (*position, error) {
	if head := t.run.head; head != nil && head.frame.K == k {
		return head, nil
	}
	nearest := t.checkpoints.atOrBefore(k)
	if nearest.frame.K == k {
		return nearest, nil
	}
	at := t.replay
	if t.replay = nil; at == nil || at.frame.K > k || at.frame.K < nearest.frame.K {
		at = nearest.clone()
	}
	for at.frame.K < k {
		failed, err := t.run.advance(ctx, at)
		if err != nil {
			return nil, err
		}
		if recorded := t.Value("f", at.frame.K); failed != nil || at.frame.F != recorded {
			return nil, fmt.Errorf("iteration %d cannot be replayed: the objective does not repeat its earlier answers", k)
		}
	}
	t.replay = at
	return at, nil
}

// takeHead returns the latest position, for the caller to advance.
func (t *Timeline) takeHead(ctx context.Context) (*position, error) {
	if head := t.run.head; head != nil {
		t.run.head = nil
		return head, nil
	}
	at, err := t.positionAt(ctx, t.Len()-1)
	if err != nil {
		return nil, err
	}
	return at.clone(), nil
}

// modelAt returns the matrix that the method would use at iteration k, or nil.
// It is on loan, like a position.
func (t *Timeline) modelAt(ctx context.Context, k int) (model core.Model, err error) {
	at, err := t.positionAt(ctx, k)
	if err != nil {
		return nil, err
	}
	if modeller, ok := at.method.(core.Modeller); ok {
		env, o := t.run.environment(ctx, k, Evaluations{})
		o.probing = true
		err = look(func() { model = modeller.Model(env, at.point) })
	}
	return model, err
}

// measureAt asks the method at iteration k for a quantity of its own.
func (t *Timeline) measureAt(ctx context.Context, k int, q core.Quantity) (reading Reading, err error) {
	if t.run.settings.Precond == "" { // no other method has one, so spare it the replay
		return reading, nil
	}
	at, err := t.positionAt(ctx, k)
	if err != nil {
		return reading, err
	}
	if measurer, ok := at.method.(core.Measurer); ok {
		env, _ := t.run.environment(ctx, k, Evaluations{})
		err = look(func() { reading = Reading(measurer.Measure(env, at.point, q)) })
	}
	return reading, err
}
