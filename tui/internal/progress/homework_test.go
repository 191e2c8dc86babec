package progress

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"
)

func TestHomeworkFormat1Opens(t *testing.T) {
	j, err := Read("testdata")
	if err != nil {
		t.Fatal(err)
	}
	if a, _ := j.Assignment("noise"); a.Attempts != 2 || !a.Due.Equal(time.Date(2027, 1, 15, 17, 0, 0, 0, time.UTC)) {
		t.Errorf("got %+v", a)
	}
}

func TestHomeworkIsMarkedWhenDue(t *testing.T) {
	dir := t.TempDir()
	synctest.Test(t, func(t *testing.T) {
		j, err := Open(dir)
		if err != nil {
			t.Fatal(err)
		}
		first, second, third := Place{"noise", "1", 3}, Place{"noise", "2", 3}, Place{"noise", "3", 3}
		err = errors.Join(Assign(dir, Assignment{Lesson: "noise", Due: time.Now().Add(time.Hour), Attempts: 2}),
			j.Answer("Ada", first, "1", false), j.Answer("Ada", first, "2", true),
			j.Answer("Ada", second, "2", true), j.Answer("Ada", second, "1", false))
		if err != nil {
			t.Fatal(err)
		}
		if err := j.Answer("Ada", second, "2", true); !errors.Is(err, ErrNoAttempts) {
			t.Errorf("a third attempt gave %v", err)
		}
		if s, _ := j.Student("Ada"); s.On(first).Solved || !s.On(first).Unmarked {
			t.Errorf("before it is due: %+v", s.On(first))
		}
		time.Sleep(2 * time.Hour)
		if err := errors.Join(j.Answer("Ada", third, "2", true), j.Close()); err != nil {
			t.Fatal(err)
		}
		if j, err = Read(dir); err != nil {
			t.Fatal(err)
		}
		s, _ := j.Student("Ada")
		if a, b, c := s.On(first), s.On(second), s.On(third); !a.Solved || a.Late || b.Solved || !c.Solved || !c.Late {
			t.Errorf("after it is due: %+v, %+v, %+v", a, b, c)
		}
	})
}
