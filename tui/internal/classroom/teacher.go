package classroom

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"

	"optstep/tui/internal/app"
	"optstep/tui/internal/debugger"
	"optstep/tui/internal/plot"
	"optstep/tui/internal/progress"
	"optstep/tui/internal/text"
)

// teacherScreen is the teacher's screen: the class as a table, one student's screen,
// or the debugger that the class follows.
type teacherScreen struct {
	server        *Server
	ctx           context.Context
	width, height int
	selected      string // a name
	byTask        bool
	firstTask     int
	watching      bool
	seat          *seat // that is being watched

	lead      *app.Model
	onlyLeads bool // the end of the lead is the end of the visit

	// A line is being typed while act is set.
	prompt, typed string
	act           func(line string) error
	notice        string
}

type (
	refreshMsg    struct{}
	endLeadingMsg struct{}
)

func refresh() tea.Cmd {
	return tea.Tick(200*time.Millisecond, func(time.Time) tea.Msg { return refreshMsg{} })
}

func (d *teacherScreen) Init() tea.Cmd {
	if d.lead != nil {
		return tea.Batch(refresh(), d.lead.Init())
	}
	return refresh()
}

func (d *teacherScreen) close() {
	d.watch(nil)
	d.endLeading()
}

// beginLeading opens the debugger that the class follows: on a problem, or with none on the picker.
func (d *teacherScreen) beginLeading(problem string) error {
	options := d.server.options()
	words, err := debugger.Words(problem)
	if err == nil && words != nil {
		options.Session, err = d.server.config.Open(d.ctx, words)
	}
	if err != nil {
		return err
	}
	if d.server.leading.Swap(true) {
		return errors.New("another connection is leading the class; press q there first")
	}
	options.Leads = true
	d.lead = app.New(d.ctx, options)
	return nil
}

func (d *teacherScreen) endLeading() {
	if d.lead != nil {
		<-d.lead.Close()
		d.server.stage.End()
		d.server.leading.Store(false)
	}
	d.lead = nil
}

// filter turns the debugger's quit into a return to the table.
func (d *teacherScreen) filter(_ tea.Model, msg tea.Msg) tea.Msg {
	if _, quits := msg.(tea.QuitMsg); quits && d.lead != nil && !d.onlyLeads && d.ctx.Err() == nil {
		return endLeadingMsg{}
	}
	return msg
}

func (d *teacherScreen) watch(s *seat) {
	room := [2]int{d.width, d.height}
	if s != nil && *cmp.Or(s.room.Swap(&room), &[2]int{}) != room {
		s.redraw()
	}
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

func (d *teacherScreen) place(students []progress.Student) int {
	return max(0, slices.IndexFunc(students, func(s progress.Student) bool { return s.Name == d.selected }))
}

func (d *teacherScreen) Update(msg tea.Msg) (_ tea.Model, cmd tea.Cmd) {
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		d.width, d.height = msg.Width, msg.Height
	case refreshMsg:
		cmd = refresh()
	case endLeadingMsg:
		d.endLeading()
	}
	if d.lead != nil {
		_, own := d.lead.Update(msg)
		return d, tea.Batch(cmd, own)
	}
	students := d.server.journal.Students()
	at := d.place(students)
	if key, pressed := msg.(tea.KeyPressMsg); pressed && d.act != nil {
		d.typeIn(key)
	} else if pressed {
		by := map[string]int{"up": -1, "k": -1, "down": 1, "j": 1, "pgup": -10, "pgdown": 10}[key.String()]
		if cmd = d.press(key.String(), students != nil); d.byTask {
			d.firstTask = max(0, d.firstTask+by)
		} else {
			at += by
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

func (d *teacherScreen) press(key string, anyone bool) tea.Cmd {
	name, chosen := d.selected, anyone && !d.byTask
	switch d.notice = ""; {
	case key == "ctrl+c" || key == "q" && !d.watching:
		return tea.Quit
	case key == "enter" || key == "esc" || key == "q":
		d.watching = key == "enter" && !d.watching && chosen
	case key == "t":
		d.byTask, d.watching = !d.byTask, false
	case key == "a":
		d.prompt, d.act = "To everyone: ", func(line string) error { d.server.stage.Say("", line); return nil }
	case key == "m" && chosen:
		d.prompt, d.act = "To "+name+": ", func(line string) error { d.server.stage.Say(name, line); return nil }
	case key == "x" && chosen:
		d.prompt, d.act = "Let anyone with the code take the name "+name+" and its answers? Type yes: ",
			func(line string) error { return d.free(name, line) }
	case key == "l":
		if err := d.beginLeading(""); err != nil {
			d.notice = err.Error()
			break
		}
		d.watching = false
		cmd := d.lead.Init()
		d.lead.Update(tea.WindowSizeMsg{Width: d.width, Height: d.height})
		return cmd
	}
	return nil
}

func (d *teacherScreen) free(name, confirmation string) error {
	if student, _ := d.server.journal.Student(name); student.Credential == (progress.Credential{}) {
		return errors.New("that name is bound to no key or password; one on the roster is changed there")
	}
	if !strings.EqualFold(strings.TrimSpace(confirmation), "yes") {
		return nil
	}
	if err := d.server.journal.Free(name); err != nil {
		return err
	}
	d.server.room.dismiss(name, errors.New("the teacher has freed your name. Connect again to join"))
	d.notice = name + " is free to be joined again."
	return nil
}

func (d *teacherScreen) typeIn(key tea.KeyPressMsg) {
	const longest = 300
	switch key.String() {
	case "enter":
		if err := d.act(d.typed); err != nil {
			d.notice = err.Error()
		}
		d.act, d.typed = nil, ""
	case "esc", "ctrl+c":
		d.act, d.typed = nil, ""
	case "backspace":
		_, size := utf8.DecodeLastRuneInString(d.typed)
		d.typed = d.typed[:len(d.typed)-size]
	default:
		d.typed = text.Cut(d.typed+key.Text, longest, "")
	}
}

func (d *teacherScreen) View() tea.View {
	if d.lead != nil {
		return d.lead.View()
	}
	a := plot.NewGrid(d.width, d.height, d.server.config.ASCII)
	bar := "↑ ↓ enter watch  t tasks  l lead  a, m tell all, one  x free name  q quit"
	var mirrored []string
	row := a.Rows(a.H-1, 0)
	if d.watching {
		a, bar, mirrored = a.Rows(0, 1), "esc back   ↑ ↓ another student   m tell them", []string{"", " Not connected."}
		row = a.Sub(a.Print(0, 0, plot.Selected, " Watching "+d.selected+" "), 0, a.W, 1)
	} else {
		d.drawClass(a)
	}
	if d.act != nil {
		row.Print(row.Print(1, 0, plot.Strong, d.prompt+d.typed), 0, plot.Selected, " ")
	} else {
		row.Print(1, 0, plot.Muted, cmp.Or(d.notice, bar))
	}
	if d.seat != nil {
		if mirrored = nil; d.seat.screen.Load() != nil {
			mirrored = strings.Split(*d.seat.screen.Load(), "\n")[1:] // less the notice
		}
	}
	lines := []string{a.Render(plot.NewTheme(plot.Unknown))}
	for _, line := range mirrored[:max(0, min(len(mirrored), d.height-1))] {
		lines = append(lines, ansi.Truncate(line, d.width, ""))
	}
	view := tea.NewView(strings.Join(lines, "\n"))
	view.AltScreen = true
	return view
}
