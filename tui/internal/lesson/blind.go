package lesson

import (
	"context"
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"optstep/tui/internal/debugger"
	"optstep/tui/internal/panel"
	"optstep/tui/internal/plot"
	"optstep/tui/internal/scene"
)

// ErrPredictFirst is the refusal of whatever would answer a predict task.
var ErrPredictFirst = errors.New("not before you have answered; press Enter to give your prediction")

// harmless are the commands that show nothing but what the screen does.
var harmless = []string{"next", "back", "step", "rev step", "continue", "rev continue", "goto", "list"}

// Permit is a session's Permit while a prediction is awaited.
func (p *Posed) Permit(command *debugger.Command) (horizon int, refusal error) {
	if !slices.Contains(harmless, command.Name) {
		return -1, ErrPredictFirst
	}
	return p.horizon(), ErrPredictFirst
}

// horizon is the last iteration that may be seen. Of a run whose end is asked for, that is the start.
func (p *Posed) horizon() int {
	if p.At == nil {
		return 0
	}
	return max(0, *p.At-1)
}

// Reveal is the command that plays what was predicted.
func (p *Posed) Reveal() string {
	if p.At == nil {
		return "continue"
	}
	return "goto " + strconv.Itoa(*p.At)
}

var curvature = regexp.MustCompile(`\b(lambda_min|lambda_max|cond|decrement|hessian)\b|\$[BH]\b`)

// Hidden lists the panels that wait for the prediction: those that the task names and, if it asks
// for the curvature at an iteration that is in view, those that give it.
func (p *Posed) Hidden() []string {
	if p.At != nil && *p.At == 0 && curvature.MatchString(p.Value) {
		return append([]string{"hessian", "matrix", "error", "distance"}, p.Hide...)
	}
	return p.Hide
}

// screenOf returns the scene of a session, with all of it measured.
func screenOf(ctx context.Context, s *debugger.Session) (*scene.Scene, error) {
	var observer scene.Observer
	if err := s.Begin(ctx); err != nil {
		return nil, err
	}
	seen, err := observer.Glance(ctx, s, scene.View{})
	if err != nil {
		return nil, err
	}
	return new(observer.Study(ctx, s, seen, func(scene.Scene) {})), nil
}

var numeral = regexp.MustCompile(`-?\d+(\.\d+)?(e-?\d+)?`)

// shownIn returns the panel in which a number that would pass as the answer can be read, or "".
// A small whole number is on every axis, so it cannot be told from chance.
func (p *Posed) shownIn(seen *scene.Scene, want float64) string {
	smallWhole := math.Abs(want-math.Round(want)) < 1e-9 && math.Abs(want) <= 10
	if smallWhole && (p.At == nil || *p.At > 0 || p.Value == "k") {
		return ""
	}
	for _, shown := range panel.For(seen) {
		canvas := &panel.Canvas{Area: plot.NewGrid(100, 30, false)}
		if slices.Contains(p.Hidden(), shown.Name) {
			continue
		}
		shown.Draw(seen, canvas)
		for line := range strings.Lines(canvas.Render(&plot.Theme{})) {
			if _, beside, isLabel := strings.Cut(line, "┤"); isLabel {
				line = beside
			}
			for _, written := range numeral.FindAllString(line, -1) {
				if got, _ := strconv.ParseFloat(written, 64); p.passes(got, want) {
					return shown.Name
				}
			}
		}
	}
	return ""
}
