package classroom

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"optstep/tui/internal/lesson"
	"optstep/tui/internal/plot"
	"optstep/tui/internal/progress"
	"optstep/tui/internal/text"
)

// A student is stuck after this many wrong answers or this long on one task.
const stuckAnswers, stuckTime = 3, 5 * time.Minute

// describe returns a student's row.
func (d *teacherScreen) describe(s progress.Student) (row []string, role plot.Role) {
	work, spent := s.On(s.At), time.Since(s.Since)
	state, role := "working", plot.Plain
	task, minutes, wrong := "", "", ""
	if s.At.Lesson != "" {
		task = s.At.Task + "/" + strconv.Itoa(s.At.Tasks)
		minutes = strconv.Itoa(int(spent.Minutes()))
		wrong = strconv.Itoa(work.Wrong)
	}
	switch {
	case d.server.room.seatOf(s) == nil:
		state, role, minutes = "away", plot.Muted, ""
	case s.At.Lesson == "":
		state = "browsing"
	case work.Solved:
		state, role = "solved", plot.Good
	case work.Unmarked:
		state = "handed in"
	case work.Wrong >= stuckAnswers || spent > stuckTime:
		state, role = "STUCK", plot.Bad
	}
	return []string{
		text.Cut(text.Line(s.Name), 20, "…"), state, s.At.Lesson,
		task, minutes, wrong, strconv.Itoa(s.Score("").Solved),
	}, role
}

func (d *teacherScreen) drawClass(a plot.Area) {
	students, counts := d.server.journal.Students(), map[plot.Role]int{}
	rows, roles := [][]string{{"student", "state", "lesson", "task", "minutes", "wrong", "solved"}}, []plot.Role{}
	for _, s := range students {
		row, role := d.describe(s)
		rows, roles = append(rows, row), append(roles, role)
		counts[role]++
	}
	a.Print(a.Print(0, 0, plot.Heading, " optstep")+2, 0, plot.Plain,
		fmt.Sprintf("%d of %d here, %d stuck", len(students)-counts[plot.Muted], len(students), counts[plot.Bad]))
	inner := a.Rows(1, -1).Box("Class", true)
	if students == nil {
		inner.Notice("Nobody has joined yet.")
		return
	}
	if d.byTask {
		d.drawTasks(inner, students, roles)
		return
	}
	lines, at := text.Table(rows, 3, 4, 5, 6), d.place(students)
	inner.Print(2, 0, plot.Muted, lines[0])
	first := max(0, min(at-inner.H/2, len(students)-inner.H+1))
	for i := first; i < min(len(students), first+inner.H-1); i++ {
		if inner.Print(2, i-first+1, roles[i], lines[i+1]); i == at {
			inner.Print(0, i-first+1, plot.Heading, "▸")
		}
	}
}

// drawTasks gives each task that someone has come to a row. roles say who is stuck.
func (d *teacherScreen) drawTasks(a plot.Area, students []progress.Student, roles []plot.Role) {
	rows := [][]string{{"lesson", "task", "solved", "tried", "stuck", "commonest wrong answers"}}
	for _, at := range d.server.journal.Tasks(lesson.PlacesIn(d.server.config.Lessons)) {
		solved, tried, wrong := 0, 0, map[string]int{}
		var stuck []string
		for i, s := range students {
			work := s.On(at)
			solved, tried = solved+text.Truth(work.Solved), tried+text.Truth(work.Marked != nil || work.Unmarked)
			for k, answer := range work.Marked {
				if !answer.Right && !slices.ContainsFunc(work.Marked[:k], func(other progress.Answer) bool {
					return other.Given == answer.Given
				}) {
					wrong[answer.Given]++
				}
			}
			if roles[i] == plot.Bad && s.At.Lesson == at.Lesson && s.At.Task == at.Task {
				stuck = append(stuck, text.Line(s.Name))
			}
		}
		names := strings.Join(stuck, ", ")
		if len(stuck) > 1 {
			names = strconv.Itoa(len(stuck)) + ": " + names
		}
		rows = append(rows, []string{
			at.Lesson, at.Task, strconv.Itoa(solved), strconv.Itoa(tried),
			text.Cut(names, a.W/4, "…"), commonest(wrong),
		})
	}
	lines := text.Table(rows, 1, 2, 3)
	d.firstTask = max(0, min(d.firstTask, len(lines)-a.H))
	a.Print(0, 0, plot.Muted, lines[0])
	for y, line := range lines[1+min(d.firstTask, len(lines)-1):] {
		a.Print(0, y+1, plot.Plain, line)
	}
}

// commonest lists the answers that most students gave, with how many did.
func commonest(counts map[string]int) string {
	const shown, longest = 3, 24
	answers := slices.SortedFunc(maps.Keys(counts), func(a, b string) int {
		return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b))
	})
	var parts []string
	for _, answer := range answers[:min(shown, len(answers))] {
		parts = append(parts, fmt.Sprintf("%s (%d)", text.Cut(text.Line(answer), longest, "…"), counts[answer]))
	}
	return strings.Join(parts, ", ")
}
