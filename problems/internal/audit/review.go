package audit

import (
	"cmp"
	"slices"
	"strings"

	"optstep/internal/account"
	"optstep/problems/internal/loop"
)

// flaw is a relation that fails, with what may mend it.
type flaw struct {
	account.Flaw
	// mends are tried first, and then edits of one token to the terms of the suspects.
	mends    []mend
	suspects []*loop.Node
	// unproven says that honest code can look the same. It is then a fault only if an edit makes the relation hold, and the run end better.
	unproven bool
	// exact says that an edit which makes the relation hold is proof enough, however the run then ends.
	exact bool
	// late says that it shows only in a whole run.
	late bool
	// final says that no edit of a token is to be looked for.
	final bool
}

func newFlaw(check account.Check, since int, headline string) *flaw {
	return &flaw{Flaw: account.Flaw{Check: check, Since: since, Slip: account.Slip{Headline: headline}, Evidence: map[string]float64{}}}
}

// mark adds a place, unless there is no node. A store is marked at what it stores.
func (f *flaw) mark(n *loop.Node, note string) {
	if n == nil {
		return
	}
	if n.Stored && len(n.Inputs) == 1 && n.Inputs[0].Run == n.Run {
		n = n.Inputs[0]
	}
	term := n.Term
	if n.Stored {
		term = n.Run.Term
	}
	f.Marks = append(f.Marks, term.Mark(note))
}

// check is a row of the table. find returns nil if the relation holds, or cannot be tested.
type check struct {
	code account.Check
	find func(c *Case) *flaw
	// tested reports whether there was something to test; nil if there always is.
	tested func(c *Case) bool
}

func onWalk(find func(w *walk) *flaw) func(c *Case) *flaw {
	return func(c *Case) *flaw {
		if c.gradient == nil || c.corners != nil {
			return nil
		}
		return find(c.walk())
	}
}

// checks has a value before those that are computed from it, so that the first to fail is the first line to go wrong.
// Then come the causes for which right code fails. It is filled in by init, since trying an edit goes through it again.
var checks []check

func init() {
	recognised := func(c *Case) bool { return c.Method != nil }
	checks = []check{
		{account.CodeSlip, checkShuffle, nil},
		{account.CodeSlip, checkBroadcast, nil},
		{account.CodeSlip, checkIntegers, nil},
		{account.CodeSlip, onWalk(checkSumOfOne), nil},
		{account.WrongUpdate, checkStaleGradients, recognised},
		{account.WrongSlope, checkJacobian, (*Case).hasBoth},
		{account.WrongSlope, checkGradient, (*Case).hasBoth},
		{account.WrongSlope, onWalk(checkHessian), (*Case).hasBoth},
		{account.WrongUpdate, onWalk(checkUphill), recognised},
		{account.WrongUpdate, onWalk(checkSecant), recognised},
		{account.WrongLineSearch, onWalk(checkSearch), func(c *Case) bool { return c.f != nil && c.f.decides }},
		{account.WrongUpdate, onWalk(checkMomentum), recognised},
		{account.WrongUpdate, onWalk(checkMeanOfSquares), recognised},
		{account.WrongUpdate, onWalk(checkConjugacy), recognised},
		{account.WrongUpdate, onWalk(checkRatio), recognised},
		{account.WrongUpdate, onWalk(checkDamping), recognised},
		{account.WrongUpdate, checkSimplex, recognised},
		{account.Symmetry, checkTwins, func(*Case) bool { return false }},
		{account.WrongUpdate, checkKnown, recognised},
		{account.WrongUpdate, onWalk(checkAcceptance), recognised},
		{account.WrongUpdate, checkStanding, recognised},
		{account.WrongSlope, onWalk(checkCurl), (*Case).hasBoth},
		{account.Indefinite, onWalk(checkIndefinite), func(*Case) bool { return false }},
		{account.StepTooLarge, checkStep, func(*Case) bool { return false }},
		{account.WrongStoppingTest, checkStopping, func(c *Case) bool { return c.gradient != nil }},
		{account.ProgramError, checkError, nil},
		{account.AtInfinity, checkRunaway, func(*Case) bool { return false }},
		{account.WrongUpdate, checkWish, recognised},
	}
}

func (c *Case) hasBoth() bool { return c.f != nil && c.theirs != nil && c.fits.likeness >= penalized }

// Review returns the first flaw, with a patch if one was tried and worked.
func (c *Case) Review() *account.Review {
	review, budget := &account.Review{}, mostTrials/(1+truth(c.InR))
	failed := map[account.Check]bool{}
	for _, row := range checks {
		for at := c; at != nil && review.Flaw == nil; at = at.Batches {
			c.guarded(func() {
				if f := row.find(at); f != nil && at.settle(f, c, &budget) {
					review.Flaw = &f.Flaw
				} else if f != nil && at.Batches == nil {
					failed[row.code] = true
				}
			})
		}
		if review.Flaw != nil {
			return review
		}
		if (row.tested == nil || row.tested(c.Steps())) && !slices.Contains(review.Passed, row.code) {
			review.Passed = append(review.Passed, row.code)
		}
	}
	review.Passed = slices.DeleteFunc(review.Passed, func(code account.Check) bool { return failed[code] })
	if wanted := c.wish.Method; wanted != "" { // for a grade, it stands for the method as a whole
		review.Passed = slices.DeleteFunc(review.Passed, func(code account.Check) bool { return code == account.WrongUpdate })
		if c.Steps().Method.PassesFor(wanted) {
			review.Passed = append(review.Passed, account.WrongUpdate)
		}
	}
	review.Doubt = cmp.Or(c.bug, c.Steps().doubt(failed))
	return review
}

