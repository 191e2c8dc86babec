package debugger

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"optstep/engine/diagnose"
	"optstep/tui/internal/report"
	"optstep/tui/internal/text"
)

// How long the experiments may take, and how many evaluations, unless the user says otherwise.
const (
	UsualDeadline = 40 * time.Second
	UsualBudget   = 200_000
)

// Examine runs the current branch to its end and diagnoses it, once.
// If it is interrupted during the experiments, the diagnosis so far comes with the error.
func (s *Session) Examine(ctx context.Context, budget int) (*report.Diagnosis, error) {
	b, cursor := s.Branch(), s.Cursor
	if err := s.finishForExperiments(ctx); err != nil {
		return nil, err
	}
	if b.Diagnosis != nil {
		s.Cursor = cursor
		return b.Diagnosis, nil
	}
	options := s.experiments(budget)
	found, err := diagnose.Examine(ctx, b.Run, options)
	if err != nil && (found == nil || ctx.Err() == nil) {
		return nil, err
	}
	d := report.NewDiagnosis(found, options.Budget, func(remedy diagnose.Remedy) []string {
		return b.flagsFor(ctx, remedy)
	})
	d.Reading = b.Loaded.Reading
	if call := b.Loaded.Call; call != nil {
		d.Place, d.Script, d.Loop = call.Place, b.Loaded.Script, b.Loaded.Loop
	}
	if err == nil {
		b.Diagnosis = d
	}
	return d, err
}

// experiments returns the options for examining the current branch. A budget of 0 is the usual one.
func (s *Session) experiments(budget int) diagnose.Options {
	options := diagnose.Options{Deadline: cmp.Or(s.Deadline, UsualDeadline), From: s.Branch().ForkedAt, Progress: s.Doing}
	options.Budget, options.Search = cmp.Or(budget, UsualBudget), budget/2
	return options
}

// flagsFor writes a remedy as flags to add to the command line. One given there
// that the new method cannot use has to be taken back.
func (b *Branch) flagsFor(ctx context.Context, remedy diagnose.Remedy) (flags []string) {
	settings := maps.Clone(remedy.Change.Settings)
	if run, err := b.Run.Timeline().Fork(ctx, b.ForkedAt, *remedy.Change); err == nil {
		for name := range b.flags {
			if run.GivenSettings()[name] == "" {
				settings[name] = "default"
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		flags = append(flags, "--"+name+"="+settings[name])
	}
	p := remedy.Change.Problem
	// the remedy began at another solver's first point
	if own := b.Run.Problem(); p == nil && !slices.Equal(own.Start, b.Loaded.Problem.Start) {
		p = own
	}
	if p != nil {
		flags = append(flags, "--x0="+b.startWords(p.Start))
	}
	return flags
}

// startWords writes a start as --x0 takes it, by name if the variables have names.
func (b *Branch) startWords(free []float64) string {
	whole, held := b.Loaded.Whole()
	// A vector's elements are given in order, since their names would not tell its length.
	named := whole.Variables != nil && !slices.ContainsFunc(whole.Variables, func(name string) bool {
		return strings.ContainsAny(name, "[],;= ")
	})
	var values []string
	for i, x := range report.Held(held).Complete(free) {
		if values = append(values, text.Full(x)); named {
			values[i] = whole.Variable(i) + "=" + values[i]
		}
	}
	return strings.Join(values, ",")
}

func (s *Session) why(ctx context.Context, _ string) error {
	d, err := s.Examine(ctx, 0)
	if err == nil {
		s.say(d.Lines(report.Layout{Command: func(i int, _ []string) string { return "apply " + strconv.Itoa(i+1) }})...)
	}
	return err
}

// Settle examines the run of a script's own solver once it has ended, and leaves the cursor where it is.
func (s *Session) Settle(ctx context.Context) error {
	b, cursor, doing, progress := s.Branch(), s.Cursor, s.Doing, s.Progress
	s.Doing, s.Progress = nil, nil
	_, err := s.Examine(ctx, 0)
	s.Cursor, s.Doing, s.Progress = cursor, doing, progress
	b.unsettled = err != nil && ctx.Err() == nil
	return err
}

// AwaitsVerdict reports whether Settle has work to do on the branch.
func (b *Branch) AwaitsVerdict() bool {
	return b.RunsScript() && b.Run.Ending() != nil && b.Diagnosis == nil && !b.unsettled && b.consent() == nil
}
