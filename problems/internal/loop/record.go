// Package loop turns the tape of a script's own lines into a loop with a point, and asks the living script about it.
// It goes by values and never by what things are called, and it judges nothing.
package loop

import (
	"errors"
	"slices"
	"time"

	"optstep/problems/internal/protocol"
	"optstep/problems/internal/trace"
)

// Code is the text that a tape is about.
type Code struct {
	Sources []*trace.Source
	InR     bool
	terms   map[int]*trace.Term
}

// NewCode links a tape's sources.
func NewCode(sources []protocol.Source, inR bool) *Code {
	c := &Code{InR: inR, terms: map[int]*trace.Term{}}
	for i := range sources {
		source := trace.NewSource(&sources[i], inR)
		c.Sources = append(c.Sources, source)
		for _, term := range source.Terms {
			c.terms[term.ID] = term
		}
	}
	return c
}

// Record is all that a tape says.
type Record struct {
	*Code
	Nodes  []*Node
	Runs   []*Run
	Visits []*Visit
	// Backwards and Steps are what PyTorch did.
	Backwards, Steps []Aside
}

// Aside is a value that a library gave while a statement ran.
type Aside struct {
	*Value
	Run *Run
}

// Run is one run of one statement.
type Run struct {
	Term   *trace.Term
	Frame  int
	Caller *Run // the statement that called its function, or nil
	Scope  int  // under which the shim keeps the names that it saw, or 0
	// Its nodes, with those of the functions that it called, are from From up to To.
	From, To int
	Index    int // among the record's
}

// In returns the run, or the one that it was called from, that is in a frame. It is nil if there is none.
func (r *Run) In(frame int) *Run {
	for r != nil && r.Frame != frame {
		r = r.Caller
	}
	return r
}

// Visit is one run of a loop, or of a function that calls itself.
type Visit struct {
	Number int
	Term   *trace.Term
	Outer  *Visit
	// Passes are those that were noted, and Count is how many there were.
	Passes []*Pass
	Count  int
	Exit   protocol.Exit
	Took   time.Duration
	Error  *protocol.Error
	// Carried has each place's value at the start of each of the Passes, and then at the end. It is nil where there was none.
	Carried map[string][]*Value
	Span
	Frame int
	left  bool
}

// Span is a stretch of a record's nodes and runs.
type Span struct{ From, To, FirstRun, EndRun int }

// Pass is one turn of a loop.
type Pass struct {
	Number int
	// Lined says that its lines were recorded, and Cut that some were left out all the same.
	Lined, Cut bool
	Span
}

var errDamaged = errors.New("the record of the script's lines is damaged")

// reader builds a record from a tape's events.
type reader struct {
	*Record
	graph
	tape     *protocol.Tape
	values   []*Value
	open     []*Visit
	visits   map[int]*Visit
	carrying *Visit // whose places the next Carried events give
}

// Read links a tape's events.
func Read(code *Code, tape *protocol.Tape, numbers []float64) (*Record, error) {
	if tape.Events < 0 || 3*tape.Events > len(numbers) {
		return nil, errDamaged
	}
	r := &reader{Record: &Record{Code: code}, tape: tape, visits: map[int]*Visit{}}
	r.graph = newGraph(r.Record)
	if !r.readValues(numbers[3*tape.Events:]) {
		return nil, errDamaged
	}
	for event := range slices.Chunk(numbers[:3*tape.Events], 3) {
		if !r.take(protocol.Event(event[0]), int(event[1]), int(event[2])) {
			return nil, errDamaged
		}
	}
	for _, v := range r.Visits {
		if !v.left {
			r.leave(v, len(v.Passes))
		}
		v.fillForward()
	}
	return r.Record, nil
}

func (r *reader) readValues(numbers []float64) bool {
	for len(numbers) > 0 {
		index := int(numbers[0])
		if index < 0 || index >= len(r.tape.Forms) {
			return false
		}
		form, size := r.tape.Forms[index], 0
		if form.Given {
			size = sizeOf(form.Shape)
		}
		if size < 0 || size >= len(numbers) {
			return false
		}
		r.values, numbers = append(r.values, newValue(form, numbers[1:1+size:1+size])), numbers[1+size:]
	}
	return true
}

