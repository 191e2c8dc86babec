package core

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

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
	NumKinds
)

// KindInfo is a row of the table of events.
type KindInfo struct {
	Name, Summary string
	Repair        bool // the method had to depart from its plain course
}

// Kinds is the one table of events.
var Kinds = [NumKinds]KindInfo{
	Direction:         {"direction", "a search direction was chosen", false},
	Trial:             {"trial", "a point was tried", false},
	InnerStep:         {"inner-step", "the inner solver took a step", false},
	Factored:          {"factored", "a matrix was factored, or an old factor reused", false},
	Updated:           {"updated", "the quasi-Newton matrix learned from the step", false},
	Scaled:            {"scaled", "the first quasi-Newton matrix was sized", false},
	ModelStep:         {"model-step", "a model of f was minimized", false},
	StepAccepted:      {"step-accepted", "a step was taken", false},
	StepRejected:      {"step-rejected", "the trust region shrank and x stayed", true},
	RankDeficient:     {"rank-deficient", "the residuals do not determine every variable", true},
	Inherited:         {"inherited", "a fork took over what its parent had learned", false},
	Extrapolated:      {"extrapolated", "momentum moved the point at which the gradient is taken", false},
	ActiveSetChanged:  {"active-set-changed", "a variable reached or left a bound, or 0 under an l1 term", false},
	Multipliers:       {"multipliers", "the multipliers of the equalities were estimated", false},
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
	Restart:           {"restart", "the method dropped what it had learned", true},
}

// Num formats a number for a sentence, to four significant digits.
func Num(v float64) string { return digits(v, 4) }

func digits(v float64, count int) string {
	if v == 0 {
		return "0"
	}
	if v == math.Trunc(v) && math.Abs(v) < 1e6 {
		return strconv.Itoa(int(v))
	}
	return exponentTidier.Replace(strconv.FormatFloat(v, 'g', count, 64))
}

var exponentTidier = strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-")

// Apart formats two numbers with enough digits to tell them apart.
func Apart(a, b float64) (string, string) {
	count := 4
	for a != b && count < 17 && digits(a, count) == digits(b, count) {
		count++
	}
	return digits(a, count), digits(b, count)
}

// Say is fmt.Sprintf with float64 arguments and vectors written for a sentence.
func Say(format string, args ...any) string {
	for i, arg := range args {
		switch v := arg.(type) {
		case float64:
			args[i] = Num(v)
		case []float64:
			args[i] = Tuple(v)
		}
	}
	return fmt.Sprintf(format, args...)
}

// Tuple formats a vector for a sentence, cut short if it is long.
func Tuple(v []float64) string {
	const shown = 6
	var parts []string
	for _, e := range v[:min(len(v), shown)] {
		parts = append(parts, Num(e))
	}
	if len(v) > shown {
		parts = append(parts, "…")
	}
	return "(" + strings.Join(parts, ", ") + ")"
}

// Count writes "1 trial" or "2 trials".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Note is an event with no numbers of its own.
type Note struct {
	Of   Kind
	Text string
}

// Kind implements Event.
func (n Note) Kind() Kind { return n.Of }

// Sentence implements Event.
func (n Note) Sentence() string { return n.Text }

// Forgetting is the event for a method that drops its memory after a failed search.
var Forgetting = Note{Restart, "Restart: that direction led nowhere, so the method drops what it had learned and tries again."}

// Join lists words as "a, b and c", with the conjunction given.
func Join(words []string, conjunction string) string {
	if len(words) < 2 {
		return strings.Join(words, "")
	}
	return strings.Join(words[:len(words)-1], ", ") + " " + conjunction + " " + words[len(words)-1]
}
