package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	tea "charm.land/bubbletea/v2"

	"optstep/tui/internal/debugger"
	"optstep/tui/internal/lesson"
	"optstep/tui/internal/panel"
	"optstep/tui/internal/plot"
	"optstep/tui/internal/progress"
	"optstep/tui/internal/text"
)

// task is the part of a lesson that a dashboard is showing.
type task struct {
	*lesson.Posed
	course *Course
	lesson *lesson.Lesson
	number int

	asking  bool // the box for the answer is open
	typed   *field
	unread  bool // what was last typed there was no number
	chosen  int
	verdict *lesson.Verdict // the latest
	telling bool            // its box is open
}

// answerLine starts the line by which an answer waits its turn among the commands.
const answerLine = "answer "

func (m *Model) openTask(l *lesson.Lesson, number int) tea.Cmd {
	c := m.options.Course
	if number >= len(l.Tasks) {
		m.showSyllabus("")
		return nil
	}
	var session *debugger.Session
	posed, err := l.Pose(number, c.Student, c.Open)
	if err == nil {
		session, err = posed.Start(m.ctx)
	}
	if err != nil {
		m.showSyllabus(fmt.Sprintf("Task %d of %s cannot be opened: %v", number+1, l.Name, err))
		return nil
	}
	_ = c.Journal.Visit(c.Student, l.Place(number)) // only the place to come back to is at stake
	m.options.First = posed.First
	return m.debug(session, &task{Posed: posed, course: c, lesson: l, number: number, typed: newField("")})
}

func (t *task) work() progress.Work { return t.course.record().On(t.lesson.Place(t.number)) }

func (t *task) solved() bool { return t.work().Solved }

// committed reports whether the student has had an answer marked. Homework is not, until it is due.
func (t *task) committed() bool { return len(t.work().Marked) > 0 }

// blind reports whether a prediction is awaited, and mystery whether a diagnosis is.
func (t *task) blind() bool   { return t != nil && t.Kind == lesson.Predict && !t.committed() }
func (t *task) mystery() bool { return t != nil && t.Kind == lesson.Diagnose && !t.committed() }

// hides reports whether a panel would give the answer away.
func (t *task) hides(p *panel.Panel) bool { return t.blind() && slices.Contains(t.Hidden(), p.Name) }

func (t *task) permit(command *debugger.Command) (int, error) {
	if !t.blind() {
		return 0, nil
	}
	horizon, refusal := t.Permit(command)
	if t.work().Unmarked {
		refusal = errors.New("not before this homework is due")
	}
	return horizon, refusal
}

// homework says how the task stands as homework, or is empty.
func (t *task) homework() string {
	a, assigned := t.course.record().Homework(t.lesson.Name)
	if !assigned {
		return ""
	}
	work, words := t.work(), "Homework, due "+a.Due.Format("2 Jan 15:04")
	switch {
	case work.Late:
		words += "; yours was late"
	case work.Unmarked:
		words += "; handed in"
	case work.Submitted > 0:
		words += "; yours was " + map[bool]string{true: "right", false: "wrong"}[work.Solved]
	}
	if a.Attempts > 0 && !work.Solved {
		words += "; " + text.Count(max(0, a.Attempts-work.Submitted), "attempt") + " left"
	}
	return words + "."
}

// bySession reports whether the answer is the state of the debugger, rather than typed or chosen.
func (t *task) bySession() bool { return t.Kind == lesson.Find || t.Kind == lesson.Reach }

// withhold keeps why, apply and restarts from doing the task.
func (t *task) withhold() error {
	switch {
	case t.mystery():
		return errors.New("not before you have answered; press Enter to name the cause")
	case t.Kind != lesson.Diagnose && !t.solved():
		return errors.New("not before you have solved this task")
	}
	return nil
}

// judge runs on the worker, and returns a verdict only once it is on disk.
func (t *task) judge(ctx context.Context, s *debugger.Session, given string) (*lesson.Verdict, error) {
	verdict, err := t.Judge(ctx, s, given)
	if err != nil {
		return nil, err
	}
	if err := t.course.Journal.Answer(t.course.Student, t.lesson.Place(t.number),
		verdict.Given, verdict.Right); errors.Is(err, progress.ErrNoAttempts) {
		return nil, err
	} else if err != nil {
		return nil, fmt.Errorf("your answer does not count yet, because %w; try again", err)
	}
	if t.work().Unmarked {
		verdict = lesson.Verdict{
			Unmarked: true, Text: "Saved: " + verdict.Given + ". Your last answer is marked after the due time.",
		}
	} else if t.Kind == lesson.Predict {
		_, _ = s.Execute(ctx, t.Reveal()) // the answer stands even if this is interrupted
	}
	if !verdict.Right {
		time.Sleep(100 * time.Millisecond) // so that guessing cannot flood the journal
	}
	return &verdict, nil
}

