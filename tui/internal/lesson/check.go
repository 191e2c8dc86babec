package lesson

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"optstep/engine"
	"optstep/tui/internal/panel"
	"optstep/tui/internal/text"
)

// Check does every task as that many students would get it. It sees that the right answer passes and
// a wrong one fails, that the task's panel applies, and that a prediction cannot be read off the screen.
func (l *Lesson) Check(ctx context.Context, students int, open Opener) error {
	for i := range l.Tasks {
		readable := map[string]int{} // how many students find the answer in each panel
		for student := range students {
			p, err := l.Pose(i, "student "+strconv.Itoa(student), open)
			shown := ""
			if err == nil {
				shown, err = p.check(ctx)
			}
			// For a few of them another number may be the same by chance.
			if readable[shown]++; err == nil && shown != "" && 2*readable[shown] > students {
				err = fmt.Errorf("the answer can be read off the screen, in the %s panel; "+
					"ask about a later iteration, or add hide = [%[1]q]", shown)
			}
			if err != nil {
				return fmt.Errorf("%s: task %d, on %s: %w", l.File, i+1, p.Problem, err)
			}
		}
	}
	return nil
}

// check returns the panel that gives a prediction away, if one does.
func (p *Posed) check(ctx context.Context) (shown string, err error) {
	want, err := p.checkAnswers(ctx)
	if err != nil {
		return "", err
	}
	s, err := p.Start(ctx)
	if err != nil {
		return "", err
	}
	if p.Kind == Predict {
		s.Abilities.Permit = p.Permit
	}
	if p.First != "" {
		if _, err := s.Execute(ctx, p.First); errors.Is(err, ErrPredictFirst) {
			return "", fmt.Errorf(
				"first = %q would let the answer be read off the screen; a predict task begins before it", p.First)
		} else if err != nil {
			return "", err
		}
	}
	seen, err := screenOf(ctx, s)
	if err != nil {
		return "", err
	}
	if p.Panel != "" && !slices.ContainsFunc(panel.For(seen), func(shown *panel.Panel) bool {
		return shown.Name == p.Panel
	}) {
		return "", fmt.Errorf("the panel %q does not apply to this run", p.Panel)
	}
	if p.Kind != Predict {
		return "", nil
	}
	return p.shownIn(seen, want), nil
}

// attempt is a command to give, if any, and then an answer.
type attempt struct{ command, given string }

// checkAnswers returns the right one.
func (p *Posed) checkAnswers(ctx context.Context) (float64, error) {
	var panels []string
	for _, known := range panel.All() {
		panels = append(panels, known.Name)
	}
	for _, name := range append([]string{p.Panel}, p.Hide...) {
		if name != "" && !slices.Contains(panels, name) {
			return 0, &engine.NameError{Kind: "panel", Name: name, Known: panels}
		}
	}
	want, err := p.answer(ctx)
	if err != nil || !text.Finite(want) {
		return 0, cmp.Or(err, fmt.Errorf("%s has no finite value there", p.Value))
	}
	right := attempt{given: text.Full(want)}
	wrong := attempt{given: text.Full(math.Mod(want, float64(len(p.Choices))) + 1)}
	switch p.Kind {
	case Predict:
		wrong.given = text.Full(1.5*want + float64(text.Truth(math.Abs(want) < 1e-12)))
	case Find:
		right, wrong = attempt{command: "goto " + text.Full(want)}, attempt{}
	case Reach:
		right, wrong = attempt{command: "fork " + p.Solution}, attempt{command: "fork"}
	}
	if v, err := p.try(ctx, right); err != nil || !v.Right {
		return 0, cmp.Or(err, errors.New("the solution fails: "+v.Text))
	}
	if v, err := p.try(ctx, wrong); err != nil || v.Right {
		return 0, cmp.Or(err, errors.New("a wrong answer, or doing nothing, passes"))
	}
	return want, nil
}

func (p *Posed) try(ctx context.Context, a attempt) (Verdict, error) {
	s, err := p.Start(ctx)
	if err == nil && a.command != "" {
		_, err = s.Execute(ctx, a.command)
	}
	if err != nil {
		return Verdict{}, err
	}
	return p.Judge(ctx, s, a.given)
}
