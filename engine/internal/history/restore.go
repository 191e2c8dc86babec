package history

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"math"
	"slices"

	"optstep/engine/internal/config"
	"optstep/engine/internal/core"
	"optstep/engine/internal/objective"
	"optstep/engine/internal/verdict"
)

// restoredEvent is an event as it was saved.
type restoredEvent struct {
	savedEvent
	kind core.Kind
}

func (e restoredEvent) Kind() core.Kind            { return e.kind }
func (e restoredEvent) Tag() string                { return e.savedEvent.Tag }
func (e restoredEvent) Sentence() string           { return e.Text }
func (e restoredEvent) StoredFields() []core.Field { return e.Fields }

var errDamaged = errors.New("the saved run is damaged")

// Restore returns the run that [Timeline.Save] saved, on the same problem and,
// for a fork, with its parent. It evaluates nothing. The saved values stand
// even if the method would now do otherwise; [Timeline.Verify] says if it would.
func Restore(saved []byte, p *objective.Problem, parent *Timeline) (*Timeline, error) {
	var s savedRun
	if err := gob.NewDecoder(bytes.NewReader(saved)).Decode(&s); err != nil {
		return nil, errDamaged
	}
	if s.Version > savedVersion {
		return nil, fmt.Errorf("the run was saved in format %d, and this version reads up to %d; use a later optstep", s.Version, savedVersion)
	}
	t, err := New(p, config.Overlay(p, nil, s.Effective))
	if err != nil {
		return nil, err
	}
	t.Settings.Given, t.origin, t.first, t.parent = s.Given, s.Origin, s.First, parent
	if !s.consistent(len(p.Start), t.parent) {
		return nil, errDamaged
	}
	t.count, t.restoredCount = s.Count, s.Count
	t.restored, t.restoredModels = map[int]*core.Frame{}, map[int][]float64{}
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
		frame.X, frame.Gradient, frame.F, frame.GradNorm = f.X, f.Gradient, f.F, f.GradNorm
		frame.Evaluations, frame.Events = f.Evaluations, restoreEvents(f.Events)
		t.restored[f.K], t.restoredModels[f.K] = frame, f.Model
	}
	if e := s.Ending; e != nil {
		t.ending = &verdict.Ending{
			Reason: e.reason(), Numbers: e.Numbers, Message: e.Message, Last: t.restored[t.Len()-1],
			Events: restoreEvents(e.Events), Evaluations: e.Evaluations, NotFiniteAt: e.NotFiniteAt,
		}
	}
	return t, nil
}

// outline returns a frame with the recorded quantities of iteration k, and a point of NaN.
func (t *Timeline) outline(k int) *core.Frame {
	frame := &core.Frame{K: k, F: t.Value("f", k), GradNorm: t.Value("grad_norm", k)}
	for q, info := range core.Quantities {
		if v := t.Value(info.Name, k); !math.IsNaN(v) || core.Quantity(q) <= core.GradNorm {
			frame.Values.Set(core.Quantity(q), v)
		}
	}
	frame.Evaluations.F = int(max(0, t.Value("evals", k)))
	return frame
}

func restoreEvents(saved []savedEvent) (events []core.Event) {
	for _, event := range saved {
		events = append(events, restoredEvent{event, core.KindNamed(event.Name)})
	}
	return events
}

// consistent checks every size and index that the rest of the program relies on.
func (s *savedRun) consistent(n int, parent *Timeline) bool {
	point := func(x []float64) bool { return x == nil || len(x) == n }
	ok := s.Count >= 1 && s.Count <= config.MaxIterations+1 && len(s.Columns["f"]) == s.Count && len(s.Frames) > 0 && point(s.Origin.Point) &&
		(s.Origin.Matrix == nil || len(s.Origin.Matrix) == n*n) &&
		s.Frames[len(s.Frames)-1].K == s.First+s.Count-1 && (parent == nil && s.First == 0 || parent != nil && s.First >= parent.first && s.First < parent.Len())
	for _, marks := range s.Marks {
		ok = ok && slices.IsSorted(marks) && (len(marks) == 0 || marks[0] >= 0)
	}
	for _, f := range s.Frames {
		ok = ok && f.K >= s.First && f.K < s.First+s.Count && len(f.X) == n && point(f.Gradient) && eventsConsistent(f.Events, n)
	}
	if e := s.Ending; e != nil {
		ok = ok && string(e.reason().Status()) == e.Status && point(e.NotFiniteAt) && eventsConsistent(e.Events, n)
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
		if core.KindNamed(event.Name) == core.NumKinds {
			return false
		}
	}
	return true
}
