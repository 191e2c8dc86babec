package app

import (
	"context"
	"math/rand/v2"
	"strings"
	"testing"

	tea "charm.land/bubbletea/v2"

	"optstep/engine"
	"optstep/problems"
	"optstep/tui/internal/debugger"
	"optstep/tui/internal/lesson"
	"optstep/tui/internal/progress"
)

// Every task's text and boxes are drawn beside one problem, at any size.
func TestRandomKeysInTasks(t *testing.T) {
	loaded, err := problems.LoadBuiltin(problems.Source{Name: "newton-saddle"})
	lessons, failure := lesson.Load("")
	if err != nil || failure != nil {
		t.Fatal(err, failure)
	}
	journal, err := progress.Open(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = journal.Close() }()
	course := &Course{Journal: journal, Student: "ada", Open: func(context.Context, []string) (*debugger.Session, error) {
		return debugger.New(loaded, nil)
	}}
	keys, sizes := strings.Fields("enter esc down 2 n tab z"), [][2]int{{1, 1}, {3, 4}, {30, 8}, {69, 30}, {80, 24}, {200, 3}}
	random := rand.New(rand.NewPCG(3, 4))
	for _, l := range lessons {
		for i := range l.Tasks {
			posed, err := l.Pose(i, course.Student, course.Open)
			v, failure := drive(t, loaded, engine.Settings{}, false)
			if err != nil || failure != nil {
				t.Fatal(err, failure)
			}
			v.d.task = &task{Posed: posed, course: course, lesson: l, number: i, typed: newField("")}
			v.d.worker.judge = func(context.Context, *debugger.Session, string) (*lesson.Verdict, error) {
				return &lesson.Verdict{Text: posed.Hint}, nil
			}
			v.send(tea.WindowSizeMsg{Width: 80, Height: 24})
			if words := strings.Fields(posed.Say); !strings.Contains(v.screenText(), "Enter ") ||
				!strings.Contains(v.screenText(), words[len(words)-1]) {
				t.Errorf("task %d of %s does not fit:\n%s", i+1, l.Name, v.screenText())
			}
			for range 12 {
				size := sizes[random.IntN(len(sizes))]
				v.send(tea.WindowSizeMsg{Width: size[0], Height: size[1]})
				v.send(keyPress(keys[random.IntN(len(keys))]))
				v.check(t, l.Name)
			}
		}
	}
}
