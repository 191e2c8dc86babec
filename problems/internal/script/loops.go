package script

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"optstep/internal/account"
	"optstep/problems/internal/audit"
	"optstep/problems/internal/loop"
	"optstep/problems/internal/number"
	"optstep/problems/internal/protocol"
)

// mostLoops is how many of a script's are looked at.
const mostLoops = 12

// pickLoop reads the script's own loops, and returns the first of the worst kind with a list of them all.
// It returns nil if there is none.
func (s *session) pickLoop(ctx context.Context) (*audit.Case, []Call, error) {
	b, record, err := s.tape(ctx)
	if err != nil {
		return nil, nil, err
	}
	wish := s.command.Loop
	loops := record.Loops(loop.Wish{Line: wish.Line, Point: wish.Point})
	if loops == nil {
		return nil, nil, s.noSuchLoop(record)
	}
	asked := audit.NewBench(ctx, b, b.write)
	var cases []*audit.Case
	asked.Reading(func() {
		for _, l := range loops[:min(len(loops), mostLoops)] {
			cases = append(cases, readBest(asked, l, audit.Wish{Objective: wish.Objective, Method: wish.Method}))
		}
	})
	if asked.Err() != nil {
		return nil, nil, asked.Err()
	}
	// A loop with neither an f nor a method may be a simulation, or only make the data.
	if meant := slices.DeleteFunc(slices.Clone(cases), func(c *audit.Case) bool { return !c.Optimizes() }); len(meant) > 0 {
		cases = meant
	}
	if named := slices.DeleteFunc(slices.Clone(cases),
		func(c *audit.Case) bool { return !c.Steps().Method.PassesFor(wish.Method) }); wish.Method != "" && len(named) > 0 {
		cases = named
	}
	var listed []Call
	chosen, worst := cases[0], fine
	for i, c := range cases {
		outcome := fine
		if len(cases) > 1 {
			outcome = outcomeOfLoop(c)
		}
		if outcome > worst {
			chosen, worst = c, outcome
		}
		place := s.placeOf(protocol.Place{File: c.Visit.Term.Source.File, Line: c.Visit.Term.From.Line})
		place.Call, place.Number, place.Outcome = "loop", i+1, outcome.String()
		if m := c.Steps().Method; m != nil {
			place.Call = m.Words
		}
		listed = append(listed, place)
	}
	return chosen, slices.Insert(listed, 0, listed[slices.Index(cases, chosen)]), asked.Err()
}

// readBest reads the run of a sweep that ends lowest.
func readBest(b *audit.Bench, l *loop.Loop, wish audit.Wish) *audit.Case {
	others := append([]*loop.Loop{l}, l.Others...)
	first := others[max(0, slices.IndexFunc(others,
		func(own *loop.Loop) bool { return own.Visit.Count > 1 && number.AllFinite(own.End()) }))]
	first.Others = others
	c := audit.Read(b, first, wish)
	if best := c.Best(); best != first {
		best.Others = others
		return audit.Read(b, best, wish)
	}
	return c
}

func outcomeOfLoop(c *audit.Case) outcome {
	switch stop, _ := c.Ending(); {
	case stop == account.FunctionRaised:
		return raised
	case stop == account.GaveUp:
		return failed
	case c.IsSuspect():
		return suspect
	case c.Steps().Method == nil:
		return warned
	}
	return fine
}

