package diagnose

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"optstep/engine"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/method"
)

// outcome is how far another run got within its allowance.
type outcome struct {
	run    *engine.Run
	ending *engine.Ending // nil if it had not ended
	last   *engine.Frame
	middle *engine.Frame // the iterate about half-way
}

func (o *outcome) converged() bool {
	return o != nil && o.ending != nil && o.ending.Status == engine.Converged
}

// drive steps a run until it ends or has spent a share of what is left of the budget.
func (e *exam) drive(run *engine.Run, share float64) *outcome {
	o := &outcome{run: run}
	cost := func() int {
		c := o.last.Evaluations
		return c.F + max(0, c.Gradient-c.F) + c.Hessian
	}
	var err error
	if run.Timeline().Len() == 0 {
		_, err = run.Step(e.ctx)
	}
	first := run.Timeline().Len() - 1
	if err == nil {
		o.last, err = run.Timeline().Seek(e.ctx, first)
	}
	if err != nil {
		return nil
	}
	before, allowance := cost()*int(linalg.Indicator(first > 0)), int(share*float64(e.options.Budget-e.spent))
	for frame, err := range run.All(e.ctx) {
		if err != nil {
			return nil
		}
		if o.last = frame; cost()-before > allowance {
			break
		}
	}
	e.spent += cost() - before
	if o.middle, err = run.Timeline().Seek(e.ctx, (first+o.last.K)/2); err != nil {
		return nil
	}
	o.ending = run.Ending()
	return o
}

// runChase goes on from the end point with a strong method and no tolerance. Where
// that leads shows whether the end point was the answer, and what lies beyond it.
func (e *exam) runChase() *outcome {
	if !linalg.Finite(e.last.F) || !linalg.AllFinite(e.last.X) || e.problem.Matrix != nil && !e.constrained() {
		return nil
	}
	e.progress("going on from the end point")
	settings := engine.Settings{"gtol": "0", "max-iter": "400"}
	if e.problem.Exact != nil {
		settings["derivatives"] = "exact"
	}
	switch n := len(e.sizes); {
	case e.constrained():
	case n <= 200 && (e.gradientCost() == 1 || n <= 6):
		settings["method"], settings["scale"] = "trust-exact", joined(e.sizes)
	default:
		settings["method"], settings["max-iter"] = "lbfgs", "2000"
	}
	return e.driveFrom(e.last.X, settings, 0.2)
}

// descendFrom makes a short run from another start.
func (e *exam) descendFrom(start []float64, settings engine.Settings) *outcome {
	if start == nil {
		return nil
	}
	if e.problem.Exact != nil && settings["method"] == "" {
		settings["derivatives"] = "exact"
	}
	return e.driveFrom(start, settings, 0.05)
}

// driveFrom drives a new run of the problem from start. It returns nil if the settings do not suit.
func (e *exam) driveFrom(start []float64, settings engine.Settings, share float64) *outcome {
	p := *e.problem
	p.Start, p.Iterates = start, nil
	run, err := engine.Start(&p, settings)
	if err != nil {
		return nil
	}
	return e.drive(run, share)
}

// beyond returns how far the chase moved, as a share of the variables' sizes, and how much lower it got.
func (e *exam) beyond() (distance, gain float64) {
	chase := e.chase()
	if chase == nil {
		return 0, 0
	}
	return e.reach(linalg.Sub(chase.last.X, e.last.X)), e.last.F - chase.last.F
}

// farShare is the distance, as a share of the variables' sizes, from which an answer is wrong rather than rough.
const farShare = 0.01

// arrived reports whether the end point is, for practical purposes, where f is least.
func (e *exam) arrived() bool {
	distance, gain := e.beyond()
	return e.chase() != nil && (distance < farShare || gain <= e.blur() && e.converged())
}

// runOn lets the run itself go on past its limit.
func (e *exam) runOn() *outcome {
	if e.ending.Status != engine.Limit || e.is(method.Follows) {
		return nil
	}
	e.progress("letting the run go on")
	more := engine.Settings{"max-iter": strconv.Itoa(min(10_000_000, e.last.K+max(20_000, 3*e.last.K))), "max-evals": "default"}
	run, err := e.run.Timeline().Fork(e.ctx, e.last.K, engine.Change{Settings: more})
	if err != nil {
		return nil
	}
	return e.drive(run, 0.3)
}

// candidate is a change to try.
type candidate struct {
	settings engine.Settings
	start    []float64
}

