package engine

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"math"
	"slices"

	"optstep/engine/internal/core"
)

// savedRun is version 1 of a saved timeline, encoded by gob. Fields may be
// added, but none may be renamed or change its meaning.
type savedRun struct {
	Version          int
	Given, Effective map[string]string
	First, Count     int
	Origin           origin
	Columns          map[string][]float64 // NaN is a gap
	Marks            map[string][]int32   // the iterations with each kind of event, from First
	Frames           []savedFrame         // all of them, unless they would be too large
	Ending           *savedEnding
}

type savedFrame struct {
	K           int
	X, Gradient []float64
	F, GradNorm float64
	Evaluations Evaluations
	Events      []savedEvent
	Model       []float64 // the quasi-Newton matrix's eigenvalues, for small runs
}

type savedEvent struct {
	Name, Text string
	Fields     []Field
}

type savedEnding struct {
	Status, Message string
	Events          []savedEvent
	Evaluations     Evaluations
	NotFiniteAt     []float64
}

const savedVersion = 1

// savedBytes is about how much of a saved run goes to whole frames.
const savedBytes = 64 << 20

// Save returns the run's own history, results and all, for [Restore].
func (t *Timeline) Save(ctx context.Context) ([]byte, error) {
	r, count := t.run, t.Len()-t.first
	saved := savedRun{
		Version: savedVersion, Given: r.settings.given, Effective: r.settings.effective, First: t.first, Count: count, Origin: r.origin,
		Columns: map[string][]float64{}, Marks: map[string][]int32{},
	}
	for name, i := range columnNumbers {
		column := t.columns[i]
		if column == nil {
			continue
		}
		saved.Columns[name] = column.Values()
	}
	for kind, info := range core.Kinds {
		saved.Marks[info.Name] = t.kinds[kind].List()
	}
	stride := 1 + count*(40*len(r.problem.Start)+600)/savedBytes
	for i := range count {
		if t.restored != nil && i < t.restoredCount {
			if t.restored[t.first+i] == nil { // it was left out before, and may not replay
				continue
			}
		} else if i%stride != 0 && i != count-1 {
			continue
		}
		frame, err := t.saveFrame(ctx, t.first+i, count <= 5000)
		if err != nil {
			return nil, err
		}
		saved.Frames = append(saved.Frames, frame)
	}
	if e := r.Ending(); e != nil {
		saved.Ending = &savedEnding{string(e.Status), e.Message, saveEvents(e.Events), e.Evaluations, e.NotFiniteAt}
	}
	var out bytes.Buffer
	err := gob.NewEncoder(&out).Encode(saved)
	return out.Bytes(), err
}

func (t *Timeline) saveFrame(ctx context.Context, k int, withModel bool) (savedFrame, error) {
	f, err := t.Seek(ctx, k)
	if err != nil {
		return savedFrame{}, err
	}
	saved := savedFrame{K: k, X: f.X, Gradient: f.Gradient, F: f.F, GradNorm: f.GradNorm, Evaluations: f.Evaluations, Events: saveEvents(f.Events)}
	if withModel && t.run.settings.learnsMatrix() && len(f.X) <= 50 {
		model, err := f.Model(ctx)
		if err != nil {
			return saved, err
		}
		saved.Model = model.Values
	}
	return saved, nil
}

func saveEvents(events []Event) (saved []savedEvent) {
	for _, event := range events {
		saved = append(saved, savedEvent{event.Kind(), event.String(), slices.Collect(event.Fields())})
	}
	return saved
}

// restoredEvent is an event as it was saved.
type restoredEvent struct {
	savedEvent
	kind core.Kind
}

func (e restoredEvent) Kind() core.Kind  { return e.kind }
func (e restoredEvent) Sentence() string { return e.Text }

var errDamaged = errors.New("the saved run is damaged")

