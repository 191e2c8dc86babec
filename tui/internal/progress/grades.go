package progress

import (
	"encoding/csv"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"optstep/tui/internal/text"
)

// WriteGrades writes CSV: a row for each lesson that a student opened, and one for a student who opened none.
func (j *Journal) WriteGrades(w io.Writer) error {
	rows := [][]string{{"student", "lesson", "tasks", "solved",
		"first_try", "wrong_answers", "last_answer", "unmarked", "late"}}
	for _, s := range j.Students() {
		lessons := slices.Sorted(maps.Keys(s.tasks))
		if lessons == nil {
			lessons = []string{""}
		}
		for _, lesson := range lessons {
			score := s.Score(lesson)
			rows = append(rows, []string{text.Cell(s.Name), text.Cell(lesson), strconv.Itoa(s.tasks[lesson]),
				strconv.Itoa(score.Solved), strconv.Itoa(score.FirstTry), strconv.Itoa(score.Wrong), stamp(score.Last),
				strconv.Itoa(score.Unmarked), strconv.Itoa(score.Late)})
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func stamp(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.Format(time.RFC3339)
}

// Status says in a word how a task stands.
func (w Work) Status() string {
	switch {
	case w.Solved:
		return "solved"
	case w.Unmarked:
		return "submitted"
	case w.Wrong > 0:
		return "wrong"
	}
	return "unanswered"
}

// Tasks lists those that anyone has answered, and the rest of each lesson that is assigned or was opened.
// known gives a lesson's own tasks, or nil; then they are taken to be numbered.
func (j *Journal) Tasks(known func(lesson string) []Place) []Place {
	sizes, tasks := map[string]int{}, []Place(nil)
	for lesson := range j.homework.current() {
		sizes[lesson] = 0
	}
	for _, s := range j.Students() {
		maps.Copy(sizes, s.tasks)
		tasks = append(tasks, s.Tried()...)
	}
	for lesson, size := range sizes {
		own := known(lesson)
		named := slices.ContainsFunc(tasks, func(at Place) bool {
			return at.Lesson == lesson && strings.Trim(at.Task, "0123456789") != ""
		})
		for i := 0; i < size && known(lesson) == nil && !named; i++ {
			own = append(own, Place{Lesson: lesson, Task: strconv.Itoa(i + 1)})
		}
		for _, at := range own {
			tasks = append(tasks, Place{Lesson: at.Lesson, Task: at.Task})
		}
	}
	slices.SortFunc(tasks, ComparePlaces)
	return slices.Compact(tasks)
}

// WriteGradesByTask writes CSV with a row for each student and task.
func (j *Journal) WriteGradesByTask(w io.Writer, tasks []Place) error {
	rows := [][]string{{"student", "lesson", "task", "status", "solved",
		"first_try", "wrong_answers", "last_answer", "answer", "late"}}
	flag := func(holds bool) string { return strconv.Itoa(text.Truth(holds)) }
	for _, s := range j.Students() {
		for _, at := range tasks {
			work, given := s.On(at), ""
			if len(work.Marked) > 0 {
				given = work.Marked[len(work.Marked)-1].Given
			}
			rows = append(rows,
				[]string{text.Cell(s.Name), text.Cell(at.Lesson), text.Cell(at.Task), work.Status(), flag(work.Solved),
					flag(work.Solved && work.Wrong == 0), strconv.Itoa(work.Wrong),
					stamp(work.Last), text.Cell(given), flag(work.Late)})
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}
