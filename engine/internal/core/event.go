package core

// Event is one thing that happened inside an iteration. It is a struct whose
// fields tagged `event:"name"` are published under that name. With ",optional"
// a NaN means that the field does not apply.
type Event interface {
	Kind() Kind
	// Sentence says what happened and why, with the numbers.
	Sentence() string
}

// Vector is an event field in the space of the variables: one point or
// direction, or several end to end. It is published in the user's units.
type Vector []float64

// Check is an event field for a condition that may not have been tested.
type Check uint8

// The outcomes of a condition.
const (
	Untested Check = iota
	Holds
	Fails
)

// Checked turns the result of a test into a Check.
func Checked(holds bool) Check {
	if holds {
		return Holds
	}
	return Fails
}

// Kind identifies a class of events.
type Kind uint8

// The kinds of event.
const (
	Direction Kind = iota
	Trial
	InnerStep
	Factored
	Updated
	Scaled
	ModelStep
	StepAccepted
	StepRejected
	Inherited
	Extrapolated
	ActiveSetChanged
	Multipliers
	Simplex
	Stencil
	Divided
	Shrunk
	Projected
	Breakdown
	RankDeficient
	Indefinite
	HessianModified
	NegativeCurvature
	DirectionReset
	DirectionTurned
	SearchFailed
	UpdateSkipped
	UpdateDamped
	Restart
	Penalized
	Corrected
	Relaxed
	Probed
	Sampled
	BarrierLowered
	Restored
	LineRan
	NumKinds
)

// KindInfo is a row of the table of events.
type KindInfo struct {
	Name, Summary string
	Repair        bool // the method had to depart from its plain course
}

// Kinds is the one table of events.
var Kinds = [NumKinds]KindInfo{
	LineRan:       {"line", "a line of the script's own loop ran", false},
	Direction:     {"direction", "a search direction was chosen", false},
	Trial:         {"trial", "a point was tried", false},
	InnerStep:     {"inner-step", "the inner solver took a step", false},
	Factored:      {"factored", "a matrix was factored, or an old factor reused", false},
	Updated:       {"updated", "the quasi-Newton matrix learned from the step", false},
	Scaled:        {"scaled", "the first quasi-Newton matrix was sized", false},
	ModelStep:     {"model-step", "a model of f was minimized", false},
	StepAccepted:  {"step-accepted", "a step was taken", false},
	StepRejected:  {"step-rejected", "the step was not taken, and x stayed", true},
	RankDeficient: {"rank-deficient", "the residuals do not determine every variable", true},
	Inherited:     {"inherited", "a fork took over what its parent had learned", false},
	Extrapolated:  {"extrapolated", "momentum moved the point at which the gradient is taken", false},
	ActiveSetChanged: {"active-set-changed",
		"a variable reached or left a bound, or 0 under an l1 term, or the working set changed", false},
	Multipliers:       {"multipliers", "the multipliers of the constraints were estimated", false},
	Simplex:           {"simplex", "the simplex changed", false},
	Stencil:           {"stencil", "the stencil moved", false},
	Divided:           {"divided", "boxes were divided", false},
	Shrunk:            {"shrunk", "a simplex or stencil found nothing lower, and shrank", true},
	Projected:         {"projected", "the start broke the constraints and was moved onto them", true},
	Breakdown:         {"breakdown", "a linear solver or its preconditioner cannot go on", true},
	Indefinite:        {"indefinite", "the Hessian is not positive definite and was used as it is", true},
	HessianModified:   {"hessian-modified", "the Hessian was made positive definite", true},
	NegativeCurvature: {"negative-curvature", "the inner solver met a direction of negative curvature", true},
	DirectionReset:    {"direction-reset", "a direction that did not descend was replaced", true},
	DirectionTurned:   {"direction-turned", "the direction was turned toward −∇f to meet min-cos", true},
	SearchFailed:      {"search-failed", "the line search could not meet its conditions", true},
	UpdateSkipped:     {"update-skipped", "a quasi-Newton update was left out", true},
	UpdateDamped:      {"update-damped", "a quasi-Newton update was damped", true},
	Penalized:         {"penalized", "the penalty on breaking the constraints was set", false},
	Corrected:         {"corrected", "a step was bent back onto curved constraints", true},
	Relaxed:           {"relaxed", "linearized constraints that conflict were made elastic", true},
	Probed:            {"probed", "another solver evaluated f for its differences", false},
	Sampled:           {"sampled", "the gradient was estimated from a batch of rows", false},
	BarrierLowered:    {"barrier-lowered", "the point was near enough to the central path for μ to fall", false},
	Restored:          {"restored", "no step would do, so the point was moved onto the constraints", true},
	Restart:           {"restart", "the method dropped what it had learned", true},
}

// Tagged is an event whose kind does not settle which line of a listing it belongs to.
type Tagged interface{ Tag() string }

// TagOf returns an event's tag, or "".
func TagOf(event Event) string {
	if tagged, ok := event.(Tagged); ok {
		return tagged.Tag()
	}
	return ""
}

// Note is an event with no numbers of its own.
type Note struct {
	Of   Kind
	Text string
	Line string // its tag, if it needs one
}

// Tag implements Tagged.
func (n Note) Tag() string { return n.Line }

// Kind implements Event.
func (n Note) Kind() Kind { return n.Of }

// Sentence implements Event.
func (n Note) Sentence() string { return n.Text }

// Forgetting is the event for a method that drops its memory after a failed search.
var Forgetting = Note{
	Of: Restart, Line: "failed",
	Text: "Restart: that direction led nowhere, so the method drops what it had learned and tries again.",
}

// RestartAsSet is the event for a method that drops its memory because the setting restart says so.
func RestartAsSet(steps int) Note {
	return Note{
		Of: Restart, Line: "set",
		Text: Say("Restart after %v, as set: the method drops what it had learned.", Count(steps, "step")),
	}
}

// KindNamed returns the kind with that name, or NumKinds.
func KindNamed(name string) (kind Kind) {
	for kind < NumKinds && Kinds[kind].Name != name {
		kind++
	}
	return kind
}
