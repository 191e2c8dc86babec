package debugger

import (
	"fmt"
	"strings"
	"testing"

	"optstep/engine"
	"optstep/problems"
)

func bowlSession(words ...string) *Session {
	settings := engine.Settings{}
	for i := 0; i < len(words); i += 2 {
		settings[words[i]] = words[i+1]
	}
	return must(New(must(problems.LoadBuiltin(problems.Source{Formula: "x^2 + 2*y^2", X0: "4,3"})), settings))
}

func TestFormulasOverVectorsAndMatrices(t *testing.T) {
	s := bowlSession("method", "newton")
	for formula, want := range map[string]string{
		"$B": "[[2, 0], [0, 4]]", "H": "[[0.5, 0], [0, 0.25]]", "$x": "[4, 3]", "x": "4", "g": "[8, 12]", "$g'": "[[8, 12]]",
		"$x - solve($hessian, $g)": "[0, 0]", "dot($x, g)": "68", "$x'*$B*$x/2 - f": "0", "$x*$gᵀ": "[[32, 48], [24, 36]]",
		"norm($x)": "5", "eig([[2, 1], [1, 2]])": "[1, 3]", "cond($B)": "2", "inv($B)*$B - I": "[[0, 0], [0, 0]]",
		"$B[2, 2] + $x[1]": "8", "$B[1]": "[2, 0]", "-$x^2": "[-16, -9]", "sqrt($x[1])*y": "6", "max(abs($g)) > 10 and det($B) = 8": "1",
	} {
		if got := do(s, "print "+formula); got != formula+" = "+want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	for line, want := range map[string]string{
		"print $x*$g": "dot(a, b)", "print $B + 1": "2*I", "print $x[3]": "from 1 to 2",
		"print $hesian": "$hessian", "print norm($x": "expected )",
		"print eig([[0, 1], [-1, 0]])": "complex", "print $x + [1, 2, 3]": "differ in shape",
		"break $g > 0": "norm(…)", "break line 99": "lines 1 to",
		"set $B = I": "holds no matrix", "set $g = [1, 1]": "cannot be set", "delete 1": "only branch",
	} {
		if _, err := s.Execute(t.Context(), line); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", line, err, want)
		}
	}
}

func TestSetForksAndDeleteDrops(t *testing.T) {
	s := bowlSession("method", "bfgs", "line-search", "fixed")
	for _, set := range []string{"set $B = $hessian", "set H = [[0.5, 0], [0, 0.25]]"} {
		if do(s, "switch 1", "goto 0", set, "next"); do(reopened(s), "print $x") != "$x = [0, 0]" {
			t.Errorf("%s does not give Newton's step: %s", set, do(s, "print $x"))
		}
	}
	if got := do(s, "switch 1", "goto 0", "set $x = $x/2", "set y = y + 1", "print $x"); got != "$x = [2, 2.5]" {
		t.Error(got)
	}
	if _, err := s.Execute(t.Context(), "delete 4"); err == nil || !strings.Contains(err.Error(), "branch 5") {
		t.Errorf("a branch with a fork was deleted: %v", err)
	}
	if got := do(s, "delete 2", "delete 4", "print $x"); got != "$x = [2, 1.5]" || len(reopened(s).Branches) != 3 {
		t.Errorf("got %s on %d branches", got, len(s.Branches))
	}
}

func TestEveryLineThatRunsCanStopTheRun(t *testing.T) {
	// The search tries α = 1 and then ½. Line 7 is for a failure, and 10 for a skipped update.
	for _, line := range []int{3, 4, 5, 6, 8, 9, 11} {
		s := bowlSession("method", "bfgs", "line-search", "armijo", "textbook", "true")
		mark := fmt.Sprintf("▸ %2d", line)
		if got := do(s, fmt.Sprint("break line ", line), "continue", "list"); !strings.Contains(got, mark) || s.Cursor.K != 0 {
			t.Fatalf("stopped at %v:\n%s", s.Cursor, got)
		}
		first := s.Cursor
		if do(s, "continue"); s.Cursor == first {
			t.Errorf("line %d: continue stays", line)
		}
		if do(s, "rev continue"); s.Cursor != first {
			t.Errorf("line %d: rev continue goes to %v, not %v", line, s.Cursor, first)
		}
	}
}
