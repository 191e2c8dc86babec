package history

import (
	"bytes"
	"context"
	"encoding/gob"
	"io"
	"maps"
	"slices"

	"optstep/engine/internal/core"
)

// A saved timeline is a gob stream: a savedRun, then parts up to one that is Last, so that neither
// writer nor reader holds it whole. Fields may be added, but none may be renamed or change its meaning.
type savedRun struct {
	Version          int
	Given, Effective map[string]string
	First, Count     int
	Origin           origin
	Ending           *savedEnding
	FirstEdition     bool // it was once saved in version 1

	// Version 1 has these in place of parts.
	Columns map[string][]float64
	Marks   map[string][]int32
	Frames  []savedFrame
}

// savedPart is the next stretch of one column, of one kind's marks, or of the frames.
type savedPart struct {
	Name   string
	Values []float64 // NaN is a gap
	Marks  []int32   // the iterations with that kind of event, from First
	Frames []byte    // a gob of []savedFrame; all are saved, unless they would be too large
	Last   bool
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

const savedVersion = 2

const (
	// savedBytes is about how much of a saved run goes to whole frames.
	savedBytes = 64 << 20
	// partBytes is about how much goes in one part, all of which is unpacked to see one frame.
	partBytes = 128 << 10
)

// frameBytes is about what a frame of n variables takes when saved.
func frameBytes(n int) int { return 40*n + 600 }

// Save writes the run's own history, results and all, for [Restore].
func (t *Timeline) Save(ctx context.Context, w io.Writer) error {
	saved := savedRun{
		Version: savedVersion, Given: t.Settings.Given, Effective: t.Settings.Effective,
		First: t.first, Count: t.Len() - t.first, Origin: t.origin, FirstEdition: t.Settings.FirstEdition,
	}
	if e := t.Ending(); e != nil {
		saved.Ending = &savedEnding{
			Status: string(e.Reason.Status()), Message: e.Message, Reason: e.Reason, Numbers: e.Numbers,
			Events: t.saveEvents(e.Events), Evaluations: e.Evaluations, NotFiniteAt: e.NotFiniteAt,
		}
	}
	out := gob.NewEncoder(w)
	if err := out.Encode(saved); err != nil {
		return err
	}
	for part := range t.seriesParts {
		if err := out.Encode(part); err != nil {
			return err
		}
	}
	for stretch := range slices.Chunk(t.framesToSave(), framesPerPart(len(t.Problem.Start))) {
		encoded, err := t.saveFrames(ctx, stretch)
		if err != nil {
			return err
		}
		if err := out.Encode(savedPart{Frames: encoded}); err != nil {
			return err
		}
	}
	return out.Encode(savedPart{Last: true})
}

func framesPerPart(n int) int { return max(1, partBytes/frameBytes(n)) }

// seriesParts yields the columns and the marks.
func (t *Timeline) seriesParts(yield func(savedPart) bool) {
	for _, name := range slices.Sorted(maps.Keys(columnNumbers)) {
		column := t.columns[columnNumbers[name]]
		if column == nil {
			continue
		}
		for _, values := range column.chunks {
			if !yield(savedPart{Name: name, Values: values}) {
				return
			}
		}
	}
	for kind, info := range core.Kinds {
		for marks := range slices.Chunk(t.kinds[kind].List(), chunk) {
			if !yield(savedPart{Name: info.Name, Marks: marks}) {
				return
			}
		}
	}
}

// framesToSave lists the iterations whose frames are saved whole.
func (t *Timeline) framesToSave() []int {
	iterations := slices.Clone(t.restored.iterations) // one that was left out before may not replay
	count := t.Len() - t.first
	stride := 1 + count*frameBytes(len(t.Problem.Start))/savedBytes
	for i := t.restoredCount; i < count; i++ {
		if i%stride == 0 || i == count-1 {
			iterations = append(iterations, t.first+i)
		}
	}
	return iterations
}

func (t *Timeline) saveFrames(ctx context.Context, iterations []int) ([]byte, error) {
	const mostWithModel = 5000 // iterations, each of which takes a decomposition
	frames := make([]savedFrame, len(iterations))
	for i, k := range iterations {
		var err error
		if frames[i], err = t.saveFrame(ctx, k, t.Len()-t.first <= mostWithModel); err != nil {
			return nil, err
		}
	}
	return encodeFrames(frames)
}

func encodeFrames(frames []savedFrame) ([]byte, error) {
	var encoded bytes.Buffer
	err := gob.NewEncoder(&encoded).Encode(frames)
	return encoded.Bytes(), err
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
