package debugger

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"optstep/engine"
	"optstep/tui/internal/text"
)

// ListingLines numbers a listing, with ▸ at the current line and each result beside its line.
func ListingLines(lines []engine.Line, current int) (written []string) {
	const aligned = 48 // results line up as far out as this
	width := 0
	for _, line := range lines {
		if line.Result != "" && text.Width(line.Text) <= aligned {
			width = max(width, text.Width(line.Text))
		}
	}
	for i, line := range lines {
		mark := " "
		if i+1 == current {
			mark = "▸"
		}
		padding := strings.Repeat(" ", max(0, width-text.Width(line.Text))+4)
		written = append(written,
			strings.TrimRight(fmt.Sprintf("%s %2d  %s%s%s", mark, i+1, line.Text, padding, line.Result), " "))
	}
	return written
}

func (s *Session) list(ctx context.Context, _ string) error {
	if s.Branch().RunsScript() {
		return s.listSource(ctx)
	}
	m, err := s.Moment(ctx)
	if err == nil {
		s.say(ListingLines(m.Now.Listing())...)
	}
	return err
}

// mostListed is how many entries locals shows of each, and so the largest matrix that it forms.
const mostListed = 100

func (s *Session) locals(ctx context.Context, _ string) error {
	m, err := s.Moment(ctx)
	if err != nil {
		return err
	}
	if s.Branch().RunsLoop() {
		s.listLoopLocals(m.Now)
	}
	if p := s.Branch().Run.Problem(); p.Variables != nil && len(p.Variables) <= mostListed {
		s.say("the variables, in order: " + text.Line(strings.Join(p.Variables, ", ")))
	}
	for _, term := range engine.Locals() {
		v, err := ReadLocal(ctx, m.Now, term.Name, mostListed)
		if err != nil {
			return err
		}
		if !v.Applies {
			continue
		}
		line := "$" + term.Name + " = " + v.Array.Format(text.Full, mostListed)
		if v.Estimate {
			line += " (an estimate)"
		}
		s.say(line)
	}
	return nil
}

// set forks with one thing changed. The value of a variable, $x, $B or $H is a formula, taken at the cursor.
func (s *Session) set(ctx context.Context, args string) error {
	name, value, _ := strings.Cut(args, "=")
	if name, value = strings.TrimSpace(name), strings.TrimSpace(value); name == "" || value == "" {
		return errors.New("it needs NAME = VALUE, as in set $B = [[2, 0], [0, 4]] or set c1 = 0.1")
	}
	b := s.Branch()
	_, isParam := b.Loaded.Params()[name]
	isVariable := VariableIndex(b.Loaded.Problem, name) >= 0 && b.Run.Settings()[name] == ""
	local := strings.TrimPrefix(name, "$")
	isLocal := !isVariable && !isParam &&
		slices.ContainsFunc(engine.Locals(), func(t engine.Term) bool { return t.Name == local })
	switch {
	case isLocal && local == "H":
		name, value = "$B", "inv("+value+")"
	case isLocal && (local == "x" || local == "B"):
		name = "$" + local
	case name == "hessian": // the setting
		isLocal = false
	case isLocal || name != local:
		return fmt.Errorf(
			"%s cannot be set, since it follows from the rest; $x, $B, $H, a variable, a parameter or a setting can",
			name)
	}
	if isLocal || isVariable {
		w, err := NewWatch(value, b)
		if err != nil {
			return err
		}
		v, err := s.evaluate(ctx, w)
		if err != nil {
			return err
		}
		if !v.Applies {
			return errors.New(w.line(v))
		}
		value = strings.ReplaceAll(v.Array.Format(text.Full, math.MaxInt32), " ", "")
	}
	return s.fork(ctx, name+"="+value)
}
