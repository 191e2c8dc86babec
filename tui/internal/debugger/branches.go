package debugger

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"optstep/engine"
	"optstep/problems"
	"optstep/tui/internal/report"
	"optstep/tui/internal/text"
)

// owner returns the branch that computed iteration k of this one.
func (b *Branch) owner(k int) *Branch {
	for k < b.ForkedAt {
		b = b.Parent
	}
	return b
}

// NewComparison returns a session with a branch for each configuration, such as
// "gd line-search=armijo". The common settings apply wherever they can.
func NewComparison(loaded *problems.Loaded, common engine.Settings, configurations []string) (*Session, error) {
	s := &Session{loaded: loaded}
	for _, words := range configurations {
		b, err := rootBranch(loaded, common, words)
		if err != nil {
			return nil, fmt.Errorf("--with %q: %w", words, err)
		}
		s.Branches = append(s.Branches, b)
	}
	return s, nil
}

func rootBranch(loaded *problems.Loaded, common engine.Settings, words string) (*Branch, error) {
	c, err := parseChange(words, loaded, engine.Settings{"method": "any"}, loaded.Problem.Start)
	if err != nil {
		return nil, err
	}
	if c.matrix != nil {
		return nil, errors.New("$B is for a fork; h0 gives a first matrix")
	}
	b := &Branch{Label: words, params: c.params, start: c.point}
	if err := b.load(loaded); err != nil {
		return nil, err
	}
	b.Run, err = b.Loaded.Start(c.settings.Over(common, b.Loaded.Problem))
	return b, err
}

// load gives the branch its problem: base with the branch's own parameters and start.
func (b *Branch) load(base *problems.Loaded) (err error) {
	if b.Loaded = base; len(b.params) > 0 {
		if b.Loaded, err = base.With(b.params); err != nil {
			return err
		}
	}
	if b.start != nil {
		b.Loaded = new(*b.Loaded)
		b.Loaded.Problem = new(*b.Loaded.Problem)
		b.Loaded.Problem.Start = b.start
	}
	return nil
}

func (s *Session) fork(ctx context.Context, args string) error {
	if err := s.forkAt(ctx, s.Cursor.K, args); err != nil {
		return err
	}
	s.say(fmt.Sprintf("branch %d forked at iter %d: %s", s.Current+1, s.Cursor.K, s.Branch().Name()))
	return nil
}

func (s *Session) forkAt(ctx context.Context, k int, words string) error {
	parent := s.Branch().owner(k)
	from, err := parent.Frame(ctx, k)
	if err = cmp.Or(err, parent.consent()); err != nil {
		return err
	}
	c, err := parseChange(words, parent.Loaded, parent.Run.Settings(), from.X)
	if err != nil {
		return err
	}
	if parent.RunsLoop() {
		likeLoop(c.settings, parent.Loaded.Loop, parent.Run.Problem())
	}
	if parent.Run.Solver() != nil && c.settings["method"] == "" { // their solver cannot be steered
		c.settings["method"] = suitedMethod(parent.Run.Problem())
	}
	if s.Abilities.Vet != nil {
		if err := s.Abilities.Vet(c.settings); err != nil {
			return err
		}
	}
	b := &Branch{Label: words, Parent: parent, ForkedAt: k, params: c.params, SetMatrix: c.matrix != nil}
	if err := b.load(parent.Loaded); err != nil {
		return err
	}
	change := engine.Change{Settings: c.settings, X: c.point, Matrix: c.matrix}
	if b.Loaded != parent.Loaded {
		change.Problem = b.Loaded.Problem
	}
	return s.addBranch(ctx, b, change)
}

func (s *Session) roomForBranch() error {
	if limit := cmp.Or(s.Abilities.MaxBranches, 100); len(s.Branches) >= limit {
		return fmt.Errorf("there are %d branches already, which is the limit; open the problem again to start afresh",
			limit)
	}
	return nil
}

// addBranch forks a new branch's run from its parent's, and moves there.
func (s *Session) addBranch(ctx context.Context, b *Branch, change engine.Change) (err error) {
	if err := s.roomForBranch(); err != nil {
		return err
	}
	if b.Run, err = b.Parent.Run.Timeline().Fork(ctx, b.ForkedAt, change); err != nil {
		return err
	}
	s.Branches = append(slices.Clip(s.Branches), b)
	s.Current, s.Cursor = len(s.Branches)-1, Cursor{K: b.ForkedAt}
	return nil
}

