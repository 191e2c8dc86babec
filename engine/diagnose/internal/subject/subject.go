// Package subject is a run that has ended, as it was recorded, whoever ran it. Nothing here evaluates f.
package subject

import (
	"context"

	"optstep/engine/internal/config"
	"optstep/engine/internal/core"
	"optstep/engine/internal/history"
	"optstep/engine/internal/method"
	"optstep/engine/internal/objective"
	"optstep/engine/internal/verdict"
	"optstep/internal/account"
)

// Point is a place that was evaluated, with f there.
type Point struct {
	X []float64
	F float64
}

// Subject is the run under examination.
type Subject struct {
	Run      *history.Timeline
	Problem  *objective.Problem
	Settings *config.Resolved
	Ending   *verdict.Ending
	End      Point
	// From is the iteration at which remedies are forked.
	From int
	// Estimates says that the variables themselves are the answer, as in a fit.
	Estimates bool

	ctx context.Context
}

// New returns the subject for a run that has ended.
func New(ctx context.Context, run *history.Timeline, from int, estimates bool) *Subject {
	ending := run.Ending()
	return &Subject{
		Run: run, Problem: run.Problem, Settings: run.Settings, Ending: ending, End: Point{ending.Last.X, ending.Last.F},
		From: from, Estimates: estimates || run.Problem.Data != nil, ctx: ctx,
	}
}

// Context returns the examination's context.
func (s *Subject) Context() context.Context { return s.ctx }

// Failed reports whether the run does not claim success.
func (s *Subject) Failed() bool { return !s.Converged() }

// HitLimit reports whether the run was cut short by a limit of its own.
func (s *Subject) HitLimit() bool { return s.Status() == core.Limit }

// StoppedBy reports whether the run is a script's, whose solver ended in that way.
func (s *Subject) StoppedBy(stop account.Stop) bool {
	return s.Solver() != nil && s.Solver().Stop == stop
}

// Status returns how the run ended.
func (s *Subject) Status() core.Status { return s.Ending.Reason.Status() }

// Converged reports whether the run claims success.
func (s *Subject) Converged() bool { return s.Status() == core.Converged }

// Is reports whether the run's method has any of the traits.
func (s *Subject) Is(traits method.Trait) bool { return s.Settings.Method.Is(traits) }

// StepsBlindly reports whether the run's steps are taken without a look at where they lead.
func (s *Subject) StepsBlindly() bool {
	return s.Settings.LineSearch == "fixed" || s.Is(method.FixedRate) || s.Run.FromFile() || s.Loop() != nil && s.Loop().Rate > 0
}

// Solver returns the account of the script's own solver, if the run is its run.
func (s *Subject) Solver() *account.Account { return s.Run.Solver() }

// Loop returns what is known of the method, if the user wrote it. It is nil otherwise.
func (s *Subject) Loop() *account.Loop {
	if s.Solver() == nil {
		return nil
	}
	return s.Solver().Loop
}

// Feasible reports whether the end point meets the constraints.
func (s *Subject) Feasible() bool { return s.Ending.Last.Standing().Feasible }
