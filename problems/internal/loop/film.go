package loop

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"optstep/problems/internal/number"
	"optstep/problems/internal/program"
	"optstep/problems/internal/protocol"
	"optstep/problems/internal/trace"
)

// Film is a loop's lines in the order in which they ran, with their values. It is all that stepping needs.
// Recordings hold it, encoded by gob: fields may be added to it and to its parts, but none may be renamed or change its meaning.
type Film struct {
	// Text has the lines of the loop and of the functions that it calls.
	Text []Text
	// Before has what the names that it reads held at its start.
	Before []Held
	Takes  []Take
	Frame  int // the loop's own
}

// Text is one line.
type Text struct {
	File       string
	Line, Cell int
	Text       string
}

// Take is one pass that was noted.
type Take struct {
	Number  int
	Carried []Held
	Shots   []Shot
	Cut     bool // some of its lines were left out, or all
}

// Shot is one run of one line.
type Shot struct {
	Text   int // the index of its line
	Frame  int
	Words  string
	Stored []Held
}

// Held is a name with its numbers, row by row.
type Held struct {
	Name     string
	Function string // that it is local to, or ""
	Shape    []int
	Numbers  []float64
}

// camera makes a film.
type camera struct {
	*Loop
	lines map[lineKey]int
}

type lineKey struct {
	source *trace.Source
	line   int
}

// Film makes it. ending is the same loop with its last passes recorded whole, or nil.
func (l *Loop) Film(ending *Loop) *Film {
	c := camera{l, map[lineKey]int{}}
	f := &Film{Text: c.text(ending), Before: c.before(), Frame: l.Visit.Frame}
	places := placesOf(l.Visit)
	for k, pass := range l.Visit.Passes {
		take := Take{Number: pass.Number, Cut: pass.Cut || !pass.Lined, Shots: c.shots(pass), Carried: carried(places, k)}
		if l.Visit.Term.Kind == protocol.Function && k == 0 && take.Shots != nil {
			f.Frame = take.Shots[0].Frame
		}
		f.Takes = append(f.Takes, take)
	}
	if last := len(f.Takes) - 1; ending != nil && ending != l && last >= 0 {
		again := camera{ending, c.lines}
		for _, pass := range ending.Visit.Passes {
			at, noted := slices.BinarySearchFunc(f.Takes, pass.Number, func(t Take, number int) int { return t.Number - number })
			if at = min(at, last); pass.Lined && (noted || pass.Number == l.Visit.Count-1) {
				f.Takes[at].Shots, f.Takes[at].Cut = again.shotsIn(pass, f.Frame), pass.Cut || !noted
			}
		}
	}
	f.Takes = append(f.Takes, Take{Number: l.Visit.Count, Carried: carried(places, len(l.Visit.Passes))})
	return f
}

func carried(places []*Place, k int) (held []Held) {
	for _, p := range places {
		if v := p.Series[k]; v != nil && v.Numbers != nil {
			held = append(held, Held{Name: p.Text, Shape: v.Shape, Numbers: v.Numbers})
		}
	}
	return held
}

func (c camera) text(ending *Loop) (text []Text) {
	shown := map[*trace.Term]bool{c.Visit.Term: true}
	for _, l := range []*Loop{c.Loop, cmp.Or(ending, c.Loop)} {
		for _, run := range l.Runs[l.Visit.FirstRun:l.Visit.EndRun] {
			if !c.Visit.Term.Holds(run.Term) {
				shown[outermost(run.Term, c.Visit.Term)] = true
			}
		}
	}
	wanted := map[lineKey]bool{}
	for t := range shown {
		for line := t.From.Line; line <= t.To.Line; line++ {
			wanted[lineKey{t.Source, line}] = true
		}
	}
	for _, key := range slices.SortedFunc(maps.Keys(wanted), func(a, b lineKey) int {
		return cmp.Or(slices.Index(c.Sources, a.source)-slices.Index(c.Sources, b.source), a.line-b.line)
	}) {
		c.lines[key], text = len(text), append(text, Text{File: key.source.File, Line: key.line, Text: key.source.Lines[key.line-1]})
	}
	return text
}

// outermost returns the function that a term is in, or the term itself if that function also holds the loop.
func outermost(t, loop *trace.Term) *trace.Term {
	if function := t.Within(protocol.Function); function != nil && !function.Holds(loop) {
		return outermost(function, loop)
	}
	return t
}

