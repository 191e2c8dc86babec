package lesson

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

	"optstep/engine"
	"optstep/tui/internal/debugger"
	"optstep/tui/internal/text"
)

// Verdict is the judgement on an answer.
type Verdict struct {
	Right    bool
	Unmarked bool   // it is homework that is not yet due, and says nothing of whether it is right
	Given    string // the answer in words, for the record
	Text     string // the reason, or the hint
}

// Judge checks an answer: given, which is a number or a choice's place from 1,
// or else the state of the student's session. An error means that it does not count.
func (p *Posed) Judge(ctx context.Context, s *debugger.Session, given string) (v Verdict, err error) {
	if err := s.Begin(ctx); err != nil {
		return v, err
	}
	want, err := p.answer(ctx)
	if err != nil {
		return v, err
	}
	shown, remark := text.Digits(want, 4), ""
	switch p.Kind {
	case Predict:
		got, err := Number(given)
		if err != nil {
			return v, err
		}
		v.Given, v.Right = given, p.passes(got, want)
	case Find:
		if s.Current != 0 {
			return v, errors.New("this task is about the first branch; [ goes back to it")
		}
		k := float64(s.Cursor.K)
		v.Given = fmt.Sprintf("iteration %d", s.Cursor.K)
		// A step lies between two iterations, and either may stand for its events.
		v.Right = k == want || strings.HasPrefix(p.When, "on ") && k == want-1
		remark = fmt.Sprintf("Iteration %d is not the answer. ", s.Cursor.K)
	case Reach:
		v.Given = s.Branch().Name()
		if v.Right, remark, err = p.reached(ctx, s); err != nil {
			return v, err
		}
		shown = strconv.Itoa(s.Branch().Last())
	default:
		i, _ := strconv.Atoi(given)
		if i < 1 || i > len(p.Choices) {
			return v, fmt.Errorf("choose from 1 to %d", len(p.Choices))
		}
		v.Given, v.Right, shown = p.Choices[i-1], float64(i) == want, p.Choices[i-1]
	}
	if v.Text = remark + p.Hint; v.Right {
		v.Text = strings.ReplaceAll(p.Reason, answerMark, shown)
	}
	return v, nil
}

func (p *Posed) passes(got, want float64) bool {
	return Near(got, want, *cmp.Or(p.Tolerance, new(Tolerance)))
}

// Tolerance is how near a prediction must be, unless its task says otherwise.
const Tolerance = 0.02

// Near reports whether a prediction is within a relative tolerance, or for an answer of 0 is all but 0.
func Near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*math.Abs(want)+1e-9*float64(text.Truth(math.Abs(want) < 1e-12))
}

// Number reads a prediction, which may be a formula.
func Number(given string) (float64, error) {
	got, err := evaluate(given, nil)
	if err != nil || !text.Finite(got) {
		return 0, fmt.Errorf("%.30q %w", given, ErrNoNumber)
	}
	return got, nil
}

// answer computes the right answer on a run of its own: a value, an iteration or a choice's place.
func (p *Posed) answer(ctx context.Context) (float64, error) {
	if p.Kind == Choose || p.Kind == Reach {
		return float64(1 + slices.Index(p.Choices, p.Right)), nil
	}
	s, err := p.Start(ctx)
	if err != nil {
		return 0, err
	}
	defer s.Close()
	b := s.Branch()
	switch p.Kind {
	case Predict:
		k := *cmp.Or(p.At, new(math.MaxInt32))
		if reached, err := b.Reach(ctx, k, func() {}); err != nil || !reached && p.At != nil {
			return 0, cmp.Or(err, fmt.Errorf("the run ends before iteration %d", k))
		}
		v, err := valueAt(ctx, b, p.Value, min(k, b.Last()))
		return v.Value, err
	case Find:
		k, err := s.FirstWhere(ctx, p.When)
		return float64(k), err
	}
	d, err := s.Examine(ctx, 50_000)
	if err != nil || len(d.Findings) == 0 {
		return 0, cmp.Or(err, errors.New("why finds nothing wrong with this run"))
	}
	if i := slices.IndexFunc(p.Choices, func(choice string) bool {
		return strings.HasPrefix(choice, d.Findings[0].Code+":")
	}); i >= 0 {
		return float64(i + 1), nil
	}
	return 0, fmt.Errorf("the cause is %s, which is not among the causes", d.Findings[0].Code)
}