// options reads alternatives such as "method=bfgs", "step=0.1 max-iter=500".
func options(alternatives ...string) (candidates []candidate) {
	for _, words := range alternatives {
		c := candidate{settings: engine.Settings{}}
		for word := range strings.FieldsSeq(words) {
			name, value, _ := strings.Cut(word, "=")
			c.settings[name] = value
		}
		candidates = append(candidates, c)
	}
	return candidates
}

func joined(values []float64) string {
	var parts []string
	for _, v := range values {
		parts = append(parts, brief(v))
	}
	return strings.Join(parts, ",")
}

// sturdy lists changes to a method that seldom fails.
func (e *exam) sturdy() []candidate {
	switch {
	case e.constrained():
		return options("method=default line-search=default step=default")
	case len(e.sizes) > 200:
		return options("method=lbfgs line-search=default step=default", "method=newton-cg line-search=default step=default")
	}
	return options("method=bfgs line-search=default step=default", "method=trust-exact", "method=lm")
}

// change makes a candidate into a fork's change, leaving out what would alter nothing.
func (e *exam) change(c candidate) engine.Change {
	change := engine.Change{Settings: maps.Clone(c.settings), X: c.start}
	if change.X == nil && e.options.From == 0 && !e.is(method.Follows) { // as it was given, not as the method moved it
		change.X = e.problem.Start
	}
	if c.start != nil {
		change.Problem = new(*e.problem)
		change.Problem.Start = c.start
	}
	given := e.run.GivenSettings()
	maps.DeleteFunc(change.Settings, func(name, value string) bool { return value == "default" && given[name] == "" || value == given[name] })
	return change
}

// tryRemedies runs the candidates, and offers the first that ends at a sound
// point as low as any that is known. One that is only cut short gets more iterations.
func (e *exam) tryRemedies(f *finding) {
	lowest := math.Inf(1)
	if chase := e.chase(); chase.converged() && f.candidates != nil && e.ending.Status != engine.Diverged {
		lowest = chase.last.F
	}
	if !e.constrained() && e.ending.Status != engine.Diverged && linalg.Finite(e.last.F) {
		lowest = min(lowest, e.last.F)
	}
	for _, roomy := range []bool{false, true} {
		for _, c := range f.candidates {
			change := e.change(c)
			if roomy && (e.settings["max-iter"] == "10000" && e.settings["max-evals"] == "" || c.settings["max-iter"] != "") {
				continue
			} else if roomy {
				change.Settings["max-iter"] = "10000"
				if e.settings["max-evals"] != "" {
					change.Settings["max-evals"] = "default"
				}
			}
			if o := e.attempt(change); o.converged() && e.sound(o, lowest) {
				f.Remedy.Change, f.Remedy.F, f.Remedy.Iterations = &change, o.last.F, o.last.K-e.options.From
				return
			}
		}
	}
}

func (e *exam) attempt(change engine.Change) *outcome {
	if len(change.Settings) == 0 && change.Problem == nil || !e.afford(e.gradientCost()) {
		return nil
	}
	var words []string
	for _, name := range slices.Sorted(maps.Keys(change.Settings)) {
		words = append(words, name+"="+change.Settings[name])
	}
	e.progress("trying " + cmp.Or(strings.Join(words, " "), "another start"))
	run, err := e.run.Timeline().Fork(e.ctx, e.options.From, change)
	if err != nil {
		return nil
	}
	return e.drive(run, 0.3)
}

// sound reports whether a trial ended at a point with nothing wrong.
func (e *exam) sound(o *outcome, lowest float64) bool {
	inner := newExam(e.ctx, o.run, o.ending, Options{Budget: (e.options.Budget - e.spent) / 2})
	defer func() { e.spent += inner.spent }()
	slack := 10*inner.blur() + 1e-6*math.Abs(lowest) + 1e-9*math.Abs(e.recorded("f", 0)-lowest)
	if o.last.F > lowest+slack {
		return false
	}
	if inner.roughness().real || inner.kinkedVariables() != nil { // derivatives say nothing here
		return !inner.lowerNearby() && (inner.roughness().real || !inner.creaseFalls())
	}
	distance, _ := inner.beyond()
	if distance > farShare/10 && inner.shape().Kind != "minimum" && !inner.arrived() {
		return false
	}
	return (inner.arrived() || inner.chase() == nil) && saddle(inner) == nil && plateau(inner) == nil && minimumAtInfinity(inner) == nil && !inner.excused
}
