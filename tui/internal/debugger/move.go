package debugger

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
)

func count(args string, fallback int) (int, error) {
	if args == "" {
		return fallback, nil
	}
	v, err := strconv.ParseFloat(args, 64)
	if err != nil || v < 0 || v != math.Trunc(v) {
		return 0, fmt.Errorf("got %.40q, but it needs a whole number from 0 up", args)
	}
	return int(min(v, 1<<30)), nil
}

// forwardTo moves to iteration k, computing it if need be, or to the end if the
// run stops short. The cursor follows the work, so an interruption leaves it there.
func (s *Session) forwardTo(ctx context.Context, k int) error {
	b := s.Branch()
	reached, err := b.Reach(ctx, k, func() {
		s.Cursor = Cursor{K: b.Last()}
		s.progress()
	})
	switch {
	case reached:
		s.Cursor = Cursor{K: k}
	case err == nil:
		s.Cursor = s.end()
	}
	return err
}

func (s *Session) next(ctx context.Context, args string) error {
	n, err := count(args, 1)
	if err != nil || n == 0 {
		return err
	}
	return s.forwardTo(ctx, s.Cursor.K+n)
}

func (s *Session) back(_ context.Context, args string) error {
	n, err := count(args, 1)
	if err != nil || n == 0 {
		return err
	}
	if s.inside() { // stepping out is the first step back
		n--
	}
	s.Cursor = Cursor{K: max(0, s.Cursor.K-n)}
	return nil
}

func (s *Session) step(ctx context.Context, _ string) error {
	b := s.Branch()
	reached, err := b.Reach(ctx, s.Cursor.K+1, func() {})
	if err != nil {
		return err
	}
	events, err := b.Leaving(ctx, s.Cursor.K)
	switch {
	case err != nil:
	case s.Cursor.Event < len(events):
		s.Cursor = Cursor{K: s.Cursor.K, Event: s.Cursor.Event + 1}
	case reached:
		s.Cursor = Cursor{K: s.Cursor.K + 1}
	default:
		s.Cursor = s.end()
	}
	return err
}

func (s *Session) reverseStep(ctx context.Context, _ string) error {
	if s.Cursor.Line > 0 {
		s.Cursor.Line = 0
		return nil
	}
	if s.Cursor.Event > 0 {
		s.Cursor.Event--
		return nil
	}
	if s.Cursor.K == 0 {
		return nil
	}
	events, err := s.Branch().Leaving(ctx, s.Cursor.K-1)
	if err == nil {
		s.Cursor = Cursor{K: s.Cursor.K - 1, Event: len(events)}
	}
	return err
}

func (s *Session) goTo(ctx context.Context, args string) error {
	switch args {
	case "":
		return errors.New("it needs an iteration, or first or last")
	case "first":
		args = "0"
	case "last":
		s.Cursor = s.end()
		return nil
	}
	k, err := count(args, 0)
	if err != nil {
		return err
	}
	return s.forwardTo(ctx, k)
}