// noSuchLoop is the error for flags that fit no loop. It is nil if there were none.
func (s *session) noSuchLoop(record *loop.Record) error {
	wish := s.command.Loop
	var lines, carried []string
	for _, v := range record.Visits {
		if line := fmt.Sprint(v.Term.From.Line); !slices.Contains(lines, line) {
			lines = append(lines, line)
		}
		if wish.Line == 0 || wish.Line == v.Term.From.Line {
			carried = append(carried, v.Moving()...)
		}
	}
	slices.Sort(carried)
	carried = slices.Compact(carried)
	switch {
	case wish.Line != 0 && !slices.Contains(lines, fmt.Sprint(wish.Line)):
		return fmt.Errorf("--loop: no loop that ran begins at line %d; those that did begin at %s", wish.Line, number.List(lines))
	case wish.Point != nil:
		return fmt.Errorf("--point: no loop carries %s from pass to pass; what changes is %s", strings.Join(wish.Point, " and "),
			cmp.Or(number.List(carried), "nothing"))
	case wish.Line != 0:
		return fmt.Errorf("--loop: no point was found in the loop at line %d; name it with --point. What changes there is %s", wish.Line,
			cmp.Or(number.List(carried), "nothing"))
	}
	return nil
}

// takeLoop takes the script's own loop, and reports whether it has one.
func (s *Script) takeLoop(ctx context.Context) (taken bool, err error) {
	defer func() {
		if cause := recover(); cause != nil { // so that the script is still stopped, and its output is not buried
			err = fmt.Errorf("optstep failed in reading its loop, which is a bug (%v); --loop and --point may get round it", cause)
		}
	}()
	live := s.session
	c, listed, err := live.pickLoop(ctx)
	if c == nil || err != nil {
		return false, err
	}
	if objective := live.command.Loop.Objective; objective != "" && c.View().Objective != objective {
		return false, fmt.Errorf("--objective: %s is no function or variable of the script that gives one number for the point %s",
			objective, number.List(c.Variables()))
	}
	s.Calls, s.Screened = listed[1:], len(listed)-1
	if err := s.adopt(c, listed[0]); err != nil {
		return false, err
	}
	s.Notes = s.notesOnLoop(c)
	return true, nil
}

var errNoStart = errors.New("the point that its loop starts from is not finite")

// adopt makes a loop the script's run.
func (s *Script) adopt(c *audit.Case, where Call) error {
	live, view := s.session, c.View()
	if len(view.Iterates[0]) == 0 || !number.AllFinite(view.Iterates[0]) {
		return errNoStart
	}
	stop, words := c.Ending()
	where.Call = "loop"
	if stop == account.FunctionRaised {
		where.Outcome = raised.String()
	}
	s.Run = Run{
		Where: where, Solver: "your loop", Stop: string(stop), Message: words, Success: stop == account.Success,
		Names: view.Names, Start: view.Iterates[0], End: view.Last(), Gradient: view.HasGradient(), FromOne: c.InR,
	}
	live.own = &ownLoop{c, view}
	s.Loop = live.saved()
	s.Run.Method, s.Run.Seconds = s.Loop.Method, live.own.timeOfF()
	live.each = s.Run.each()
	return c.Err()
}

func (s *Script) notesOnLoop(c *audit.Case) (notes []string) {
	live, v := s.session, c.Visit
	if len(s.Calls) > 1 {
		var parts []string
		for _, each := range s.Calls {
			parts = append(parts, fmt.Sprintf("%s (%s) %s", each.Call, each.Place(), each.Outcome))
		}
		notes = append(notes, fmt.Sprintf("this is the loop at line %d; --loop LINE picks another. The script has %d: %s",
			s.Run.Where.Line, len(s.Calls), strings.Join(parts, "; ")))
	}
	if len(c.Others) > 1 {
		notes = append(notes, fmt.Sprintf("the loop was run %d times, and this is run %d, which ends lowest",
			len(c.Others), 1+slices.Index(c.Others, c.Loop)))
	}
	if v.Leading() < v.Count {
		notes = append(notes, fmt.Sprintf("the record is thinned: of the %d passes it has the first %d and %d of the rest, "+
			"and an iteration after those stands for several", v.Count, v.Leading(), len(v.Passes)-v.Leading()))
	}
	if live.summary.Ending != nil && v.Exit < protocol.CutOff {
		notes = append(notes, "the script did not finish: "+live.endingWords())
	}
	return notes
}
