package cause

import (
	"slices"

	"optstep/engine/diagnose/internal/experiment"
	"optstep/engine/diagnose/internal/lab"
	"optstep/engine/diagnose/internal/subject"
	"optstep/engine/internal/linalg"
	"optstep/internal/account"
)

// These are found by the review of a loop that the user wrote, which examineLoop asks for.
var (
	wrongUpdate       = reviewed(WrongUpdate, "in a loop of your own, a direction, a step or a matrix is not the method's")
	wrongLineSearch   = reviewed(WrongLineSearch, "your own search accepts or refuses the wrong trials")
	wrongStoppingTest = reviewed(WrongStoppingTest, "your own loop ends away from a stationary point, or cannot end at one")
)

func reviewed(code Code, summary string) *Cause {
	return &Cause{Code: code, Summary: summary, applies: func(*subject.Subject) bool { return false }}
}

// ofOutcome are the causes for which a loop whose code is right may still not have the answer.
var ofOutcome = []Code{
	Maximum, Saddle, Unbounded, MinimumAtInfinity, StoppedEarly, StepTooSmall, BadScaling, IllConditioned, StillConverging,
}

// examineLoop has the loop's code reviewed, and then judges where it ended.
func examineLoop(l *lab.Lab) (r Result) {
	l.Say("checking your loop against the textbook")
	review, err := l.Loop().Review(l.Context())
	if err != nil {
		return Result{Untested: []Untested{{WrongUpdate, l.Try(func() { l.Skip(err.Error()) })}}}
	}
	doubts := []string{review.Doubt}
	if flaw := review.Flaw; flaw != nil {
		r.Found = []*Finding{{
			Code: Code(flaw.Check), Fault: true, Since: min(flaw.Since, l.Last()), Headline: flaw.Headline, Detail: flaw.Detail,
			Advice: flaw.Advice, Subjects: flaw.Subjects, Evidence: flaw.Evidence, Marks: flaw.Marks, Patch: flaw.Patch, Slip: flaw.Kind,
		}}
		doubts = nil
	} else if reason := l.Loop().Unjudged; reason != "" {
		doubts = append(doubts, "where it ends was not judged: "+reason)
	} else {
		r = testAll(l, slices.DeleteFunc(slices.Clone(Table), func(c *Cause) bool { return !slices.Contains(ofOutcome, c.Code) }))
		doubts = slices.Insert(doubts, 0, adaptToLoop(l, &r))
	}
	// A classifier that is trained by small steps is used for its predictions, which are none the worse.
	if len(r.Found) > 0 && r.Found[0].Code == MinimumAtInfinity && l.Loop().Rate > 0 {
		r.Found[0].Fault, doubts = false, []string{"f has no minimum to reach, so the point only says how long the loop ran"}
	}
	for _, check := range review.Passed {
		if review.Flaw == nil {
			r.Absent = append(r.Absent, Code(check))
		}
	}
	for _, doubt := range slices.Backward(doubts) {
		if doubt != "" {
			r.Untested = slices.Insert(r.Untested, 0, Untested{Code(account.OwnMethod), doubt})
		}
	}
	return r
}

// adaptToLoop places the findings. A loop is often meant to stop short, so that is a fault only if it has hardly begun.
// It returns a clause if the loop cannot be cleared.
func adaptToLoop(l *lab.Lab, r *Result) (doubt string) {
	const hardly = 0.25 // of the fall in f that there is to be had
	own := l.Loop()
	r.Found = slices.DeleteFunc(r.Found, func(f *Finding) bool { return f.Code == StillConverging && !f.Fault })
	for _, f := range r.Found {
		f.Marks, f.NewStart = []account.Mark{own.Update}, false
		switch f.Code {
		case StoppedEarly, StillConverging:
			f.Marks[0] = own.Test
		case StepTooSmall:
			f.Cures = []account.Cure{account.Bolder}
		case IllConditioned, BadScaling:
			f.Cures, f.Advice = nil, "Rescale the variables, as by standardising the data, or use a method that learns the curvature."
		}
		if slices.Contains(slowness, f.Code) && f.Fault {
			doubt = "it stops short of the minimum"
			l.Try(func() { f.Fault = l.F(0)-l.End.F < hardly*(l.F(0)-experiment.Polish.Of(l).F) })
			if f.Fault {
				doubt = ""
			}
		}
	}
	slices.SortStableFunc(r.Found, func(a, b *Finding) int { return compareTruths(b.Fault, a.Fault) })
	if short := true; doubt == "" && l.Failed() && len(r.Found) == 0 {
		if l.Try(func() { short = experiment.GapToMinimum(l).Matters }); short {
			doubt = "it ran out of passes, and was not shown to be at the minimum"
		}
	}
	return doubt
}

func compareTruths(a, b bool) int { return int(linalg.Indicator(a) - linalg.Indicator(b)) }
