package debugger

import (
	"context"
	"errors"
	"fmt"
	"slices"
)

var errNeedsFormula = errors.New("it needs a formula, such as grad_norm or $B*$s - $y")

func (s *Session) print(ctx context.Context, args string) error {
	if args == "" {
		return errNeedsFormula
	}
	w, err := NewWatch(args, s.Branch())
	if err != nil {
		return err
	}
	return s.sayValue(ctx, w)
}

// evaluate returns a watch's value at the cursor.
func (s *Session) evaluate(ctx context.Context, w *Watch) (Value, error) {
	if s.Cursor.Event == 0 && s.Cursor.Line == 0 {
		return w.At(ctx, s.Branch(), s.Cursor.K)
	}
	m, err := s.Moment(ctx)
	if err != nil {
		return Value{}, err
	}
	return w.Now(ctx, s.Branch(), m.Now)
}

func (s *Session) sayValue(ctx context.Context, w *Watch) error {
	v, err := s.evaluate(ctx, w)
	if err == nil {
		s.say(w.line(v))
	}
	return err
}

const maxWatches = 50

func (s *Session) display(ctx context.Context, args string) error {
	if args == "" {
		return errNeedsFormula
	}
	w, err := NewWatch(args, s.Branch())
	if err != nil {
		return err
	}
	if len(s.Displays) >= maxWatches {
		return fmt.Errorf("there are %d already, which is the limit; undisplay some", maxWatches)
	}
	if err := s.sayValue(ctx, w); err != nil {
		return err
	}
	s.Displays = append(slices.Clip(s.Displays), w)
	return nil
}

func (s *Session) undisplay(_ context.Context, args string) error {
	kept := slices.DeleteFunc(slices.Clone(s.Displays), func(w *Watch) bool { return args == "" || w.Text == args })
	if len(kept) == len(s.Displays) && args != "" {
		return fmt.Errorf("%.40q is not on display; with no formula, undisplay removes them all", args)
	}
	s.Displays = kept
	return nil
}
