package debugger

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"optstep/engine"
	"optstep/problems"
	"optstep/tui/internal/array"
	"optstep/tui/internal/report"
	"optstep/tui/internal/text"
)

// RunsScript reports whether the branch is the run of a script's own solver, so that its listing is the script's source.
func (b *Branch) RunsScript() bool { return b.Loaded.Call != nil && b.Run.Solver() != nil }

// sourceAt returns the script's listing at iteration k.
func (b *Branch) sourceAt(ctx context.Context, k int) ([]problems.SourceLine, error) {
	frame, err := b.Frame(ctx, k)
	if err != nil {
		return nil, err
	}
	return b.Loaded.Listing(ctx, frame.X)
}

// theirLine returns a line of the script as it ran at iteration k, or nil if the listing has none of that number.
func (b *Branch) theirLine(ctx context.Context, k, number int) (*problems.SourceLine, error) {
	if number <= 0 || !b.RunsScript() {
		return nil, nil
	}
	lines, err := b.sourceAt(ctx, k)
	if i := slices.IndexFunc(lines, func(line problems.SourceLine) bool { return line.Line == number }); i >= 0 {
		return &lines[i], nil
	}
	return nil, err
}

func (s *Session) listSource(ctx context.Context) error {
	m, err := s.Moment(ctx)
	if err != nil {
		return err
	}
	lines, err := s.Branch().SourceAt(ctx, m.Now)
	var rows [][]string
	for _, line := range lines {
		mark := " "
		if line.Call {
			mark = "▸"
		}
		rows = append(rows, []string{fmt.Sprintf("%s %3d  %s", mark, line.Line, report.SourceText(line.Text)), text.Line(line.Values)})
	}
	s.say(text.Table(rows)...)
	return err
}

// theirName is a name as a script writes it, with any index.
var theirName = regexp.MustCompile(`\$?[\pL_][\pL\d_.]*(\[[\d, ]+\])?`)

// localNames returns the variables of a script's functions, if the branch's problem has any.
func (b *Branch) localNames() []string {
	if b.Loaded.Call != nil && b.Loaded.LocalNames() == nil {
		_, _ = b.Loaded.Listing(context.Background(), b.Loaded.Problem.Start) // with no trace there are no names
	}
	return b.Loaded.LocalNames()
}

// withTheirLocals rewrites a formula so that it parses: a dot in a name becomes _, and an index counts from 1.
// It returns the locals that it uses, by their new names. One whose name has another meaning is among them only in a loop.
func withTheirLocals(written string, b *Branch) (string, map[string]string) {
	used := map[string]string{}
	written = theirName.ReplaceAllStringFunc(written, func(word string) string {
		name, indexes, _ := strings.Cut(strings.TrimSuffix(word, "]"), "[")
		_, err := newScalar(name, b)
		if ours := err == nil || variablesNamed(name, b) != nil; ours && !b.RunsLoop() || !slices.Contains(b.localNames(), name) {
			return word
		}
		plain := strings.ReplaceAll(name, ".", "_")
		if b.RunsLoop() {
			plain += "_"
		}
		if used[plain] = name; indexes == "" {
			return plain
		}
		var counted []string
		for index := range strings.SplitSeq(indexes, ",") {
			i, _ := strconv.Atoi(strings.TrimSpace(index)) // what is no number is out of range
			counted = append(counted, strconv.Itoa(i+text.Truth(b.Loaded.Script != nil && b.Loaded.Script.Interpreter.Language != "R")))
		}
		return plain + "[" + strings.Join(counted, ",") + "]"
	})
	return written, used
}

// theirLocal reads a variable of the script's functions, at the point of a moment.
func theirLocal(name string) operand {
	return func(ctx context.Context, b *Branch, now *engine.Moment) (Value, error) {
		if b.Loaded.Loop != nil {
			return b.loopLocal(name, now), nil
		}
		numbers, shape, err := b.Loaded.Local(ctx, now.Point().X, name, array.MaxEntries)
		if len(numbers) == 0 {
			return Value{Missing: name}, err
		}
		return valueOf(numbers, shape), nil
	}
}

// keepSource lists a script's source at its last iterate and its first, and at others while that is quick, for a recording.
func (b *Branch) keepSource(ctx context.Context) {
	const patience, most = time.Second, 200 // iterates
	began := time.Now()
	for k := -1; k < min(b.Last(), most) && b.Loaded.Call != nil && b.Loaded.Loop == nil && (k < 1 || time.Since(began) < patience); k++ {
		_, _ = b.sourceAt(ctx, (k+b.Last()+1)%(b.Last()+1)) // a recording does without what cannot be listed
	}
}

const sourceNote = "the recording holds the source of the script's functions and of its call or its loop"

// SourceNote is what to say of a recording that has just been saved, or "".
func (s *Session) SourceNote() string {
	if s.loaded.HoldsSource() {
		return sourceNote
	}
	return ""
}