// Name says what sets the branch apart.
func (b *Branch) Name() string {
	method := b.Run.Settings()["method"]
	if b.Run.Solver() != nil {
		method = report.Method(b.Run)
	}
	words := strings.TrimSpace(strings.Replace(" "+b.Label+" ", " method="+method+" ", " ", 1))
	if first, _ := firstWord(words); first == method {
		return words
	}
	return strings.TrimSpace(method + " " + words)
}

func (s *Session) switchBranch(_ context.Context, args string) error {
	count := len(s.Branches)
	to, err := strconv.Atoi(args)
	switch {
	case count == 1 && err != nil:
		return errors.New("there is only one branch; fork makes another")
	case args == "next":
		s.Current = (s.Current + 1) % count
	case args == "back":
		s.Current = (s.Current + count - 1) % count
	case err != nil || to < 0 || to > count:
		return fmt.Errorf("got %.20q, but it needs a branch from 1 to %d", args, count)
	default:
		s.Current = max(0, to-1)
	}
	if s.Cursor = (Cursor{K: s.Cursor.K}); s.Cursor.K >= s.Branch().Last() {
		s.Cursor = s.end()
	}
	s.say(fmt.Sprintf("on branch %d: %s", s.Current+1, s.Branch().Name()))
	return nil
}

func (s *Session) deleteBranch(_ context.Context, args string) error {
	number, err := strconv.Atoi(args)
	if err != nil || number < 1 || number > len(s.Branches) {
		return fmt.Errorf("got %.20q, but it needs a branch from 1 to %d; clear removes a breakpoint",
			args, len(s.Branches))
	}
	doomed, current := s.Branches[number-1], s.Branch()
	if len(s.Branches) == 1 {
		return errors.New("it is the only branch; open starts afresh")
	}
	if child := slices.IndexFunc(s.Branches, func(b *Branch) bool { return b.Parent == doomed }); child >= 0 {
		return fmt.Errorf("branch %d shares its first iterations; delete that one first", child+1)
	}
	s.Branches = slices.Delete(slices.Clone(s.Branches), number-1, number)
	s.Hits = slices.DeleteFunc(slices.Clone(s.Hits), func(hit Hit) bool { return hit.Branch == number-1 })
	for i, hit := range s.Hits {
		s.Hits[i].Branch -= text.Truth(hit.Branch >= number)
	}
	if current == doomed {
		current, s.Cursor = cmp.Or(doomed.Parent, s.Branches[0]), Cursor{K: doomed.ForkedAt}
	}
	s.Current = slices.Index(s.Branches, current)
	s.say(fmt.Sprintf("deleted branch %d; on branch %d: %s", number, s.Current+1, current.Name()))
	return nil
}

// BranchRow sums a branch up as: name, fork, status, iterations, evaluations of f, f, grad_norm.
// It is safe from any goroutine.
func BranchRow(b *Branch) []string {
	t, last := b.Run.Timeline(), b.Last()
	from, status, evaluations := "", "paused", text.Full(t.Value("evals", last))
	if b.Parent != nil {
		from = b.origin()
	}
	if ending := b.Run.Ending(); ending != nil {
		status, evaluations = string(ending.Status), strconv.Itoa(ending.Evaluations.F)
	}
	if t.Value("broken", last) > 0 && b.Run.Ending() != nil { // its f is not to be compared
		status = "infeasible"
	}
	return []string{
		text.Line(b.Name()), from, status, strconv.Itoa(last), evaluations,
		text.Digits(t.Value("f", last), 8), text.Short(t.Value("grad_norm", last)),
	}
}

func (s *Session) listBranches(context.Context, string) error {
	rows := [][]string{{"", "branch", "from", "status", "iterations", "evals", "f", "grad_norm"}}
	for i, b := range s.Branches {
		mark := "  "
		if i == s.Current {
			mark = "* "
		}
		rows = append(rows, append([]string{mark + strconv.Itoa(i+1)}, BranchRow(b)...))
	}
	s.say(text.Table(rows, 2, 4, 5, 6, 7)...)
	return nil
}

// finish runs every branch to its end, a stretch of each in turn, so that a slow one hides no other.
func (s *Session) finish(ctx context.Context, _ string) error {
	for k, going := 0, true; going; k = min(k+1+k/4, math.MaxInt32) {
		going = false
		for _, b := range s.Branches {
			reached, err := b.Reach(ctx, k, s.progress)
			if err != nil {
				return err
			}
			going = going || reached
		}
		s.Cursor = s.end()
	}
	return nil
}
