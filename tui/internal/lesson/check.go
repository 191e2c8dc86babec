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

// Check does every task as that many students would get it, and sees that the
// right answer passes and a wrong one fails.
func (l *Lesson) Check(ctx context.Context, students int, open Opener) error {
	for student := range students {
		for i := range l.Tasks {
			p, err := l.Pose(i, "student "+strconv.Itoa(student), open)
			if err == nil {
				err = p.check(ctx)
			}
			if err != nil {
				return fmt.Errorf("%s: task %d, on %s: %w", l.File, i+1, p.Problem, err)
			}
		}
	}
	return nil
}

// attempt is a command to give, if any, and then an answer.
type attempt struct{ command, given string }

func (p *Posed) check(ctx context.Context) error {
	var panels []string
	for _, known := range panel.All() {
		panels = append(panels, known.Name)
	}
	if p.Panel != "" && !slices.Contains(panels, p.Panel) {
		return &engine.NameError{Kind: "panel", Name: p.Panel, Known: panels}
	}
	want, err := p.answer(ctx)
	if err != nil || !text.Finite(want) {
		return cmp.Or(err, fmt.Errorf("%s has no finite value there", p.Value))
	}
	right, wrong := attempt{given: text.Full(want)}, attempt{given: text.Full(math.Mod(want, float64(len(p.Choices))) + 1)}
	switch p.Kind {
	case Predict:
		wrong.given = text.Full(1.5*want + float64(text.Truth(math.Abs(want) < 1e-12)))
	case Find:
		right, wrong = attempt{command: "goto " + text.Full(want)}, attempt{}
	case Reach:
		right, wrong = attempt{command: "fork " + p.Solution}, attempt{command: "fork"}
	}
	if v, err := p.try(ctx, right); err != nil || !v.Right {
		return cmp.Or(err, errors.New("the solution fails: "+v.Text))
	}
	if v, err := p.try(ctx, wrong); err != nil || v.Right {
		return cmp.Or(err, errors.New("a wrong answer, or doing nothing, passes"))
	}
	s, err := p.Start(ctx)
	if err == nil && p.First != "" {
		_, err = s.Execute(ctx, p.First)
	}
	return err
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
