package script

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"optstep/engine"
	"optstep/internal/account"
	"optstep/problems/internal/audit"
	"optstep/problems/internal/loop"
	"optstep/problems/internal/number"
	"optstep/problems/internal/program"
	"optstep/problems/internal/protocol"
)

// Loop is a method that the user wrote, as it was recorded. It is saved as Script is.
type Loop struct {
	Variables []string
	// Objective and Method are "" where none was found. Origin and Words are as in audit.View and audit.Method.
	Objective, Origin string
	Method, Words     string
	Settings          map[string]string
	Rate              float64
	Unjudged          string
	Passes            int

	Iterates [][]float64
	Values   []float64 // of f there
	// Matrix is the place that holds its quasi-Newton matrix, or "".
	Matrix              string
	Inverse             bool
	Start, Update, Test account.Mark
	Film                *loop.Film
	Review              *account.Review // once it has been made
}

// Consistent reports whether the parts fit a problem of n variables.
func (l *Loop) Consistent(n int) bool {
	return l.Film != nil && l.Film.Consistent() && len(l.Iterates) > 0 && len(l.Iterates) <= len(l.Film.Takes) &&
		!slices.ContainsFunc(l.Iterates, func(x []float64) bool { return len(x) != n })
}

// ownLoop is a loop in the living script.
type ownLoop struct {
	*audit.Case
	view *audit.View
}

func (s *session) saved() *Loop {
	c, view := s.own.Case, s.own.view
	l := &Loop{
		Variables: c.Variables(), Objective: view.Objective, Origin: view.Origin, Unjudged: view.Unjudged,
		Passes: c.Visit.Count, Iterates: view.Iterates, Values: view.AtIterates(),
	}
	if m := c.Steps().Method; m != nil {
		l.Method, l.Words, l.Settings, l.Rate = m.Name, m.Words, m.Settings, m.Rate
	}
	if place, inverse := c.Matrix(); place != nil {
		l.Matrix, l.Inverse = place.Text, inverse
	}
	l.Start, l.Update, l.Test = c.Marks()
	for _, mark := range []*account.Mark{&l.Start, &l.Update, &l.Test} {
		*mark = s.inUsersTerms([]account.Mark{*mark})[0]
	}
	var ending *loop.Loop
	if finale := c.Finale(); finale != nil {
		ending = finale.Loop
	}
	l.Film = c.Film(ending)
	for i, line := range l.Film.Text {
		place := s.placeOf(protocol.Place{File: line.File})
		l.Film.Text[i].File, l.Film.Text[i].Cell = place.File, place.Cell
	}
	return l
}

func (o *ownLoop) timeOfF() float64 {
	began := time.Now()
	o.view.Value(o.view.Iterates[0])
	return time.Since(began).Seconds()
}

func (o *ownLoop) answer(ctx context.Context, x []float64, need engine.Need) (*program.Answer, error) {
	o.Use(ctx)
	a := &program.Answer{F: o.view.Value(x)}
	if need.Gradient && o.view.HasGradient() {
		if a.Gradient = o.view.Gradient(x); len(a.Gradient) != len(x) {
			a.Gradient = slices.Repeat([]float64{math.NaN()}, len(x))
		}
	}
	return a, o.Err()
}

func (o *ownLoop) expect(ctx context.Context, client *program.Client, points [][]float64) {
	o.Use(ctx)
	points = client.Unanswered(points)
	for i, f := range o.view.Values(points...) {
		if o.Err() == nil {
			client.Learn(points[i], &program.Answer{F: f})
		}
	}
}

// findRecordedLoop takes the loop of a recording's script, if it still starts where it did.
func (s *session) findRecordedLoop(ctx context.Context) error {
	var c *audit.Case
	var err error
	if s.summary.Taped {
		c, _, err = s.pickLoop(ctx)
	}
	if c != nil && err == nil && slices.Equal(c.View().Iterates[0], s.recorded.Start) {
		s.own = &ownLoop{c, c.View()}
		return nil
	}
	return errors.Join(err, fmt.Errorf("%s no longer runs the loop that was recorded (%s), so it or its data have changed; run it afresh",
		s.command.Script, s.recorded.Where.Place()))
}

