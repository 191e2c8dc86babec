// Package descent holds the line-search methods. Each is a Rule for the
// direction; the search, the move and the rescues are common to all.
package descent

import (
	"math"
	"slices"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/linesearch"
)

// Rule chooses directions.
type Rule interface {
	Direction(env *core.Env, at core.Point) (Proposal, *core.Stop)
	// Learn is told of the move that was made.
	Learn(env *core.Env, move Move)
	// Forget drops the rule's memory after a failed search, and reports whether
	// that gives a different direction to try.
	Forget(env *core.Env) bool
	core.Holder
	Clone() Rule
	Floats() int
}

// Proposal is a direction to search along.
type Proposal struct {
	Name string // as the subject of a sentence
	P    []float64
	// Step is the step length that the rule believes in, or 0 if the length of P means nothing.
	Step float64
}

// Move is a step that was taken.
type Move struct {
	From, To core.Point
	P, S     []float64 // the direction, and the step as rounded
	Alpha    float64
	Turned   bool // P is not the rule's own direction
}

// Y returns the change in the gradient.
func (m Move) Y(env *core.Env) []float64 { return env.Vectors.Sub(m.To.G, m.From.G) }

// Method is a rule under a line search.
type Method struct {
	rule Rule
	// lastDescent is α·gᵀp of the previous step, from which a first trial is guessed.
	lastDescent float64
	recent      []float64 // earlier values of f, for a non-monotone search
	zoutendijk  float64
	steps       int // since the last restart that was set
}

// With returns the starter of the method that follows the rule.
func With(newRule func(env *core.Env, at core.Point) Rule) core.Starter {
	return func(env *core.Env, x []float64) (core.Method, core.Point) {
		at := env.Evaluate(x)
		return &Method{rule: newRule(env, at)}, at
	}
}

// Step implements core.Method.
func (m *Method) Step(env *core.Env, at core.Point) (core.Point, *core.Stop) {
	if env.Restart > 0 && m.steps >= env.Restart {
		m.restart(env)
	}
	m.steps++
	move, stop := m.attempt(env, at)
	if stop != nil && stop.Status() == core.Stalled && !env.Textbook && m.rule.Forget(env) {
		env.Emit(core.Forgetting)
		m.lastDescent = 0
		move, stop = m.attempt(env, at)
	}
	if stop != nil {
		return at, stop
	}
	if linalg.Finite(move.To.F) && linalg.Finite(move.To.Measure) {
		m.rule.Learn(env, move)
	}
	if env.Window > 1 {
		m.recent = append(slices.Clip(m.recent[max(0, len(m.recent)+2-env.Window):]), at.F)
	}
	return move.To, nil
}

// restart drops the rule's memory, because the setting restart says so.
func (m *Method) restart(env *core.Env) {
	forget := m.rule.Forget
	if own, ok := m.rule.(restarter); ok {
		forget = own.Restart
	}
	if forget(env) {
		env.Emit(core.RestartAsSet(m.steps))
	}
	m.steps = 0
}

// restarter is a rule for which a restart that was set differs from one after a failure.
type restarter interface{ Restart(env *core.Env) bool }

// attempt chooses a direction and searches along it.
func (m *Method) attempt(env *core.Env, at core.Point) (Move, *core.Stop) {
	proposal, stop := m.rule.Direction(env, at)
	if stop != nil {
		return Move{}, stop
	}
	aim := describe(proposal, at)
	env.Emit(aim)
	if !linalg.Finite(aim.Norm) {
		return Move{}, core.NewStop(core.NoDescent, "the direction is not finite")
	}
	turned := env.MinCos > 0 && aim.Cos < env.MinCos
	if turned {
		proposal.P = turnToward(proposal.P, at, env.MinCos)
		env.Emit(turnedEvent{aim.Cos, env.MinCos, proposal.P})
		aim = describe(proposal, at)
	}
	if !(aim.Cos > 0) && env.LineSearch != "fixed" {
		return Move{}, NoDescent(aim.Slope)
	}

	to, alpha, stop := Search(env, at, proposal.P, aim.Slope, m.firstTrial(env, proposal, aim), m.reference(env, at))
	if stop != nil {
		return Move{}, stop
	}
	m.lastDescent = alpha * aim.Slope
	m.zoutendijk += aim.Cos * aim.Cos * at.Measure * at.Measure
	env.Set(core.CosTheta, aim.Cos)
	env.Set(core.Zoutendijk, m.zoutendijk)
	return Move{From: at, To: to, P: proposal.P, S: env.Vectors.Sub(to.X, at.X), Alpha: alpha, Turned: turned}, nil
}

// NoDescent is the Stop for a direction that a line search cannot use.
func NoDescent(slope float64) *core.Stop {
	return core.NewStop(core.NoDescent,
		"the direction does not descend: gᵀp = {slope}, where a line search needs gᵀp < 0", slope)
}

