package cause

import (
	"slices"

	"optstep/engine/diagnose/internal/lab"
	"optstep/engine/diagnose/internal/subject"
)

// Result is what became of the causes.
type Result struct {
	Found    []*Finding // faults first
	Absent   []Code
	Untested []Untested
}

// Untested is a cause that could spoil the answer, and why it was not tested.
type Untested struct {
	Code   Code
	Reason string
}

// answer is a finding, or the reason that a cause is untested. With neither, the cause is absent.
type answer struct {
	finding  *Finding
	untested string
}

// Examine tests every cause that applies and that no finding has explained, the cheapest first.
// So a deadline cuts only the dearest. The report has the table's order all the same.
func Examine(l *lab.Lab) Result {
	if l.Loop() != nil {
		return examineLoop(l)
	}
	doubts := doubtsOf(l)
	if slices.ContainsFunc(doubts, Untested.isCapture) {
		return uncaptured(l, doubts)
	}
	r := testAll(l, Table)
	r.Untested = append(doubts, r.Untested...)
	if len(r.Found) == 0 || !r.Found[0].Fault {
		r.Untested = append(r.Untested, complaintOf(l)...)
	}
	if l.Solver() != nil && len(r.Found) > 0 {
		addAccount(l, r.Found[0])
	}
	return r
}

func testAll(l *lab.Lab, table []*Cause) Result {
	causes := slices.DeleteFunc(slices.Clone(table), func(c *Cause) bool { return c.applies != nil && !c.applies(l.Subject) })
	l.Try(l.CheckIntact)
	recorded, answers := map[*Cause]*Finding{}, map[*Cause]answer{}
	for _, c := range causes {
		if c.recorded != nil && l.Solver() != nil && l.Loop() == nil {
			l.Try(func() { recorded[c] = c.own(c.recorded(l)) })
		}
	}
	r, next := resolve(l.Subject, causes, answers)
	for ; next != nil; r, next = resolve(l.Subject, causes, answers) {
		f, untested := next.Test(l)
		if untested != "" && l.Halted() != "" && recorded[next] != nil {
			f, untested = recorded[next], ""
		}
		answers[next] = answer{f, untested}
	}
	return r
}

// uncaptured is for a function that is not the one that the solver saw. Only a slip can say why.
func uncaptured(l *lab.Lab, doubts []Untested) Result {
	r := Result{Untested: doubts}
	if codeSlip.applies(l.Subject) {
		if f, _ := codeSlip.Test(l); f != nil {
			r.Found = []*Finding{f}
		}
	}
	return r
}

// resolve reads the answers so far in the table's order. It also returns the cheapest cause that is still open, or nil.
func resolve(s *subject.Subject, causes []*Cause, answers map[*Cause]answer) (r Result, next *Cause) {
	var explained []Code
	var incidental, notes []*Finding
	for _, c := range causes {
		a, answered := answers[c]
		if slices.Contains(explained, c.Code) {
			continue
		}
		if a.finding != nil { // a code that has two rows is reported once
			explained = append(explained, c.Code)
		}
		switch f := a.finding; {
		case !answered:
			if next == nil || c.Cost() < next.Cost() {
				next = c
			}
		case f == nil && c.Summary == "", a.untested != "" && c.harmless, a.untested == untraced:
		case a.untested != "":
			r.Untested = append(r.Untested, Untested{c.Code, a.untested})
		case f == nil:
			r.Absent = append(r.Absent, c.Code)
		case f.Incidental && f.Fault:
			incidental = append(incidental, f)
		case f.Fault, r.Found == nil && gaveNoAnswer(s) && slices.Contains(c.accountsFor, CauseNotFound):
			fault := *f
			fault.Fault = true // with no answer, however near the minimum it was
			r.Found, explained = append(r.Found, &fault), slices.Concat(explained, c.explains, c.accountsFor)
		default:
			notes, explained = append(notes, f), slices.Concat(explained, c.accountsFor)
		}
	}
	r.Found = slices.Concat(r.Found, incidental, notes)
	return r, next
}

// Test returns the finding if the cause is present, nothing if it is absent, or the reason that it is untested.
func (c *Cause) Test(l *lab.Lab) (f *Finding, untested string) {
	before, spent := l.Halted(), l.Spent()
	untested = l.Try(func() {
		for _, required := range c.requires {
			required.Make(l)
		}
		f = c.own(c.test(l))
		if l.Spent() > spent {
			l.CheckIntact()
		}
	})
	enoughStarts := l.SearchCut != "" && c.Cost() == lab.Search && f == nil && untested == ""
	// A test that goes on without an experiment may have lost one here that would have changed its mind.
	if halted := l.Halted(); halted != "" && (halted != before || f == nil) && !enoughStarts {
		return nil, halted
	}
	return f, untested
}

// own marks a finding, which may be nil, as this cause's.
func (c *Cause) own(f *Finding) *Finding {
	if f != nil {
		f.Code, f.Cures = c.Code, c.Cures
	}
	return f
}
