package audit

import (
	"cmp"
	"math"
	"slices"
	"time"

	"optstep/internal/account"
	"optstep/problems/internal/loop"
	"optstep/problems/internal/protocol"
	"optstep/problems/internal/trace"
)

// mend is a change to the script, and the way to try it on the loop from its start.
type mend struct {
	edits []loop.Edit
	// steps are run first, for a change to what comes before the loop. written is then the change to the text.
	steps   []string
	written []loop.Edit
	// place is the token that was found to be at fault, or nil.
	place *trace.Term
	note  string
}

// mostTrials bounds the edits that one review runs. R is allowed half, and one of a long pass counts for several.
const mostTrials, nodesToATrial = 900, 400

// search returns the first mend after which no check fails and the whole loop ends well, with that run.
func (c *Case) search(f *flaw, whole *Case, budget *int) (mend, *Case) {
	if !c.repeats() || !whole.repeats() {
		return mend{}, nil
	}
	mends := f.mends
	if !f.final {
		mends = append(mends, c.tokenEdits(f)...)
	}
	cost := (1 + len(c.In(0))/nodesToATrial) * (1 + 4*truth(len(c.Visit.Passes) > 0 && c.Visit.Passes[0].Cut))
	for _, m := range mends {
		if *budget -= cost; *budget < 0 || c.err != nil || c.isLate() {
			break
		}
		if fixed := c.attempt(m, f, whole); fixed != nil {
			return m, fixed
		}
	}
	return mend{}, nil
}

// isLate reports whether the search for an edit has had its share of the deadline, so that the other checks have theirs.
func (c *Case) isLate() bool {
	deadline, limited := c.ctx.Deadline()
	late := limited && time.Since(c.began) > 2*time.Until(deadline)
	c.cutShort = c.cutShort || late
	return late
}

// attempt returns the whole run with a mend, if it works. An edit may give anything at all, and what cannot be read has not worked.
func (c *Case) attempt(m mend, f *flaw, whole *Case) (fixed *Case) {
	defer func(bug string) { c.bug = bug }(c.bug)
	c.guarded(func() {
		if f.late || m.place == nil || c.passesEarly(c.tried(m, trialPasses, trialPasses), f) {
			if again := whole.triedWhole(m); whole.endsWell(again, f) {
				fixed = again
			}
		}
	})
	return fixed
}

// tried runs the loop with a mend, and reads it in the same roles.
func (c *Case) tried(m mend, passes, lined int) *Case {
	again := c.rerun(m, passes, 0, lined)
	if again == nil {
		return nil
	}
	if again.hasBoth() || again.f == nil || again.theirs == nil || again.refit() {
		again.Method = again.recognise()
	}
	return again
}

// refit compares the gradient with f's again, and reports whether they now agree.
func (c *Case) refit() bool {
	t := c.truthOf(c.f.Function)
	if t == nil {
		return false
	}
	if c.fits = t.compare(c.At(c.theirs, t.points...), c.toleranceFor(c.theirs)); c.fits.likeness >= penalized {
		c.theirs = c.theirs.times(1 / c.fits.scale)
		c.gradient = c.theirs
	}
	return true
}

// triedWhole lets it run for as long as it did and more, since a loop that stopped too soon has far to go.
func (c *Case) triedWhole(m mend) *Case {
	const least, margin, most = 20_000, 200, 2_000_000
	return c.tried(m, min(most, max(least, margin*c.Visit.Count)), walkedPasses)
}

// passesEarly reports whether the first passes with a mend are a method's, and break no relation.
func (c *Case) passesEarly(again *Case, f *flaw) bool {
	if again == nil || again.Visit.Exit == protocol.Failed || again.Visit.Count == 0 {
		return false
	}
	// Dropping what a loop remembers would make any method gradient descent.
	if again.Method == nil || f.unproven && (again.Method.isPlain() || !again.usesMemory()) && c.usesMemory() && c.Method == nil {
		return !f.unproven && c.Method == nil && again.Method == nil && f.Check != account.WrongUpdate && again.isClean(f, false)
	}
	return again.isClean(f, false)
}

// usesMemory reports whether the step is computed from something large that the loop carries, other than a gradient at the point.
func (c *Case) usesMemory() bool {
	k := c.Telling()
	feeding := c.Feeding(k, c.Point...)
	return slices.ContainsFunc(c.Memory, func(p *loop.Place) bool {
		isGradient := false
		if c.gradient != nil {
			_, miss := multiple(p.At(k), c.At(c.gradient, c.X(k))[0])
			isGradient = miss < 1e-6
		}
		return (p.Size > 1 || c.N == len(c.Point)) && !isGradient && slices.ContainsFunc(feeding, func(n *loop.Node) bool {
			return n.IsRead() && slices.Equal(n.Numbers, p.At(k))
		})
	})
}

// isClean reports whether no relation of the code fails. Those that need a whole run are left out unless it is one.
func (c *Case) isClean(mended *flaw, whole bool) bool {
	return !slices.ContainsFunc(checks, func(row check) bool {
		if !whole && !slices.Contains(early, row.code) {
			return false
		}
		f := row.find(c)
		return f != nil && (whole || !f.late) && (!f.unproven || f.Headline == mended.Headline)
	})
}

var early = []account.Check{account.CodeSlip, account.WrongSlope, account.WrongUpdate, account.WrongLineSearch}

