package text

import (
	"slices"
	"testing"
)

func TestWrapKeepsFlagsAndNumbersWhole(t *testing.T) {
	for s, want := range map[string][]string{
		"use --max-iter 1e-8 now": {"use", "--max-iter", "1e-8 now"},
		"  at line 4\n\nend":      {"  at line", "4", "", "end"},
		"0123456789abc 変数変数":      {"0123456789", "abc", "変数変数"},
	} {
		if got := Wrap(s, 10); !slices.Equal(got, want) {
			t.Errorf("%q gives %q, want %q", s, got, want)
		}
	}
}

func TestCut(t *testing.T) {
	for width, want := range map[int]string{0: "", 1: "…", 3: "a…", 4: "a変…", 5: "a変数"} {
		if got := Cut("a変数", width, "…"); got != want {
			t.Errorf("at width %d got %q, want %q", width, got, want)
		}
	}
}

func TestCutMiddleKeepsTheEnd(t *testing.T) {
	const name = "x[i]^2 + x[i+1]^2 <= 1 (i = 17)"
	for width, want := range map[int]string{40: name, 20: "x[i]^2 + x… (i = 17)", 9: "…(i = 17)"} {
		if got := CutMiddle(name, width); got != want {
			t.Errorf("at %d: %q, want %q", width, got, want)
		}
	}
}