func (r *reader) take(event protocol.Event, a, b int) bool {
	term, visit := r.terms[a], r.visits[a]
	isValue := func(i int) bool { return i >= 0 && i < len(r.values) }
	switch {
	case event == protocol.Gave && term != nil && isValue(b):
		r.gave(term, r.values[b])
	case event == protocol.Began && term != nil:
		r.began(term, b)
	case event == protocol.Scoped && r.running != nil:
		r.running.Scope = a
	case event == protocol.Entered && term != nil:
		r.entered(term, b)
	case event == protocol.Visited && term != nil:
		r.visit(term, b)
	case (event == protocol.Passed || event == protocol.Skimmed) && visit != nil:
		r.pass(visit, b, event == protocol.Passed)
	case event == protocol.Carried && r.carrying != nil && a >= 0 && a < len(r.tape.Places) && isValue(b):
		r.carrying.carry(r.tape.Places[a], r.values[b])
	case event == protocol.Ended && visit != nil:
		if visit.Exit = protocol.Exit(b); b >= int(protocol.Failed) && b-int(protocol.Failed) < len(r.tape.Errors) {
			visit.Exit, visit.Error = protocol.Failed, &r.tape.Errors[b-int(protocol.Failed)]
		}
	case event == protocol.Left && visit != nil:
		r.leave(visit, b)
	case event == protocol.Timed && visit != nil:
		visit.Took = time.Duration(b) * time.Microsecond
	case event == protocol.Gap:
		r.cut(len(r.open))
	case event == protocol.Backward && isValue(a):
		r.Backwards = append(r.Backwards, Aside{r.values[a], r.running})
	case event == protocol.Stepped && isValue(a):
		r.Steps = append(r.Steps, Aside{r.values[a], r.running})
	default:
		return false
	}
	return true
}

func (r *reader) here() Span { return Span{len(r.Nodes), len(r.Nodes), len(r.Runs), len(r.Runs)} }

func (r *reader) visit(term *trace.Term, number int) {
	v := &Visit{Number: number, Term: term, Carried: map[string][]*Value{}, Span: r.here(), Frame: r.frameOf(term)}
	if len(r.open) > 0 {
		v.Outer = r.open[len(r.open)-1]
	}
	r.visits[number], r.Visits, r.open = v, append(r.Visits, v), append(r.open, v)
}

func (r *reader) pass(v *Visit, number int, lined bool) {
	r.endPass(v)
	v.Passes, r.carrying = append(v.Passes, &Pass{Number: number, Lined: lined, Span: r.here()}), v
	if !lined {
		r.cut(slices.Index(r.open, v))
	}
}

// cut marks the passes of the outermost visits as lacking some of their lines.
func (r *reader) cut(visits int) {
	for _, v := range r.open[:max(0, visits)] {
		if len(v.Passes) > 0 {
			v.Passes[len(v.Passes)-1].Cut = true
		}
	}
}

func (r *reader) endPass(v *Visit) {
	if len(v.Passes) > 0 {
		last := v.Passes[len(v.Passes)-1]
		last.To, last.EndRun = len(r.Nodes), len(r.Runs)
	}
}

func (r *reader) leave(v *Visit, count int) {
	r.endPass(v)
	v.To, v.EndRun, v.Count, v.left, r.carrying = len(r.Nodes), len(r.Runs), count, true, v
	r.open = slices.DeleteFunc(r.open, func(other *Visit) bool { return other == v })
}

func (v *Visit) carry(place string, value *Value) {
	at := len(v.Passes) - 1
	if v.left {
		at++
	}
	series := v.Carried[place]
	for len(series) <= at {
		series = append(series, nil)
	}
	series[at], v.Carried[place] = value, series
}

// fillForward gives a place that was not noted in a pass the value that it had before.
func (v *Visit) fillForward() {
	for place, series := range v.Carried {
		series = append(series, make([]*Value, len(v.Passes)+1-len(series))...)
		for k := 1; k < len(series); k++ {
			if series[k] == nil {
				series[k] = series[k-1]
			}
		}
		v.Carried[place] = series
	}
}

// Within reports whether the visit was made inside another.
func (v *Visit) Within(other *Visit) bool {
	return v.Outer != nil && (v.Outer == other || v.Outer.Within(other))
}

// Moving lists the names of the places that change.
func (v *Visit) Moving() (names []string) {
	for _, p := range placesOf(v) {
		if p.everMoves() {
			names = append(names, p.Name())
		}
	}
	return names
}

// Leading counts the passes from the first on that were all noted.
func (v *Visit) Leading() int {
	count := 0
	for count < len(v.Passes) && v.Passes[count].Number == count {
		count++
	}
	return count
}