// IsSuspect reports whether a check fails that needs no edit to prove it.
func (c *Case) IsSuspect() (suspect bool) {
	c.guarded(func() {
		suspect = slices.ContainsFunc(checks, func(row check) bool {
			f := row.find(c.Steps())
			return f != nil && !f.unproven
		})
	})
	return suspect
}

// settle looks for an edit, and reports whether the flaw stands.
func (c *Case) settle(f *flaw, whole *Case, budget *int) bool {
	m, fixed := c.search(f, whole, budget)
	if fixed == nil {
		return !f.unproven
	}
	f.Patch = whole.patchOf(fixed)
	if m.place == nil {
		return true
	}
	// The edit shows the line at fault, which may come before the one at which the relation fails.
	mark := m.place.Mark(cmp.Or(m.note, c.difference(fixed)))
	if len(f.Marks) > 0 && f.Marks[0].Line == mark.Line && f.Marks[0].File == mark.File {
		return true
	}
	f.Marks = slices.Insert(f.Marks, 0, mark)
	return true
}

// difference says what an edit changes, in the first step that it does.
func (c *Case) difference(fixed *Case) string {
	if c.Batches != nil || fixed.Visit.Term != c.Visit.Term {
		return "with this changed, the relation holds"
	}
	for k := 0; k < min(c.Visit.Leading(), fixed.Visit.Leading()) && finite(c.X(k+1)) && finite(fixed.X(k+1)); k++ {
		own, right := minus(c.X(k+1), c.X(k)), minus(fixed.X(k+1), fixed.X(k))
		if !near(own, right, 1e-6) && fixed.Method != nil && c.corners == nil {
			name, _, _ := strings.Cut(fixed.Method.Words, " with ")
			return say("step %d is %v; that of %v from the same state is %v", k+1, own, name, right)
		}
	}
	return "with this changed, the relation holds"
}

// doubt says what keeps a loop with no flaw from being cleared, or is "".
func (c *Case) doubt(failed map[account.Check]bool) string {
	switch wanted := c.wish.Method; {
	case c.overdue:
		return "its functions are too slow for all of it to have been read"
	case c.cutShort:
		return "it departs from the textbook, and the deadline cut short the search for an edit that would say why"
	case wanted != "" && !slices.Contains(Checkable, wanted):
		return "a loop cannot be checked against " + wanted
	case c.Method == nil && wanted != "":
		return "its steps could not be shown to be those of " + wanted
	case c.Method == nil:
		return "its method was not recognised, so it is judged by its outcome alone"
	case c.f == nil && c.Optimizer() == nil && !c.linear:
		return "it has no f of its own against which its gradient could be checked"
	case c.f != nil && c.fits.likeness < penalized && c.Optimizer() == nil:
		return say("its gradient is not that of %v, which may only be what it reports", c.f.name)
	case c.fits.likeness == penalized:
		return "its gradient differs from f's by a term that was taken for a penalty, and not checked"
	case c.fits.likeness == weighted:
		return say("the entries of its gradient are different multiples of %v's derivatives", c.f.name)
	case len(failed) > 0 && c.Method.Doubt == "":
		return "one of its steps or tests is not as the textbook has it, though no edit was found that does better"
	}
	return c.Method.Doubt
}

// checkKnown: the steps are some method's. They need not be, so this proves nothing without an edit that makes them so.
func checkKnown(c *Case) *flaw {
	if c.Method != nil || c.Batches != nil || c.gradient == nil || c.gradient.isStep() {
		return nil
	}
	f := newFlaw(account.WrongUpdate, 0, "The steps are not those of any method, and with one token changed they are the textbook's.")
	f.Advice = "Compare this line with the method's formula."
	f.suspects, f.unproven = c.everything(), true
	return f
}

// everything lists the nodes of the first passes, those nearest to the step first.
func (c *Case) everything() []*loop.Node {
	k := c.Telling()
	nodes := append(c.Feeding(k, c.Point...), c.Feeding(k, c.Memory...)...)
	for pass := range trialPasses {
		nodes = append(nodes, c.In(pass)...)
	}
	if last := len(c.Visit.Passes) - 1; last >= trialPasses {
		nodes = append(nodes, c.In(last)...)
	}
	return append(nodes, c.Feeding(0, slices.Concat(c.Point, c.Memory)...)...)
}

// checkWish: the loop is the method that was asked for.
func checkWish(c *Case) *flaw {
	wanted := c.wish.Method
	if c.Batches != nil || c.Method == nil || !slices.Contains(Checkable, wanted) || c.Method.PassesFor(wanted) {
		return nil
	}
	f := newFlaw(account.WrongUpdate, 0, say("The loop is not %v: its steps are those of %v.", wanted, c.Method.Words))
	f.Advice = "See the method's formulas with: optstep show " + wanted
	f.suspects, f.exact = c.everything(), true
	f.mark(c.Update(c.Point[0], c.Telling()), "this is a step of "+c.Method.Words)
	return f
}
