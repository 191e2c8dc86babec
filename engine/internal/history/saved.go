package history

import (
	"bytes"
	"context"
	"encoding/gob"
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
	Evaluations core.Evaluations
	Events      []savedEvent
	Model       []float64 // the quasi-Newton matrix's eigenvalues, for small runs
}

type savedEvent struct {
	Name, Text string
	Fields     []core.Field
	Tag        string // empty in the first recordings
}

type savedEnding struct {
	Status, Message string
	Reason          core.Reason // empty in the first recordings
	Numbers         map[string]float64
	Events          []savedEvent
	Evaluations     core.Evaluations
	NotFiniteAt     []float64
}

const savedVersion = 1

// savedBytes is about how much of a saved run goes to whole frames.
const savedBytes = 64 << 20

// Save returns the run's own history, results and all, for [Restore].
func (t *Timeline) Save(ctx context.Context) ([]byte, error) {
	count := t.Len() - t.first
	saved := savedRun{
		Version: savedVersion, Given: t.Settings.Given, Effective: t.Settings.Effective,
		First: t.first, Count: count, Origin: t.origin,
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
	stride := 1 + count*(40*len(t.Problem.Start)+600)/savedBytes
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
	if e := t.Ending(); e != nil {
		saved.Ending = &savedEnding{
			Status: string(e.Reason.Status()), Message: e.Message, Reason: e.Reason, Numbers: e.Numbers,
			Events: t.saveEvents(e.Events), Evaluations: e.Evaluations, NotFiniteAt: e.NotFiniteAt,
		}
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
	saved := savedFrame{
		K: k, X: f.X, Gradient: f.Gradient, F: f.F, GradNorm: f.GradNorm,
		Evaluations: f.Evaluations, Events: t.saveEvents(f.Events),
	}
	if withModel && t.Settings.LearnsMatrix() && len(f.X) <= 50 {
		model, err := t.ModelSpectrum(ctx, k)
		if err != nil {
			return saved, err
		}
		saved.Model = model.Values
	}
	return saved, nil
}

func (t *Timeline) saveEvents(events []core.Event) (saved []savedEvent) {
	for _, event := range events {
		fields := slices.Collect(core.Fields(event, t.Settings.Scale))
		saved = append(saved, savedEvent{core.Kinds[event.Kind()].Name, event.Sentence(), fields, core.TagOf(event)})
	}
	return saved
}
