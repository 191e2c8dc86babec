package engine

import (
	"iter"
	"math"

	"optstep/engine/internal/core"
)

// Event is one thing that happened inside an iteration: a trial point, an inner
// step or a repair. It is safe from any goroutine.
type Event struct {
	event core.Event
	scale []float64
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
		for field := range core.Fields(e.event, e.scale) {
			if !yield(Field(field)) {
				return
			}
		}
	}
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