// Restore returns the run that [Timeline.Save] saved, on the same problem and,
// for a fork, with its parent. It evaluates nothing. The saved values stand
// even if the method would now do otherwise; [Timeline.Verify] says if it would.
func Restore(saved []byte, p *Problem, parent *Run) (*Run, error) {
	var s savedRun
	if err := gob.NewDecoder(bytes.NewReader(saved)).Decode(&s); err != nil {
		return nil, errDamaged
	}
	if s.Version > savedVersion {
		return nil, fmt.Errorf("the run was saved in format %d, and this version reads up to %d; use a later optstep", s.Version, savedVersion)
	}
	r, err := Start(p, Settings(nil).Over(s.Effective, p))
	if err != nil {
		return nil, err
	}
	t := &r.timeline
	if r.settings.given, r.origin, t.first = s.Given, s.Origin, s.First; parent != nil {
		t.parent = &parent.timeline
	}
	if !s.consistent(len(p.Start), t.parent) {
		return nil, errDamaged
	}
	t.count, t.restoredCount, t.restored = s.Count, s.Count, map[int]*Frame{}
	for name, values := range s.Columns {
		number, known := columnNumbers[name]
		if !known {
			continue
		}
		for i, v := range values {
			t.column(number).Set(i, v)
		}
	}
	for kind, info := range core.Kinds {
		for _, i := range s.Marks[info.Name] {
			t.kinds[kind].Add(int(i))
		}
	}
	for _, f := range s.Frames {
		frame := t.outline(f.K)
		frame.X, frame.Gradient, frame.F, frame.GradNorm, frame.Evaluations, frame.Events = f.X, f.Gradient, f.F, f.GradNorm, f.Evaluations, restoreEvents(f.Events)
		if t.restored[f.K] = frame; f.Model != nil {
			frame.model = &Spectrum{Values: f.Model}
		}
	}
	if e := s.Ending; e != nil {
		t.ending = &Ending{Status(e.Status), e.Message, t.restored[t.Len()-1], restoreEvents(e.Events), e.Evaluations, e.NotFiniteAt}
	}
	return r, nil
}

// outline returns a frame with the recorded quantities of iteration k, and a point of NaN.
func (t *Timeline) outline(k int) *Frame {
	frame := &Frame{K: k, F: t.Value("f", k), GradNorm: t.Value("grad_norm", k), run: t.run}
	for q, info := range core.Quantities {
		if v := t.Value(info.Name, k); !math.IsNaN(v) || core.Quantity(q) <= core.GradNorm {
			frame.values.Set(core.Quantity(q), v)
		}
	}
	frame.Evaluations.F = int(max(0, t.Value("evals", k)))
	return frame
}

func restoreEvents(saved []savedEvent) (events []Event) {
	for _, event := range saved {
		events = append(events, Event{event: restoredEvent{event, kindNamed(event.Name)}})
	}
	return events
}

// kindNamed returns the kind with that name, or NumKinds.
func kindNamed(name string) (kind core.Kind) {
	for kind < core.NumKinds && core.Kinds[kind].Name != name {
		kind++
	}
	return kind
}

// consistent checks every size and index that the rest of the program relies on.
func (s *savedRun) consistent(n int, parent *Timeline) bool {
	point := func(x []float64) bool { return x == nil || len(x) == n }
	ok := s.Count >= 1 && s.Count <= maxIterations+1 && len(s.Columns["f"]) == s.Count && len(s.Frames) > 0 && point(s.Origin.Point) &&
		s.Frames[len(s.Frames)-1].K == s.First+s.Count-1 && (parent == nil && s.First == 0 || parent != nil && s.First >= parent.first && s.First < parent.Len())
	for _, marks := range s.Marks {
		ok = ok && slices.IsSorted(marks) && (len(marks) == 0 || marks[0] >= 0)
	}
	for _, f := range s.Frames {
		ok = ok && f.K >= s.First && f.K < s.First+s.Count && len(f.X) == n && point(f.Gradient) && eventsConsistent(f.Events, n)
	}
	if e := s.Ending; e != nil {
		ok = ok && slices.Contains([]Status{Converged, Stalled, Diverged, Limit, Failed}, Status(e.Status)) && point(e.NotFiniteAt) && eventsConsistent(e.Events, n)
	}
	return ok
}

func eventsConsistent(events []savedEvent, n int) bool {
	for _, event := range events {
		for _, field := range event.Fields {
			count := len(field.Values)
			onePoint := field.List && slices.Contains([]string{"point", "from", "direction", "step", "reach"}, field.Name)
			if count == 0 || onePoint && count != n || slices.Contains([]string{"vertices", "centres", "reaches"}, field.Name) && count%n != 0 {
				return false
			}
		}
		if kindNamed(event.Name) == core.NumKinds {
			return false
		}
	}
	return true
}