// before lists what was last stored under each name of the loop's frame, and of the top level.
func (c camera) before() (held []Held) {
	seen := map[string]bool{}
	for _, n := range slices.Backward(c.Nodes[:c.Visit.From]) {
		own := n.Run.Frame == c.Visit.Frame || n.Run.Frame == 0 || n.Term.Kind == protocol.Attribute
		if stored, ok := heldBy(n); ok && own && !seen[stored.Name] {
			seen[stored.Name], held = true, append(held, stored)
		}
	}
	return held
}

func heldBy(n *Node) (Held, bool) {
	if !n.Stored || n.Numbers == nil || n.Term.Kind == protocol.Index {
		return Held{}, false
	}
	held := Held{Name: n.Term.Text(), Shape: n.Shape, Numbers: n.Numbers}
	if n.Term.Kind == protocol.Parameter {
		held.Name = n.Term.Name
	}
	if function := n.Term.Within(protocol.Function); function != nil {
		held.Function = function.Title()
	}
	return held, true
}

func (c camera) shots(pass *Pass) []Shot { return c.shotsIn(pass, c.Visit.Frame) }

// shotsIn makes those of a pass. A line that calls one of their functions has one before that function's, and one after.
func (c camera) shotsIn(pass *Pass, frame int) (shots []Shot) {
	if !pass.Lined {
		return nil
	}
	add := func(run *Run, finished bool) {
		at, listed := c.lines[lineKey{run.Term.Source, run.Term.From.Line}]
		shot := Shot{Text: at, Frame: run.Frame}
		if run.Frame == c.Visit.Frame {
			shot.Frame = frame
		}
		if finished {
			shot.Words, shot.Stored = c.told(run)
		}
		if listed {
			shots = append(shots, shot)
		}
	}
	var open []*Run
	runs := c.Runs[pass.FirstRun:pass.EndRun]
	for i, run := range runs {
		for len(open) > 0 && run.In(open[len(open)-1].Frame) != open[len(open)-1] {
			add(open[len(open)-1], true)
			open = open[:len(open)-1]
		}
		if calls := i+1 < len(runs) && runs[i+1].Caller == run; calls {
			open = append(open, run)
		}
		add(run, len(open) == 0 || open[len(open)-1] != run)
	}
	for _, run := range slices.Backward(open) {
		add(run, true)
	}
	return shots
}

// told says what a statement gave, and lists what it stored.
func (c camera) told(run *Run) (string, []Held) {
	var words []string
	var stored []Held
	var last *Node
	for _, n := range c.Nodes[run.From:run.To] {
		if n.Run != run {
			continue
		}
		if held, ok := heldBy(n); ok {
			stored = append(stored, held)
		}
		if last = n; n.Stored && n.Size() > 0 && n.Term.Role != protocol.Receiver {
			words = append(words, strings.SplitN(n.Term.Brief(), ":", 2)[0]+" = "+Summary(n.Value))
		}
	}
	switch {
	case words != nil || last == nil || last.Size() == 0:
	case last.Form.Numbers == protocol.Booleans && len(last.Numbers) == 1:
		words = []string{outcome(last)}
	case run.Term.Kind != protocol.Loop:
		words = []string{"→ " + Summary(last.Value)}
	}
	return strings.Join(words, "; "), stored
}

// outcome writes a test with its numbers.
func outcome(test *Node) string {
	truth := map[bool]string{true: "yes", false: "no"}[test.Numbers[0] != 0]
	if sign, left, right := test.Operation(); sign != "" && left.IsScalar() && right.IsScalar() {
		a, b := apart(left.Numbers[0], right.Numbers[0])
		return a + " " + sign + " " + b + ": " + truth
	}
	return truth
}

// apart writes two numbers with as many digits as it takes to see that they differ.
func apart(a, b float64) (first, second string) {
	const usual, all = 3, 17
	first, second = trace.Number(a), trace.Number(b)
	for digits := usual + 1; first == second && a != b && digits <= all; digits++ {
		first, second = strconv.FormatFloat(a, 'g', digits, 64), strconv.FormatFloat(b, 'g', digits, 64)
	}
	return first, second
}

