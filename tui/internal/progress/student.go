package progress

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"optstep/tui/internal/text"
)

// Student is what the journal says of one person.
type Student struct {
	Name string
	Credential
	At       Place
	Since    time.Time // when they came to it
	answers  map[Place][]Answer
	tasks    map[string]int // in each lesson opened
	homework map[string]Assignment
}

// Answer is one that a student gave.
type Answer struct {
	Time     time.Time
	Given    string
	Right    bool
	homework bool
}

// Work is a student's record on one task. Answers after the right one do not count.
type Work struct {
	Solved bool
	Wrong  int
	Last   time.Time
	// Marked are the answers that count, in order.
	Marked []Answer
	// Submitted counts the answers given as homework. Unmarked is set while they wait for the due time, and Late if one
	// that counts came after it.
	Submitted      int
	Unmarked, Late bool
}

func (w *Work) mark(a Answer) {
	if w.Solved {
		return
	}
	if w.Solved, w.Last, w.Marked = a.Right, a.Time, append(w.Marked, a); !a.Right {
		w.Wrong++
	}
}

// On returns the record on a task. Of the homework handed in on time, with no word of whether it was right,
// the last answer counts.
func (s Student) On(at Place) (work Work) {
	due := s.homework[at.Lesson].Due
	answers := s.answers[Place{Lesson: at.Lesson, Task: at.Task}]
	for i, a := range answers {
		if !a.homework || work.Solved {
			work.mark(a)
			continue
		}
		work.Submitted++
		switch replaced := i+1 < len(answers) && answers[i+1].Time.Before(due); {
		case time.Now().Before(due):
			work.Unmarked, work.Last = true, a.Time
		case !replaced:
			work.Late = !due.IsZero() && !a.Time.Before(due)
			work.mark(a)
		}
	}
	return work
}

// Homework returns the assignment of a lesson, if it has one.
func (s Student) Homework(lesson string) (Assignment, bool) {
	a, assigned := s.homework[lesson]
	return a, assigned
}

// Tried lists the tasks that the student has answered.
func (s Student) Tried() []Place { return slices.SortedFunc(maps.Keys(s.answers), ComparePlaces) }

// ComparePlaces orders tasks by lesson, and then by number.
func ComparePlaces(a, b Place) int {
	return cmp.Or(cmp.Compare(a.Lesson, b.Lesson), cmp.Compare(len(a.Task), len(b.Task)), cmp.Compare(a.Task, b.Task))
}

// Fold maps names that differ only in case, width or spacing to the same string.
func Fold(name string) string {
	return strings.ToLower(norm.NFKC.String(strings.Join(strings.Fields(name), " ")))
}

func (j *Journal) apply(e entry) {
	j.mu.Lock()
	defer j.mu.Unlock()
	s := j.students[Fold(e.Student)]
	if s == nil {
		s = &Student{Name: e.Student, answers: map[Place][]Answer{}, tasks: map[string]int{}}
		j.students[Fold(e.Student)] = s
	}
	if e.Lesson != "" { // the maps are replaced, never changed, because copies of s share them
		s.tasks = maps.Clone(s.tasks)
		s.tasks[e.Lesson] = e.Tasks
	}
	switch e.Kind {
	case "join", "free":
		s.Credential = e.Credential
	case "open":
		s.At, s.Since = e.Place, e.Time
	case "answer", "homework":
		at := Place{Lesson: e.Lesson, Task: e.Task}
		s.answers = maps.Clone(s.answers)
		s.answers[at] = append(slices.Clip(s.answers[at]), Answer{e.Time, e.Given, e.Right, e.Kind == "homework"})
	}
}

// Student returns one student's record.
func (j *Journal) Student(name string) (Student, bool) {
	homework := j.homework.current()
	j.mu.RLock()
	defer j.mu.RUnlock()
	found := j.students[Fold(name)]
	s := *cmp.Or(found, &Student{})
	s.homework = homework
	return s, found != nil
}

// Students returns everyone, by name.
func (j *Journal) Students() (all []Student) {
	homework := j.homework.current()
	j.mu.RLock()
	defer j.mu.RUnlock()
	for _, name := range slices.Sorted(maps.Keys(j.students)) {
		all = append(all, *j.students[name])
		all[len(all)-1].homework = homework
	}
	return all
}

// Score sums up a student's work.
type Score struct {
	Solved, FirstTry, Wrong int
	Unmarked, Late          int // tasks of homework
	Last                    time.Time
}

// Score sums up one lesson, or with "" all of them.
func (s Student) Score(lesson string) (score Score) {
	for at := range s.answers {
		if at.Lesson != cmp.Or(lesson, at.Lesson) {
			continue
		}
		work := s.On(at)
		score.Unmarked += text.Truth(work.Unmarked)
		score.Late += text.Truth(work.Late)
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
