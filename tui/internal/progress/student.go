package progress

import (
	"cmp"
	"encoding/csv"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"optstep/tui/internal/text"
)

// Student is what the journal says of one person.
type Student struct {
	Name string
	Credential
	At    Place
	Since time.Time // when they came to it
	Work  map[Place]Work
	tasks map[string]int // in each lesson opened
}

// Work is a student's record on one task. Answers after the right one do not count.
type Work struct {
	Solved bool
	Wrong  int
	Last   time.Time
}

// On returns the record on a task.
func (s Student) On(at Place) Work { return s.Work[Place{Lesson: at.Lesson, Task: at.Task}] }

// Fold maps names that differ only in case, width or spacing to the same string.
func Fold(name string) string {
	return strings.ToLower(norm.NFKC.String(strings.Join(strings.Fields(name), " ")))
}

func (j *Journal) apply(e entry) {
	j.mu.Lock()
	defer j.mu.Unlock()
	s := j.students[Fold(e.Student)]
	if s == nil {
		s = &Student{Name: e.Student, Work: map[Place]Work{}, tasks: map[string]int{}}
		j.students[Fold(e.Student)] = s
	}
	if e.Lesson != "" { // the maps are replaced, never changed, because copies of s share them
		s.tasks = maps.Clone(s.tasks)
		s.tasks[e.Lesson] = e.Tasks
	}
	switch work := s.On(e.Place); {
	case e.Kind == "join":
		s.Credential = e.Credential
	case e.Kind == "open":
		s.At, s.Since = e.Place, e.Time
	case e.Kind == "answer" && !work.Solved:
		if work.Solved, work.Last = e.Right, e.Time; !e.Right {
			work.Wrong++
		}
		s.Work = maps.Clone(s.Work)
		s.Work[Place{Lesson: e.Lesson, Task: e.Task}] = work
	}
}

// Student returns one student's record.
func (j *Journal) Student(name string) (Student, bool) {
	j.mu.RLock()
	defer j.mu.RUnlock()
	if s := j.students[Fold(name)]; s != nil {
		return *s, true
	}
	return Student{}, false
}

// Students returns everyone, by name.
func (j *Journal) Students() (all []Student) {
	j.mu.RLock()
	defer j.mu.RUnlock()
	for _, name := range slices.Sorted(maps.Keys(j.students)) {
		all = append(all, *j.students[name])
	}
	return all
}

// Score sums up a student's work.
type Score struct {
	Solved, FirstTry, Wrong int
	Last                    time.Time
}

// Score sums up one lesson, or with "" all of them.
func (s Student) Score(lesson string) (score Score) {
	for at, work := range s.Work {
		if at.Lesson != cmp.Or(lesson, at.Lesson) {
			continue
		}
		if score.Wrong += work.Wrong; work.Solved {
			score.Solved++
		}
		if work.Solved && work.Wrong == 0 {
			score.FirstTry++
		}
		if work.Last.After(score.Last) {
			score.Last = work.Last
		}
	}
	return score
}

// WriteGrades writes CSV: a row for each lesson that a student opened, and one for a student who opened none.
func (j *Journal) WriteGrades(w io.Writer) error {
	rows := [][]string{{"student", "lesson", "tasks", "solved", "first_try", "wrong_answers", "last_answer"}}
	for _, s := range j.Students() {
		lessons := slices.Sorted(maps.Keys(s.tasks))
		if lessons == nil {
			lessons = []string{""}
		}
		for _, lesson := range lessons {
			score, last := s.Score(lesson), ""
			if !score.Last.IsZero() {
				last = score.Last.Format(time.RFC3339)
			}
			rows = append(rows, []string{text.Cell(s.Name), text.Cell(lesson), strconv.Itoa(s.tasks[lesson]),
				strconv.Itoa(score.Solved), strconv.Itoa(score.FirstTry), strconv.Itoa(score.Wrong), last})
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}