// Summary writes a value whole if it is small, and else its shape and its range.
func Summary(v *Value) string {
	if v.Numbers == nil {
		return "shape " + number.Shape(v.Shape)
	}
	shape := slices.DeleteFunc(slices.Clone(v.Shape), func(length int) bool { return length == 1 })
	if len(v.Numbers) == 1 {
		return trace.Number(v.Numbers[0])
	}
	if slices.Equal(shape, []int{2, 2}) {
		row := protocol.Form{Shape: shape[1:]}
		return "[" + Summary(&Value{Numbers: v.Numbers[:2], Form: row}) + ", " +
			Summary(&Value{Numbers: v.Numbers[2:], Form: row}) + "]"
	}
	own := protocol.Value{Runs: 1, Shape: shape, Numbers: protocol.Floats, Head: v.Numbers, Count: len(v.Numbers)}
	if !number.AllFinite(v.Numbers) && len(v.Numbers) > 4 {
		return "not finite, of shape " + number.Shape(shape)
	}
	own.Min, own.Max = program.Number(floats.Min(v.Numbers)), program.Number(floats.Max(v.Numbers))
	return trace.Value{Value: own}.Summary()
}

// Moment is a place in a film: so many lines into the pass that leaves an iterate.
type Moment struct{ K, Lines int }

// seen returns the shots that have the values at a moment: those so far, or at an iterate all those that led to it.
func (f *Film) seen(m Moment) []Shot {
	if m.Lines == 0 {
		m = Moment{m.K - 1, len(f.take(m.K - 1).Shots)}
	}
	shots := f.take(m.K).Shots
	return shots[:min(m.Lines, len(shots))]
}

func (f *Film) take(k int) Take {
	if k < 0 || k >= len(f.Takes) {
		return Take{}
	}
	return f.Takes[k]
}

// Words returns what each line of the text gave last, whether it ran, and the index of the one that has just run, or −1.
func (f *Film) Words(m Moment) (words []string, ran []bool, current int) {
	words, ran, current = make([]string, len(f.Text)), make([]bool, len(f.Text)), -1
	for _, shot := range f.seen(m) {
		words[shot.Text], ran[shot.Text], current = shot.Words, true, shot.Text
	}
	if m.Lines == 0 {
		current = -1
	}
	return words, ran, current
}

// Locals returns what the names hold at a moment. Those of the function that is running hide the loop's,
// and any function's are there under its name and a dot.
func (f *Film) Locals(m Moment) map[string]Held {
	locals := map[string]Held{}
	put := func(all []Held) {
		for _, held := range all {
			locals[held.Name] = held
		}
	}
	replay := func(shots []Shot, frame int) {
		for _, shot := range shots {
			for _, held := range shot.Stored {
				if held.Function != "" {
					locals[held.Function+"."+held.Name] = held
				}
				if shot.Frame == frame || strings.Contains(held.Name, ".") {
					locals[held.Name] = held
				}
			}
		}
	}
	put(f.Before)
	replay(f.take(m.K-1).Shots, f.Frame)
	put(f.take(m.K).Carried)
	if shots := f.seen(m); m.Lines > 0 && len(shots) > 0 {
		replay(shots, f.Frame)
		replay(shots, shots[len(shots)-1].Frame)
	}
	return locals
}

// Names lists all that Locals can have.
func (f *Film) Names() []string {
	const looked = 50 // passes at each end
	names := map[string]bool{}
	for k, take := range f.Takes {
		if k >= looked && k < len(f.Takes)-looked {
			continue
		}
		all := slices.Concat(f.Before, take.Carried)
		for _, shot := range take.Shots {
			all = append(all, shot.Stored...)
		}
		for _, held := range all {
			if names[held.Name] = true; held.Function != "" {
				names[held.Function+"."+held.Name] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(names))
}

// Rewrite shows the lines as they are with edits.
func (f *Film) Rewrite(edits []Edit) {
	for i, line := range f.Text {
		for _, edit := range edits {
			t := edit.Term
			if t.From.Line == line.Line && t.To.Line == line.Line && t.Source.Lines[line.Line-1] == line.Text {
				whole := &trace.Term{Source: t.Source}
				whole.From, whole.To = protocol.Position{Line: line.Line}, protocol.Position{Line: line.Line, Column: len(line.Text)}
				f.Text[i].Text = strings.Join(strings.Split(splice(whole, edits), "\n"+Margin(t)), "; ")
			}
		}
	}
}

// Consistent reports whether the parts fit each other.
func (f *Film) Consistent() bool {
	fits := func(held Held) bool { return sizeOf(held.Shape) == len(held.Numbers) }
	allFit := func(all []Held) bool { return !slices.ContainsFunc(all, func(held Held) bool { return !fits(held) }) }
	return allFit(f.Before) && !slices.ContainsFunc(f.Takes, func(t Take) bool {
		return !allFit(t.Carried) || slices.ContainsFunc(t.Shots, func(s Shot) bool {
			return s.Text < 0 || s.Text >= len(f.Text) || !allFit(s.Stored)
		})
	})
}