func valueAt(ctx context.Context, b *debugger.Branch, source string, k int) (debugger.Value, error) {
	w, err := debugger.NewWatch(source, b)
	if err != nil {
		return debugger.Value{}, err
	}
	return w.At(ctx, b, k)
}

// reached runs the student's branch to its end, and says whether it converged with the goal met.
func (p *Posed) reached(ctx context.Context, s *debugger.Session) (met bool, remark string, err error) {
	b := s.Branch()
	if b.Parent == nil {
		return false, "", errors.New("nothing has been changed yet: press g to rewind, then fork, with f or :fork")
	}
	for fork := b; fork.Parent != nil; fork = fork.Parent {
		changed, err := changes(ctx, fork)
		if err != nil {
			return false, "", err
		}
		if i := slices.IndexFunc(changed, func(name string) bool {
			return !slices.Contains(p.MayChange, name)
		}); i >= 0 {
			return false, "", fmt.Errorf("this branch changes %s, but the task allows only %s; R starts it afresh",
				changed[i], strings.Join(p.MayChange, ", "))
		}
	}
	if _, err := b.Reach(ctx, math.MaxInt32, func() {}); err != nil {
		return false, "", err
	}
	if _, err := s.Execute(ctx, "goto last"); err != nil {
		return false, "", err
	}
	v, err := valueAt(ctx, b, p.Goal, b.Last())
	status := b.Run.Ending().Status
	remark = fmt.Sprintf("That run converged at iteration %d, but the goal is %s. ", b.Last(), p.Goal)
	if status != engine.Converged {
		remark = fmt.Sprintf("That run did not converge: it ended as %q at iteration %d. ", status, b.Last())
	}
	if b.ForkedAt > 0 {
		remark += fmt.Sprintf("It was forked at iteration %d; g before f forks at the start. ", b.ForkedAt)
	}
	return status == engine.Converged && v.Holds(), remark, err
}

// changes lists what a fork altered, with x0 for the point.
func changes(ctx context.Context, b *debugger.Branch) (names []string, err error) {
	given, before, inUse := b.Run.GivenSettings(), b.Parent.Run.GivenSettings(), b.Parent.Run.Settings()
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if given[name] != before[name] && given[name] != inUse[name] {
			names = append(names, name)
		}
	}
	for name, v := range b.Loaded.Params() {
		if v != b.Parent.Loaded.Params()[name] {
			names = append(names, name)
		}
	}
	if _, err := b.Reach(ctx, b.ForkedAt, func() {}); err != nil {
		return nil, err
	}
	here, err := b.Frame(ctx, b.ForkedAt)
	there, failure := b.Parent.Frame(ctx, b.ForkedAt)
	if err = cmp.Or(err, failure); err != nil {
		return nil, err
	}
	p, q := b.Run.Problem(), b.Parent.Run.Problem()
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-12*math.Abs(b) } // scaling rounds the point
	for name, differs := range map[string]bool{
		"$B": b.SetMatrix, "l1": p.L1 != q.L1, "ball": p.Ball != q.Ball, "x0": !slices.EqualFunc(here.X, there.X, near),
	} {
		if differs {
			names = append(names, name)
		}
	}
	return names, nil
}

// ErrNoNumber is for a prediction that cannot be read. It is not marked.
var ErrNoNumber = errors.New("is no number; type one like 1.7, -3e-4 or 6/7")
