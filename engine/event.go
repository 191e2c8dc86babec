package engine

import (
	"iter"
	"math"
	"reflect"
	"slices"
	"strings"

	"optstep/engine/internal/core"
)

// Event is one thing that happened inside an iteration: a trial point, an inner
// step or a repair. It is safe from any goroutine.
type Event struct {
	event core.Event
	scale []float64
}

func (r *Run) publish(events []core.Event) []Event {
	published := make([]Event, len(events))
	for i, event := range events {
		published[i] = Event{event, r.settings.Scale}
	}
	return published
}

// Kind returns one of the [EventKinds].
func (e Event) Kind() string { return core.Kinds[e.event.Kind()].Name }

// IsRepair reports whether the method had to leave its plain course.
func (e Event) IsRepair() bool { return core.Kinds[e.event.Kind()].Repair }

// String says in a plain sentence what happened and why.
func (e Event) String() string { return e.event.Sentence() }

// Field is one named value of an event. A number has one entry in Values, and
// so has a condition: 1 if it holds and 0 if not.
type Field struct {
	Name      string
	Values    []float64
	Condition bool
	List      bool
}

// Fields yields the event's numbers.
func (e Event) Fields() iter.Seq[Field] {
	return func(yield func(Field) bool) {
		if restored, ok := e.event.(restoredEvent); ok {
			slices.Values(restored.Fields)(yield)
			return
		}
		for field, value := range reflect.Indirect(reflect.ValueOf(e.event)).Fields() {
			name, optional := strings.CutSuffix(field.Tag.Get("event"), ",optional")
			if name == "" {
				continue
			}
			published := e.field(name, value)
			absent := published.Values == nil || optional && math.IsNaN(published.Values[0])
			if !absent && !yield(published) {
				return
			}
		}
	}
}

func (e Event) field(name string, value reflect.Value) Field {
	field := Field{Name: name}
	truth := map[bool][]float64{false: {0}, true: {1}}
	switch v := value.Interface().(type) {
	case float64:
		field.Values = []float64{v}
	case int:
		field.Values = []float64{float64(v)}
	case bool:
		field.Values, field.Condition = truth[v], true
	case core.Check:
		if v != core.Untested {
			field.Values, field.Condition = truth[v == core.Holds], true
		}
	case []float64:
		field.Values, field.List = v, true
	case core.Vector:
		field.Values, field.List = v, true
		if e.scale != nil && v != nil {
			field.Values = make([]float64, len(v))
			for i := range v {
				field.Values[i] = v[i] * e.scale[i%len(e.scale)]
			}
		}
	}
	return field
}

// Value returns the number or condition with that name, or NaN if there is none.
func (e Event) Value(name string) float64 {
	if values := e.List(name); len(values) > 0 {
		return values[0]
	}
	return math.NaN()
}

// List returns the values of the field with that name, or nil.
func (e Event) List(name string) []float64 {
	for field := range e.Fields() {
		if field.Name == name {
			return field.Values
		}
	}
	return nil
}