// endsWell reports whether the whole run with a mend is clean, and no worse than the script's own, or better if that is the proof.
func (c *Case) endsWell(fixed *Case, f *flaw) bool {
	if fixed == nil || fixed.Visit.Exit == protocol.Failed || fixed.Visit.Exit == protocol.CutOff && c.Visit.Exit != protocol.Open ||
		!finite(fixed.End()) || fixed.Visit.Count == 0 {
		return false
	}
	if f.unproven && c.Steps().hasAnotherF(fixed.Steps()) || c.Batches == nil && !fixed.isClean(f, true) {
		return false
	}
	start, own, mended := fixed.height(fixed.X(0)), fixed.height(c.End()), fixed.height(fixed.End())
	if math.IsNaN(start) {
		return c.Visit.Exit == protocol.Failed || c.Visit.Count == 0 || !f.unproven
	}
	fall := start - mended
	switch {
	case !(fall > 0), f.Check == account.ProgramError && fixed.isShort() && fixed.Visit.Count < c.Visit.Count*2+trialPasses:
		return false
	case c.Visit.Exit == protocol.Failed || c.Visit.Exit == protocol.CutOff || math.IsNaN(own) || f.exact:
		return true
	case math.Abs(own-mended) <= 1e-9*fall:
		return !f.unproven || fixed.Visit.Count < c.Visit.Count
	}
	return mended < own || !f.unproven && mended-own < 1e-3*fall
}

// hasAnotherF reports whether an edit has changed the problem. That the steps suit another problem proves nothing of this one.
func (c *Case) hasAnotherF(fixed *Case) bool {
	const single = 1e-4 // rows that are summed in another order, in float32
	if c.f == nil || fixed.f == nil || c.corners != nil || !c.f.called && (c.f.node() == nil || !c.f.node().Tracked) {
		return false
	}
	points := c.trialPoints()
	own, edited := c.Values(c.f.Function, points...), fixed.Values(fixed.f.Function, points...)
	return finite(own) && !near(own, edited, single)
}

// height is what the loop makes small: f, or else the norm of its gradient. It is NaN if there is neither.
func (c *Case) height(x []float64) float64 {
	switch {
	case !finite(x):
	case c.corners != nil:
		return slices.Min(c.Values(c.f.Function, c.corners.rows(x)...))
	case c.heightIsF():
		return c.sign() * c.Values(c.f.Function, x)[0]
	case c.gradient != nil:
		if g := c.At(c.gradient, x)[0]; g != nil {
			return norm(g)
		}
	}
	return math.NaN()
}

func (c *Case) heightIsF() bool {
	return c.f != nil && (c.f.Steady || c.gradient == nil) &&
		(c.fits.likeness >= penalized || c.Batches != nil || c.gradient == nil || !c.gradient.Steady)
}

// sign is −1 if the loop goes up its f.
func (c *Case) sign() float64 {
	switch {
	case c.Batches != nil || c.gradient != nil && !c.gradient.Steady && (c.f == nil || c.f.Steady):
		return 1
	case c.Method != nil:
		return c.Method.Sign
	case c.gradient == nil || c.corners != nil || len(c.walk().steps) == 0:
		return 1
	}
	if lowest, highest := extremes(c.walk().hessian(c.walk().steps[0])); lowest*highest > 0 {
		return math.Copysign(1, lowest)
	}
	return math.Copysign(1, c.walk().firstRate())
}

// Writer makes a patch of edits, or returns nil if their texts have changed since they ran.
type Writer func(edits []loop.Edit) *account.Patch

// Written returns the change to the text with which the loop was run again.
func (c *Case) Written() []loop.Edit {
	if c.mended.written != nil {
		return c.mended.written
	}
	return c.mended.edits
}

func (c *Case) patchOf(fixed *Case) *account.Patch {
	patch := c.Write(fixed.Written())
	if patch == nil {
		return nil
	}
	view := fixed.View()
	patch.Names, patch.X, patch.RSquared = view.Names, view.Last(), math.NaN()
	patch.F = view.Value(patch.X)
	c.Offers[cmp.Or(patch.Diff, patch.Text)] = fixed
	return patch
}

// before makes a mend of an edit to a statement that ran before the loop, in its frame. Those between are run again too.
// It returns false if that cannot be done.
func (c *Case) before(edit loop.Edit) (m mend, ok bool) {
	statement := edit.Term.Statement()
	if statement.Outer != c.Visit.Term.Outer || statement.Source != c.Visit.Term.Source || statement.Kind != protocol.Assign {
		return m, false
	}
	siblings := statement.Source.Statements
	if statement.Outer != nil {
		siblings = statement.Outer.Parts
	}
	from, to := slices.Index(siblings, statement), slices.Index(siblings, c.Visit.Term)
	if from < 0 || to < from {
		return m, false
	}
	changed := []string{}
	for _, each := range siblings[from:to] {
		reads := each.Find(func(t *trace.Term) bool { return slices.ContainsFunc(changed, t.Reads) }) != nil
		if each != statement && (!reads || each.Kind != protocol.Assign) {
			continue
		}
		for t := range each.All() {
			if t.Stored {
				changed = append(changed, t.Name)
			}
		}
		m.steps = append(m.steps, loop.Runnable(each, []loop.Edit{edit}))
	}
	m.written = []loop.Edit{edit}
	return m, true
}

// anywhere makes a mend of an edit to a term that runs in the loop, or before it.
func (c *Case) anywhere(edit loop.Edit) (mend, bool) {
	inFunction := edit.Term.Within(protocol.Function)
	if c.Holds(edit.Term) || inFunction != nil && !inFunction.Holds(c.Visit.Term) && c.ranInLoop(inFunction) {
		return mend{edits: []loop.Edit{edit}}, true
	}
	return c.before(edit)
}

func (c *Case) ranInLoop(function *trace.Term) bool {
	const most = 20_000
	return slices.ContainsFunc(c.Runs[c.Visit.FirstRun:min(c.Visit.EndRun, c.Visit.FirstRun+most)], func(run *loop.Run) bool {
		return run.Term == function
	})
}