// reference is the value that a step must fall below.
func (m *Method) reference(env *core.Env, at core.Point) float64 {
	if env.Window > 1 && len(m.recent) > 0 {
		return max(at.F, slices.Max(m.recent))
	}
	return at.F
}

// firstTrial picks the step that the search starts from. Searches that only
// backtrack start from the textbook's 1; those that can lengthen a step guess
// its size when the direction has no natural length.
func (m *Method) firstTrial(env *core.Env, proposal Proposal, aim direction) float64 {
	switch {
	case proposal.Step > 0:
		return proposal.Step
	case env.Step > 0:
		return env.Step
	case !guessesStep(env.Config):
		return 1
	}
	// Expect the same first-order decrease as last time, else move a unit distance.
	if alpha := m.lastDescent / aim.Slope; alpha > 0 && linalg.Finite(alpha) {
		return alpha
	}
	return min(1, 1/aim.Norm)
}

// guessesStep reports whether a direction with no natural length gets a first trial sized from the run.
func guessesStep(c *core.Config) bool {
	return !c.Textbook && c.Step == 0 && !slices.Contains([]string{"fixed", "armijo", "polynomial"}, c.LineSearch)
}

// turnToward rotates p in the plane of p and −g until cos θ = cos, keeping its length.
func turnToward(p []float64, at core.Point, cos float64) []float64 {
	down, length := linalg.Scaled(-1/at.Measure, at.G), linalg.Norm(p)
	across := linalg.Along(p, -linalg.Dot(p, down), down)
	width := linalg.Norm(across)
	if width <= 1e-12*length {
		return linalg.Scaled(length, down)
	}
	return linalg.Along(linalg.Scaled(length*cos, down), length*math.Sqrt(1-cos*cos)/width, across)
}

// fullStep is the first trial for a direction whose length is meant.
func fullStep(env *core.Env) float64 {
	if env.Step > 0 {
		return env.Step
	}
	return 1
}

// Clone implements core.Method.
func (m *Method) Clone() core.Method {
	clone := *m
	clone.rule = m.rule.Clone()
	return &clone
}

// Floats implements core.Method.
func (m *Method) Floats() int { return m.rule.Floats() + len(m.recent) }

// Holds implements core.Holder.
func (m *Method) Holds(v []float64) bool { return m.rule.Holds(v) }

// Model implements core.Modeller.
func (m *Method) Model(env *core.Env, at core.Point) core.Model {
	if modeller, ok := m.rule.(core.Modeller); ok {
		return modeller.Model(env, at)
	}
	return nil
}

// SolvesWith implements core.Repairer.
func (m *Method) SolvesWith(env *core.Env, at core.Point) linalg.Symmetric {
	if rule, ok := m.rule.(core.Repairer); ok {
		return rule.SolvesWith(env, at)
	}
	return nil
}

// Inherit implements core.Heir.
func (m *Method) Inherit(env *core.Env, parent core.Memory) {
	switch rule := m.rule.(type) {
	case *quasiNewton:
		rule.matrix.Inherit(env, parent.Matrix, !rule.formula.RankOne)
	case *limitedMemory:
		rule.matrix.Inherit(env, parent.Matrix)
	}
}

// Search runs the configured line search from at along p and returns the point it chose.
func Search(env *core.Env, at core.Point, p []float64,
	slope, first, reference float64) (core.Point, float64, *core.Stop) {
	line := &ray{objective: env.Objective, vectors: env.Vectors, from: at.X, p: p}
	result := linesearch.Named(env.LineSearch).Run(&linesearch.Search{
		Line: line, Env: env, F0: at.F, Slope0: slope, Reference: reference, First: first,
		Longest:    min(1e300, 1e60*max(1, linalg.Norm(at.X))/linalg.Norm(p)),
		CheapSlope: env.CheapGradient(),
	})
	if !result.Shortfall.Empty() {
		env.Emit(searchFailed{result.Shortfall.String(), result.Alpha})
	}
	if result.Alpha == 0 {
		stop := core.NewStop(core.NoDecrease, "the line search failed: ")
		stop.Phrase, stop.NotFiniteAt = stop.Then(result.Shortfall), line.lastNotFinite
		return at, 0, stop
	}
	if !line.Apart(0, result.Alpha) {
		return at, 0, core.NewStop(core.LostInRounding,
			"the step, of length {step_norm}, is too short to change x in floating point",
			result.Alpha*linalg.Norm(p))
	}
	env.Set(core.Alpha, result.Alpha)
	return line.pointAt(result.Alpha), result.Alpha, nil
}

// memoryless supplies the rest of Rule to rules that learn nothing from a move.
type memoryless struct{}

func (memoryless) Learn(*core.Env, Move) {}
func (memoryless) Forget(*core.Env) bool { return false }
func (memoryless) Holds([]float64) bool  { return false }
func (memoryless) Floats() int           { return 0 }