// loopProblem completes the problem of a loop.
func (s *Script) loopProblem(p *engine.Problem) *engine.Problem {
	const mostDifferenced = 500 // variables
	r, l := &s.Run, s.Loop
	p.Variables, p.Start, p.Iterates = r.Names, l.Iterates[0], l.Iterates
	own := &account.Account{
		Name: r.Solver, Stop: account.Stop(r.Stop), Message: r.Message, Stride: r.stride(len(l.Iterates)), FromZero: !r.FromOne,
		Steps: make([]account.Step, len(l.Iterates)+1), Expect: s.session.expect, Retry: s.retryLoop,
	}
	for k := range own.Steps {
		if own.Steps[k].F = math.NaN(); k < len(l.Values) {
			own.Steps[k].F = l.Values[k]
		}
	}
	own.Loop = &account.Loop{
		Lines: l.lines, Inverse: l.Inverse, Rate: l.Rate, NoGradient: !r.Gradient && len(r.Start) > mostDifferenced, Unjudged: l.Unjudged,
		Start: l.Start, Update: l.Update, Test: l.Test, Review: s.review,
	}
	if l.Matrix != "" {
		own.Loop.Matrix = l.matrixAt
	}
	p.Solver = new(engine.Solver).From(own) //nolint:staticcheck // it is deprecated for other programs, which have no account
	return p
}

func (l *Loop) lines(k int) (lines []account.Ran) {
	take := l.Film.Takes[k]
	for _, shot := range take.Shots {
		lines = append(lines, account.Ran{Line: l.Film.Text[shot.Text].Line, Words: shot.Words})
	}
	if take.Cut {
		lines = append(lines, account.Ran{})
	}
	return lines
}

func (l *Loop) matrixAt(k int) []float64 {
	carried := l.Film.Takes[min(k, len(l.Film.Takes)-1)].Carried
	at := slices.IndexFunc(carried, func(held loop.Held) bool { return held.Name == l.Matrix })
	if n := len(l.Iterates[0]); at < 0 || len(carried[at].Numbers) != n*n || !number.AllFinite(carried[at].Numbers) {
		return nil
	}
	return carried[at].Numbers
}

// review is kept, so that a recording gives it too.
func (s *Script) review(ctx context.Context) (*account.Review, error) {
	live := s.session
	if s.Loop.Review != nil {
		return s.Loop.Review, nil
	}
	if err := live.client.Ready(ctx); err != nil {
		return nil, err
	}
	live.own.Use(ctx)
	review := live.own.Review()
	if review.Flaw != nil {
		review.Flaw.Marks = live.inUsersTerms(review.Flaw.Marks)
	} else if err := live.own.Err(); err != nil {
		return nil, err
	}
	s.Loop.Review = review
	return review, nil
}

func (s *Script) retryLoop(ctx context.Context, change account.Change) (*account.Rerun, error) {
	if err := s.session.client.Ready(ctx); err != nil {
		return nil, err
	}
	own := s.session.own
	own.Use(ctx)
	return own.Retry(change), own.Err()
}

// patchedLoop returns the run that was made with a patch.
func (s *Script) patchedLoop(ctx context.Context, patch string) (*Script, *program.Client, error) {
	live := s.session
	mended := live.own.Offers[patch]
	if mended == nil {
		return nil, nil, errRecordedEdit
	}
	mended.Use(ctx)
	client := program.Hosted(live.command, nil)
	fixed := &Script{Interpreter: s.Interpreter, session: live.answering(nil, client)}
	client.ServeBy(fixed.session)
	where := s.Run.Where
	where.Outcome = fine.String()
	if err := fixed.adopt(mended, where); err != nil {
		return nil, nil, err
	}
	fixed.Loop.Film.Rewrite(mended.Written())
	fixed.describeTo(client)
	return fixed, client, nil
}
