package lesson

import (
	"context"
	"os"
	"strings"
	"testing"

	"optstep/engine"
	"optstep/problems"
	"optstep/tui/internal/debugger"
)

// openSample reads the one form of command line that the sample uses.
func openSample(_ context.Context, words []string) (*debugger.Session, error) {
	loaded, err := problems.LoadBuiltin(problems.Source{Formula: words[1], X0: "8"})
	if err != nil {
		return nil, err
	}
	return debugger.New(loaded, engine.Settings{"method": "gd", "line-search": "fixed", "step": words[len(words)-1]})
}

func sample(t testing.TB) string {
	content, err := os.ReadFile("testdata/format1.toml")
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// On 2x² with α = 1/8, x goes 8, 4, 2, 1, and α = 1/4 is Newton's step.
func TestFormat1IsJudgedByTheMathematics(t *testing.T) {
	l, err := Parse("sample", []byte("\ufeff"+strings.ReplaceAll(sample(t), "\n", "\r\n")))
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		task           int
		command, given string
		right          bool
		says           string
	}{
		{0, "goto 3", "", true, "3 steps"},
		{0, "goto 4", "", false, "It halves"},
		{1, "", "8/2", true, "It is 4"},
		{1, "", "4.1", false, "It halves"},
		{1, "", "four", false, "no number"},
		{2, "fork step=0.25", "", true, "Newton"},
		{2, "fork step=0.2", "", false, "curvature"},
		{2, "fork x=0", "", false, "changes x0"},
		{2, "fork gtol=1e9", "", false, "changes gtol"},
		{2, "fork newton", "", false, "changes method"},
	} {
		p, err := l.Pose(c.task, "ada", openSample)
		if err != nil {
			t.Fatal(err)
		}
		v, err := p.try(t.Context(), attempt{c.command, c.given})
		if err != nil {
			v.Text = err.Error()
		}
		if v.Right != c.right || !strings.Contains(v.Text, c.says) {
			t.Errorf("%+v: got %+v", c, v)
		}
	}
	if err := l.Check(t.Context(), 2, openSample); err != nil {
		t.Error(err)
	}
}

func TestBrokenLessonsAreNamed(t *testing.T) {
	for _, c := range [][3]string{
		{"format = 1", "format = 2", "newer optstep"},
		{"when =", "whence =", `sample:11: unknown key "task.whence"`},
		{`"find"`, `"fnid"`, "did you mean"},
		{"x < 1.5\"", "x < -1\"", "never happens"},
		{"{0.5/c}", "0.1", "task 3"},
		{"{0.5/c}", "{d}", "in {d}"},
		{`"step-too-large"`, `"noise"`, "the cause is step-too-large"},
	} {
		l, err := Parse("sample", []byte(strings.Replace(sample(t), c[0], c[1], 1)))
		if err == nil {
			err = l.Check(t.Context(), 1, openSample)
		}
		if err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q: got %v", c, err)
		}
	}
}

func TestTheCheckFindsWhatGivesAPredictionAway(t *testing.T) {
	const head = `format = 1
title = "Bowl"
[[task]]
kind = "predict"
problem = "-f '2*x^2' --step 0.01"
value = "f"
say = "What is f?"
hint = "2x²."
reason = "So it is."
`
	for keys, want := range map[string]string{
		"at = 3":                     "",
		"at = 0":                     "can be read off the screen",
		"at = 3\nfirst = 'goto 3'":   "read off the screen",
		"at = 3\npanel = 'sparsity'": "does not apply",
		"at = 3\nhide = ['locls']":   `did you mean "locals"`,
	} {
		l, err := Parse("bowl", []byte(head+keys))
		if err == nil {
			err = l.Check(t.Context(), 1, openSample)
		}
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", keys, err, want)
		}
	}
}

func FuzzLesson(f *testing.F) {
	f.Add(sample(f))
	f.Fuzz(func(t *testing.T, content string) {
		l, err := Parse("fuzzed", []byte(content))
		if err != nil {
			return
		}
		for i := range l.Tasks {
			if p, err := l.Pose(i, "ada", nil); err == nil && (p.Kind == Choose || p.Kind == Diagnose) && len(p.Choices) < 2 {
				t.Errorf("task %d has nothing to choose from", i+1)
			}
		}
	})
}