// pressTask handles the keys of a lesson, and reports whether this was one.
func (d *dashboard) pressTask(key tea.KeyPressMsg) (cmd tea.Cmd, taken bool) {
	t, name := d.task, key.String()
	if t.asking {
		d.pressAnswer(key)
		return nil, true
	}
	wasTelling := t.telling
	switch t.telling = false; {
	case name == "enter" && t.verdict != nil && (t.verdict.Right || t.verdict.Unmarked && wasTelling), name == ">":
		return d.app.openTask(t.lesson, t.number+1), true
	case wasTelling && (name == "esc" || name == "enter" && t.bySession()):
	case name == "enter" && t.bySession():
		d.player.playing = false
		d.submit(answerLine)
	case name == "enter":
		t.asking = true
	case name == "<":
		return d.app.openTask(t.lesson, max(0, t.number-1)), true
	case name == "R":
		return d.app.openTask(t.lesson, t.number), true
	default:
		return nil, false
	}
	return nil, true
}

// askAgain opens the box again after an answer that was no number, so that the correction does not go to the debugger.
func (t *task) askAgain(given string, err error) {
	if errors.Is(err, lesson.ErrNoNumber) {
		t.asking, t.unread, t.typed = true, true, newField(given)
	}
}

func (d *dashboard) pressAnswer(key tea.KeyPressMsg) {
	t, name := d.task, key.String()
	switch digit, _ := strconv.Atoi(name); {
	case name == "esc":
		t.asking = false
	case name == "enter" && t.Kind == lesson.Predict:
		if given := strings.TrimSpace(t.typed.Value()); given != "" {
			t.asking, t.unread, t.typed = false, false, newField("")
			d.submit(answerLine + given)
		}
	case name == "enter":
		t.asking = false
		d.submit(answerLine + strconv.Itoa(t.chosen+1))
	case t.Kind == lesson.Predict:
		t.typed.edit(key)
	case digit >= 1 && digit <= len(t.Choices):
		t.chosen = digit - 1
	default:
		t.chosen = (t.chosen + len(t.Choices) + map[string]int{"up": -1, "down": 1, "tab": 1}[name]) % len(t.Choices)
	}
}

// split divides the panels' room into the task's and the rest.
func (t *task) split(a plot.Area) (own, rest plot.Area) {
	if a.W < 70 {
		return a.Rows(0, a.H/2), a.Rows(a.H/2, 0)
	}
	width := max(34, min(48, a.W/3))
	return a.Sub(0, 0, width, a.H), a.Sub(width, 0, a.W-width, a.H)
}

var howToAnswer = map[string]string{
	lesson.Predict: "Enter to type the number", lesson.Find: "Enter when you are there",
	lesson.Reach: "Enter to check your branch",
}

func (t *task) draw(a plot.Area) {
	title := fmt.Sprintf("Task %d of %d", t.number+1, len(t.lesson.Tasks))
	if t.solved() {
		title += " ✓"
	}
	inner := a.Box(title, false)
	how := cmp.Or(howToAnswer[t.Kind], "Enter to choose an answer")
	y := inner.Paragraph(0, plot.Plain, t.Say) + 1
	if homework := t.homework(); homework != "" {
		y = inner.Paragraph(y-1, plot.Warning, homework)
	}
	if t.verdict != nil && t.verdict.Right {
		how = "Enter to go on"
	}
	if y = inner.Paragraph(min(y, inner.H-1), plot.Heading, how) + 1; t.verdict != nil && !t.telling {
		y = inner.Paragraph(y, verdictRoles[t.verdict.Right], t.verdict.Text)
	}
	if y < inner.H-1 {
		inner.Print(0, inner.H-2, plot.Muted, "< > other tasks   R restart")
		inner.Print(0, inner.H-1, plot.Muted, "L all lessons")
	}
}

var verdictRoles = map[bool]plot.Role{true: plot.Good, false: plot.Warning}

// drawBox draws the verdict or the box for the answer, over the bottom of a.
func (t *task) drawBox(a, bar plot.Area) {
	var lines [][]plot.Span
	inner, title := a.Sub(0, 0, a.W-9, 1), "Your answer"
	hints := []hint{{"enter", "answer", 0}, {"esc", "look again", 0}}
	switch {
	case t.telling && t.verdict.Unmarked:
		title, lines, hints[0].does = "Handed in", paragraph(inner, plot.Plain, t.verdict.Text), "go on"
	case t.telling && t.verdict.Right:
		title, lines, hints[0].does = "✓ Right", paragraph(inner, plot.Good, t.verdict.Text), "go on"
	case t.telling:
		title, lines, hints[0].does = "✗ Not yet", paragraph(inner, plot.Warning, t.verdict.Text), "try again"
		if t.bySession() {
			hints = hints[1:]
		}
	case t.Kind == lesson.Predict:
		if t.unread {
			title = "That " + lesson.ErrNoNumber.Error()
		}
		t.typed.draw(a.Rows(max(0, a.H-3), 0).Box(title, true), "a number, such as 1.7, -3e-4 or 6/7", true)
		drawHints(bar, hints)
		return
	default:
		hints = append(hints, hint{"↑ ↓", "choose", 0})
		for i, choice := range t.Choices {
			role, mark := plot.Plain, fmt.Sprintf("  %d. ", i+1)
			if i == t.chosen {
				role, mark = plot.Heading, "▸"+mark[1:]
			}
			for _, line := range paragraph(inner, role, choice) {
				lines, mark = append(lines, append([]plot.Span{{Role: role, Text: mark}}, line...)), "     "
			}
		}
	}
	drawSheet(a, bar, title, lines, hints)
}
