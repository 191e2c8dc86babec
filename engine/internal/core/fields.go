package core

import (
	"iter"
	"math"
	"reflect"
	"slices"
	"strings"

	"optstep/engine/internal/linalg"
)

// Field is one named value of an event.
type Field struct {
	Name      string
	Values    []float64
	Condition bool
	List      bool
}

// Stored is an event that holds its fields as they were published.
type Stored interface{ StoredFields() []Field }

// Fields yields an event's numbers. Its vectors are multiplied by scale, if that is not nil.
func Fields(event Event, scale []float64) iter.Seq[Field] {
	if stored, ok := event.(Stored); ok {
		return slices.Values(stored.StoredFields())
	}
	return func(yield func(Field) bool) {
		for member, value := range reflect.Indirect(reflect.ValueOf(event)).Fields() {
			name, optional := strings.CutSuffix(member.Tag.Get("event"), ",optional")
			if name == "" {
				continue
			}
			field := newField(name, value, scale)
			absent := len(field.Values) == 0 || optional && math.IsNaN(field.Values[0])
			if !absent && !yield(field) {
				return
			}
		}
	}
}

func newField(name string, value reflect.Value, scale []float64) Field {
	field := Field{Name: name}
	switch v := value.Interface().(type) {
	case float64:
		field.Values = []float64{v}
	case int:
		field.Values = []float64{float64(v)}
	case bool:
		field.Values, field.Condition = []float64{linalg.Indicator(v)}, true
	case Check:
		if v != Untested {
			field.Values, field.Condition = []float64{linalg.Indicator(v == Holds)}, true
		}
	case []float64:
		field.Values, field.List = v, true
	case Vector:
		field.Values, field.List = v, true
		if scale != nil && v != nil {
			field.Values = make([]float64, len(v))
			for i := range v {
				field.Values[i] = v[i] * scale[i%len(scale)]
			}
		}
	}
	return field
}

// FieldNamed returns one of an event's fields. It has no values if there is none of that name.
func FieldNamed(event Event, name string, scale []float64) Field {
	for field := range Fields(event, scale) {
		if field.Name == name {
			return field
		}
	}
	return Field{}
}
