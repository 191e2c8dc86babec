package debugger

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"optstep/engine/diagnose"
	"optstep/tui/internal/report"
	"optstep/tui/internal/text"
)

// Examine runs the current branch to its end and diagnoses it, once.
func (s *Session) Examine(ctx context.Context, budget int) (*report.Diagnosis, error) {
	if s.Abilities.Withhold != nil {
		if err := s.Abilities.Withhold(); err != nil {
			return nil, err
		}
	}
	b := s.Branch()
	if b.Diagnosis != nil {
		return b.Diagnosis, nil
	}
	if err := cmp.Or(b.consent(), s.forwardTo(ctx, math.MaxInt32)); err != nil {
		return nil, err
	}
	if budget == 0 {
		budget = b.affordableBudget(ctx)
	}
	options := diagnose.Options{Budget: budget, From: b.ForkedAt, Estimates: b.Loaded.Curve != nil, Progress: s.Doing}
	found, err := diagnose.Examine(ctx, b.Run, options)
	if err != nil {
		return nil, err
	}
	b.Diagnosis = report.NewDiagnosis(found, options.Budget, func(remedy diagnose.Remedy) []string { return b.flagsFor(ctx, remedy) })
	return b.Diagnosis, nil
}

// affordableBudget is the evaluations that take about half a minute, in round
// numbers so that timing seldom changes a finding.
func (b *Branch) affordableBudget(ctx context.Context) int {
	each := b.Loaded.CallTime()
	if each == 0 {
		each = time.Hour
		for range 3 {
			began := time.Now()
			b.Run.Probe(ctx).Gradient(b.Run.Problem().Start)
			each = min(each, time.Since(began))
		}
	}
	budget := 200_000
	for budget > 200 && time.Duration(budget)*each > 40*time.Second {
		budget /= 10
	}
	return max(budget, 500)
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
	if own := b.Run.Problem(); p == nil && !slices.Equal(own.Start, b.Loaded.Problem.Start) { // the remedy began at another solver's first point
		p = own
	}
	if p != nil {
		var values []string
		for i, x := range p.Start {
			// A program's variables have names only if its start gives them.
			if values = append(values, text.Full(x)); p.Variables != nil && (b.Loaded.CallTime() > 0 || slices.Contains(p.Variables, "e")) {
				values[i] = p.Variable(i) + "=" + values[i]
			}
		}
		flags = append(flags, "--x0="+strings.Join(values, ","))
	}
	return flags
}

func (s *Session) why(ctx context.Context, _ string) error {
	d, err := s.Examine(ctx, 0)
	if err == nil {
		s.say(d.Lines(func(i int, _ []string) string { return "apply " + strconv.Itoa(i+1) })...)
	}
	return err
}

func (s *Session) apply(ctx context.Context, args string) error {
	n, err := count(args, 0)
	if err != nil {
		return err
	}
	d, err := s.Examine(ctx, 0)
	if err != nil {
		return err
	}
	if n == 0 {
		n = 1 + slices.IndexFunc(d.Findings, func(f report.Finding) bool { return f.Remedy.Flags != nil })
	}
	switch {
	case n > len(d.Findings):
		return fmt.Errorf("there is no finding %d; why lists them", n)
	case n == 0 || d.Findings[n-1].Remedy.Flags == nil:
		return errors.New("there is no tested remedy for that; why says what to change")
	}
	parent, remedy := s.Branch(), d.Findings[n-1].Remedy
	label := strings.ReplaceAll(" "+strings.Join(remedy.Flags, " "), " --", " ")[1:]
	b := &Branch{Label: label, Parent: parent, ForkedAt: parent.ForkedAt}
	if p := remedy.Change.Problem; p != nil {
		b.start = p.Start
	}
	if err := cmp.Or(b.load(parent.Loaded), s.addBranch(ctx, b, *remedy.Change)); err != nil {
		return err
	}
	s.say(fmt.Sprintf("branch %d forked at iter %d: %s", s.Current+1, b.ForkedAt, b.Name()))
	return s.forwardTo(ctx, math.MaxInt32)
}
