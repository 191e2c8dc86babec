package app

import (
	"cmp"
	"fmt"
	"slices"

	tea "charm.land/bubbletea/v2"

	"optstep/engine"
	"optstep/tui/internal/lesson"
	"optstep/tui/internal/plot"
	"optstep/tui/internal/progress"
)

// Course is the lessons, and the student who takes them.
type Course struct {
	Lessons []*lesson.Lesson
	Open    lesson.Opener
	Journal *progress.Journal
	Student string
	// Begin is the lesson to open. Without one the student is back at the task that they left, or at the list.
	Begin *lesson.Lesson
}

func (c *Course) record() progress.Student {
	s, _ := c.Journal.Student(c.Student)
	return s
}

// unsolved returns the lesson's first unsolved task from there on, or −1.
func (c *Course) unsolved(l *lesson.Lesson, from int) int {
	for i := from; i < len(l.Tasks); i++ {
		if work := c.record().On(l.Place(i)); !work.Solved && !work.Unmarked {
			return i
		}
	}
	return -1
}

func (m *Model) beginCourse() tea.Cmd {
	c := m.options.Course
	at := c.record().At
	if l, err := lesson.Named(c.Lessons, at.Lesson); err == nil && cmp.Or(c.Begin, l) == l {
		left := slices.IndexFunc(l.Tasks, func(t lesson.Task) bool { return t.ID == at.Task })
		if i := c.unsolved(l, max(0, left)); i >= 0 {
			return m.openTask(l, i)
		}
	}
	if c.Begin != nil {
		return m.openTask(c.Begin, max(0, c.unsolved(c.Begin, 0)))
	}
	m.showSyllabus("")
	return nil
}

// syllabus lists the lessons.
type syllabus struct {
	app     *Model
	menu    menu
	trouble string
}

// offerLessons shows the lessons, and opens the course if it is not open yet.
func (m *Model) offerLessons() (err error) {
	if m.options.Course == nil {
		if m.options.Course, err = m.options.OpenCourse(); err != nil {
			return err
		}
	}
	m.showSyllabus("")
	return nil
}

// showSyllabus leaves any task, and selects the first lesson that is not done.
func (m *Model) showSyllabus(trouble string) {
	m.leaveDashboard()
	c, s := m.options.Course, &syllabus{app: m, trouble: trouble}
	_ = c.Journal.Visit(c.Student, progress.Place{}) // only the place to come back to is at stake
	for i, l := range c.Lessons {
		mark := fmt.Sprintf("%d/%d", c.record().Score(l.Name).Solved, len(l.Tasks))
		if c.unsolved(l, 0) < 0 {
			if mark = " ✓ "; s.menu.at == i {
				s.menu.at++
			}
		}
		summary := l.Summary
		if a, assigned := c.record().Homework(l.Name); assigned {
			summary = "homework, due " + a.Due.Format("2 Jan 15:04")
		}
		if c.record().Score(l.Name).Unmarked > 0 && c.unsolved(l, 0) < 0 {
			mark = " … "
		}
		s.menu.items = append(s.menu.items,
			engine.Term{Name: fmt.Sprintf("%s %2d. %s", mark, i+1, l.Title), Summary: summary})
	}
	s.menu.items = append(s.menu.items,
		engine.Term{Name: "        Explore", Summary: "debug any problem from the catalog, or a formula of your own"})
	m.screen = s
}

func (s *syllabus) update(msg tea.Msg) tea.Cmd {
	switch msg := msg.(type) {
	case tea.MouseClickMsg:
		if i, ok := s.menu.rows[msg.Y]; ok {
			return s.open(i)
		}
	case tea.KeyPressMsg:
		switch msg.String() {
		case "enter":
			return s.open(s.menu.at)
		case "q":
			return tea.Quit
		}
		s.menu.move(msg.String())
	}
	return nil
}

func (s *syllabus) open(i int) tea.Cmd {
	c := s.app.options.Course
	if i == len(c.Lessons) {
		s.app.screen = newPicker(s.app, nil)
		return nil
	}
	return s.app.openTask(c.Lessons[i], max(0, c.unsolved(c.Lessons[i], 0)))
}

func (s *syllabus) draw(a plot.Area) {
	a.Print(a.Print(0, 0, plot.Heading, " optstep")+2, 0, plot.Muted, "lessons for "+s.app.options.Course.Student)
	inner := a.Rows(1, -1).Box("Choose a lesson", true)
	s.menu.draw(inner.Rows(inner.Paragraph(0, plot.Bad, s.trouble), 0))
	drawHints(a.Rows(a.H-1, 0), []hint{{"↑ ↓", "choose", 1}, {"enter", "begin", 0}, {"q", "quit", 0}})
}
