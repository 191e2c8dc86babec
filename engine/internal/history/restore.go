package history

import (
	"bytes"
	"compress/flate"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"iter"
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
func Restore(r io.Reader, p *objective.Problem, parent *Timeline) (*Timeline, error) {
	var s savedRun
	in := gob.NewDecoder(r)
	if in.Decode(&s) != nil {
		return nil, errDamaged
	}
	if s.Version > savedVersion {
		return nil, fmt.Errorf("the run was saved in format %d, and this version reads up to %d; use a later optstep",
			s.Version, savedVersion)
	}
	t, err := New(p, config.Overlay(p, nil, s.settings()))
	if err != nil {
		return nil, err
	}
	t.Settings.Given, t.origin, t.first, t.parent = s.Given, s.Origin, s.First, parent
	t.Settings.FirstEdition = s.Version < 2 || s.FirstEdition
	t.count, t.restoredCount = s.Count, s.Count
	parts := readParts(in)
	if s.Version < 2 {
		parts = s.firstParts(len(p.Start))
	}
	if !s.consistent(len(p.Start), parent) || !t.takeParts(parts) {
		return nil, errDamaged
	}
	if e := s.Ending; e != nil {
		t.ending = &verdict.Ending{
			Reason: e.reason(), Numbers: e.Numbers, Message: e.Message, Last: t.restoredFrame(t.Len() - 1),
			Events: restoreEvents(e.Events), Evaluations: e.Evaluations, NotFiniteAt: e.NotFiniteAt,
		}
	}
	return t, nil
}

// readParts yields parts for as long as they can be read.
func readParts(in *gob.Decoder) iter.Seq[savedPart] {
	return func(yield func(savedPart) bool) {
		for {
			var part savedPart
			if in.Decode(&part) != nil || !yield(part) {
				return
			}
		}
	}
}

// takeParts fills in the history, and reports whether the parts make a whole one.
func (t *Timeline) takeParts(parts iter.Seq[savedPart]) bool {
	packer, _ := flate.NewWriter(nil, flate.BestSpeed) // the level is valid
	for part := range parts {
		if part.Last {
			frames := t.restored.iterations
			return t.column(int(core.F)).count == t.count && len(frames) > 0 && frames[len(frames)-1] == t.Len()-1
		}
		if !t.takeValues(part) || !t.takeMarks(part) || !t.takeFrames(part, packer) {
			return false
		}
	}
	return false
}

func (t *Timeline) takeValues(part savedPart) bool {
	number, known := columnNumbers[part.Name]
	if !known || part.Values == nil {
		return true
	}
	column := t.column(number)
	for _, v := range part.Values {
		column.push(v)
	}
	return column.count <= t.count
}

func (t *Timeline) takeMarks(part savedPart) bool {
	kind := core.KindNamed(part.Name)
	if kind == core.NumKinds {
		return true
	}
	for _, i := range part.Marks {
		if int(i) < t.kinds[kind].Last() || int(i) >= t.count {
			return false
		}
		t.kinds[kind].Add(int(i))
	}
	return true
}

func (t *Timeline) takeFrames(part savedPart, packer *flate.Writer) bool {
	if part.Frames == nil {
		return true
	}
	var frames []savedFrame
	if gob.NewDecoder(bytes.NewReader(part.Frames)).Decode(&frames) != nil || len(frames) == 0 {
		return false
	}
	before, n := t.first-1, len(t.Problem.Start)
	if earlier := t.restored.iterations; len(earlier) > 0 {
		before = earlier[len(earlier)-1]
	}
	for _, f := range frames {
		if f.K <= before || len(f.X) != n || !isPoint(f.Gradient, n) || !eventsConsistent(f.Events, n) {
			return false
		}
		before = f.K
	}
	t.restored.add(frames, part.Frames, packer)
	return true
}

// restoredFrame returns iteration k as it was saved, or nil if it was not.
func (t *Timeline) restoredFrame(k int) *core.Frame {
	f := t.restored.frame(k)
	if f == nil {
		return nil
	}
	frame := t.outline(k)
	frame.X, frame.Gradient, frame.F, frame.GradNorm = f.X, f.Gradient, f.F, f.GradNorm
	frame.Evaluations, frame.Events = f.Evaluations, restoreEvents(f.Events)
	return frame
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
	joins := s.First == 0
	if parent != nil {
		joins = s.First >= parent.first && s.First < parent.Len()
	}
	if s.Ending != nil && !s.Ending.consistent(n) {
		return false
	}
	counted := s.Count >= 1 && s.Count <= config.MaxIterations+1
	return joins && counted && isPoint(s.Origin.Point, n) && isPoint(s.Origin.Matrix, n*n)
}

func (e *savedEnding) consistent(n int) bool {
	return string(e.reason().Status()) == e.Status && isPoint(e.NotFiniteAt, n) && eventsConsistent(e.Events, n)
}

// isPoint reports whether x is absent or has n entries.
func isPoint(x []float64, n int) bool { return x == nil || len(x) == n }

func eventsConsistent(events []savedEvent, n int) bool {
	for _, event := range events {
		for _, field := range event.Fields {
			count := len(field.Values)
			onePoint := field.List &&
				slices.Contains([]string{"point", "from", "direction", "step", "reach"}, field.Name)
			points := slices.Contains([]string{"vertices", "centres", "reaches"}, field.Name)
			if count == 0 || onePoint && count != n || points && count%n != 0 {
				return false
			}
		}
		if core.KindNamed(event.Name) == core.NumKinds {
			return false
		}
	}
	return true
}
