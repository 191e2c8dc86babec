// Package listing is the pseudocode of a method, and the course that one iteration took through it.
package listing

import (
	"slices"
	"strings"

	"optstep/engine/internal/core"
)

// Line is one line of pseudocode.
type Line struct {
	// Text is indented by two spaces for each level. It may end with fine print, in brackets after three spaces.
	Text string
	// Shows is its result once it has run, as a template: see Step.Result.
	Shows string
	// On lists the kinds of event that belong to it. Of events that have a tag it takes those with its own.
	On  []core.Kind
	Tag string
	// When says whether it runs, with no event, as control passes it. It is nil for a line
	// that always does, or that has On and runs only with an event.
	When func(s *Step, done int) bool
	// Moves marks the line at which x becomes the next iterate.
	Moves bool
}

// Listing is a method's pseudocode. Line Start sets it up, line Loop is the
// test that begins each iteration, and the rest are the loop's body.
type Listing []Line

// The places of the two lines that every listing has.
const (
	Start = iota
	Loop
)

// Maker writes a method's listing for the settings in force.
type Maker func(c *core.Config) Listing

// New joins the parts of a listing. start continues "x ← x₀", and the body is indented under the loop.
func New(start string, loop Line, body ...[]Line) Listing {
	l := Listing{{Text: "x ← x₀" + start, Shows: "x = {@x}"}, loop}
	for _, line := range slices.Concat(body...) {
		line.Text = "  " + line.Text
		l = append(l, line)
	}
	return l
}

// While is the loop of a method that stops when its measure of stationarity is small.
func While(measure string) Line {
	return Line{Text: "while " + measure + " > tol", Shows: "{@measure > @tolerance}"}
}

// Do is a line that runs with no event of its own.
func Do(text, shows string) []Line { return []Line{{Text: text, Shows: shows}} }

// On is a line that runs with an event of one of the kinds.
func On(text, shows string, kinds ...core.Kind) []Line {
	return []Line{{Text: text, Shows: shows, On: kinds}}
}

// Tagged is On for events that carry a tag.
func Tagged(tag, text, shows string, kinds ...core.Kind) []Line {
	return []Line{{Text: text, Shows: shows, On: kinds, Tag: tag}}
}

// Move is the line at which x becomes the next iterate. It is passed over if x stays.
func Move(text, shows string, kinds ...core.Kind) []Line {
	line := Line{Text: text, Shows: shows, On: kinds, Moves: true}
	if kinds == nil {
		line.When = func(s *Step, _ int) bool { return s.To != nil && !slices.Equal(s.To.X, s.From.X) }
	}
	return []Line{line}
}

// Before is a line that runs only on the way to a trial, whose fields it shows as next.NAME.
func Before(text, shows string) []Line {
	return []Line{{Text: text, Shows: shows, When: func(s *Step, done int) bool {
		return done < len(s.Events) && s.Events[done].Kind() == core.Trial
	}}}
}

// If returns the lines if the condition holds.
func If(holds bool, lines ...[]Line) []Line {
	if !holds {
		return nil
	}
	return slices.Concat(lines...)
}

// Either returns the first text if the condition holds, and else the second.
func Either(holds bool, yes, no string) string {
	if holds {
		return yes
	}
	return no
}

// Depth is the line's level of indentation.
func (l Line) Depth() int { return (len(l.Text) - len(strings.TrimLeft(l.Text, " "))) / 2 }

// Outline is the listing of a method that has none of its own: every event belongs to its one step.
func Outline(*core.Config) Listing {
	var kinds []core.Kind
	for kind := range core.NumKinds {
		kinds = append(kinds, kind)
	}
	return New("", While("‖g‖"), On("find a step s", "", kinds...), Move("x ← x + s", "x = {@x}"))
}
