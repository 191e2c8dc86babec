package progress

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestFormat1Opens(t *testing.T) {
	j, err := Read("testdata")
	if err != nil {
		t.Fatal(err)
	}
	var got strings.Builder
	want := "student,lesson,tasks,solved,first_try,wrong_answers,last_answer,unmarked,late\n" +
		"'=1+1,,0,0,0,0,,0,0\nAda,zigzag,4,2,1,1,2026-12-01T10:04:00Z,0,0\n"
	if err := j.WriteGrades(&got); err != nil || got.String() != want {
		t.Errorf("%v:\n%s", err, &got)
	}
	if err := j.Join("ＡＤＡ", Credential{Key: "other"}); !errors.Is(err, ErrTaken) {
		t.Errorf("a name in other letters was not taken: %v", err)
	}
}

// A crash may cut the last line anywhere.
func TestNothingConfirmedIsLostToATornLine(t *testing.T) {
	whole, err := os.ReadFile(filepath.Join("testdata", FileName))
	if err != nil {
		t.Fatal(err)
	}
	for cut := 2; cut < 140; cut += 5 {
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, FileName), whole[:len(whole)-cut], 0o600); err != nil {
			t.Fatal(err)
		}
		j, err := Open(dir)
		if err != nil {
			t.Fatal(err)
		}
		if err := errors.Join(j.Answer("Ada", Place{"zigzag", "3", 4}, "x", true), j.Close()); err != nil {
			t.Fatal(err)
		}
		if j, err = Read(dir); err != nil {
			t.Fatal(err)
		}
		if s, _ := j.Student("ada"); s.Score("").Solved != 2 {
			t.Errorf("cut by %d: %+v", cut, s.Tried())
		}
	}
}
