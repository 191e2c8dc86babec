package classroom

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"

	"optstep/tui/internal/plot"
	"optstep/tui/internal/progress"
	"optstep/tui/internal/text"
)

// desk is the teacher's screen: the class as a table, or one student's screen.
type desk struct {
	server        *Server
	width, height int
	selected      string // a name
	watching      bool
	seat          *seat // that is being watched
}

// A student is stuck after this many wrong answers or this long on one task.
const stuckAnswers, stuckTime = 3, 5 * time.Minute

type refreshMsg struct{}

func refresh() tea.Cmd {
	return tea.Tick(200*time.Millisecond, func(time.Time) tea.Msg { return refreshMsg{} })
}

func (d *desk) Init() tea.Cmd { return refresh() }

func (d *desk) watch(s *seat) {
	if s == d.seat {
		return
	}
	if d.seat != nil {
		d.seat.watch(-1)
	}
	if d.seat = s; s != nil {
		s.watch(1)
	}
}

func (d *desk) place(students []progress.Student) int {
	return max(0, slices.IndexFunc(students, func(s progress.Student) bool { return s.Name == d.selected }))
}

func (d *desk) Update(msg tea.Msg) (_ tea.Model, cmd tea.Cmd) {
	students := d.server.journal.Students()
	at := d.place(students)
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		d.width, d.height = msg.Width, msg.Height
	case refreshMsg:
		cmd = refresh()
	case tea.KeyPressMsg:
		switch key := msg.String(); {
		case key == "ctrl+c" || key == "q" && !d.watching:
			cmd = tea.Quit
		case key == "enter" || key == "esc" || key == "q":
			d.watching = key == "enter" && !d.watching && students != nil
		default:
			at += map[string]int{"up": -1, "k": -1, "down": 1, "j": 1, "pgup": -10, "pgdown": 10}[key]
		}
	}
	var watched *seat
	if students != nil {
		student := students[max(0, min(at, len(students)-1))]
		if d.selected = student.Name; d.watching {
			watched = d.server.room.seatOf(student)
		}
	}
	d.watch(watched)
	return d, cmd
}

func (d *desk) View() tea.View {
	a, theme := plot.NewGrid(d.width, d.height, d.server.config.ASCII), plot.NewTheme(plot.Unknown)
	var mirrored []string
	if d.watching {
		a, mirrored = plot.NewGrid(d.width, 1, a.ASCII()), []string{"", " Not connected."}
		a.Print(a.Print(0, 0, plot.Selected, " Watching "+d.selected+" ")+2, 0, plot.Muted, "esc back   ↑ ↓ another student")
	} else {
		d.drawTable(a)
	}
	if d.seat != nil {
		if mirrored = nil; d.seat.screen.Load() != nil {
			mirrored = strings.Split(*d.seat.screen.Load(), "\n")[1:] // less the notice
		}
	}
	lines := []string{a.Render(theme)}
	for _, line := range mirrored[:max(0, min(len(mirrored), d.height-1))] {
		lines = append(lines, ansi.Truncate(line, d.width, ""))
	}
	view := tea.NewView(strings.Join(lines, "\n"))
	view.AltScreen = true
	return view
}

// describe returns a student's row.
func (d *desk) describe(s progress.Student) (row []string, role plot.Role) {
	work, spent := s.On(s.At), time.Since(s.Since)
	state, role := "working", plot.Plain
	task, minutes, wrong := "", "", ""
	if s.At.Lesson != "" {
		task, minutes, wrong = s.At.Task+"/"+strconv.Itoa(s.At.Tasks), strconv.Itoa(int(spent.Minutes())), strconv.Itoa(work.Wrong)
	}
	switch {
	case d.server.room.seatOf(s) == nil:
		state, role, minutes = "away", plot.Muted, ""
	case s.At.Lesson == "":
		state = "browsing"
	case work.Solved:
		state, role = "solved", plot.Good
	case work.Wrong >= stuckAnswers || spent > stuckTime:
		state, role = "STUCK", plot.Bad
	}
	return []string{text.Cut(text.Line(s.Name), 20, "…"), state, s.At.Lesson, task, minutes, wrong, strconv.Itoa(s.Score("").Solved)}, role
}

func (d *desk) drawTable(a plot.Area) {
	students, counts := d.server.journal.Students(), map[plot.Role]int{}
	rows, roles := [][]string{{"student", "state", "lesson", "task", "minutes", "wrong", "solved"}}, []plot.Role{}
	for _, s := range students {
		row, role := d.describe(s)
		rows, roles = append(rows, row), append(roles, role)
		counts[role]++
	}
	a.Print(a.Print(0, 0, plot.Heading, " optstep")+2, 0, plot.Plain,
		fmt.Sprintf("%d of %d here, %d stuck", len(students)-counts[plot.Muted], len(students), counts[plot.Bad]))
	a.Print(1, a.H-1, plot.Muted, "↑ ↓ choose   enter watch, which the student is told   q quit")
	inner := a.Rows(1, -1).Box("Class", true)
	if students == nil {
		inner.Notice("Nobody has joined yet.")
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
