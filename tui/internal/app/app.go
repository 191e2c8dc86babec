// Package app is the Bubble Tea program: the picker, the dashboard and help.
package app

import (
	"context"
	"sync"

	tea "charm.land/bubbletea/v2"

	"optstep/engine"
	"optstep/problems"
	"optstep/tui/internal/debugger"
	"optstep/tui/internal/plot"
)

// Options says what the program shows and what it may do.
type Options struct {
	// Session opens the dashboard at once. Without one the picker comes first.
	Session *debugger.Session
	// Await, in its place, blocks until a session that is slow to load is ready.
	Await func() (*debugger.Session, error)
	// First is a command to begin with.
	First string
	// Abilities are given to every session.
	Abilities debugger.Abilities
	// Load makes the problems that the picker offers.
	Load func(problems.Source) (*problems.Loaded, error)
	// Settings are those given on the command line, for a picked problem.
	Settings engine.Settings
	ASCII    bool
	// Course, if set, adds lessons, which come first unless there is a Session.
	Course *Course
	// OpenCourse, in its place, makes the course when the picker's lessons are first chosen.
	OpenCourse func() (*Course, error)
	// Pace, if set, gives each piece of work its context, and a function to call when it is done.
	Pace func(context.Context) (context.Context, func())
	// Mirror, if set, lets someone else watch.
	Mirror Mirror
}

// Mirror takes copies of the screen while it is watched, which the user is told in its first line.
type Mirror interface {
	Watched() bool
	Show(screen string)
}

// screen is what fills the terminal.
type screen interface {
	update(msg tea.Msg) tea.Cmd
	draw(a plot.Area)
}

// Model is the root of the program.
type Model struct {
	options       Options
	ctx           context.Context
	stop          context.CancelFunc
	workers       sync.WaitGroup
	width, height int
	theme         *plot.Theme
	screen        screen
	watched       bool
	suspend       func() // nil unless the terminal is this process's own
	err           error  // why the program had to end
}

// New returns the program's model. Its work ends with ctx, or at Close.
func New(ctx context.Context, options Options) *Model {
	m := &Model{options: options, theme: plot.NewTheme(plot.Unknown), width: 80, height: 24}
	m.ctx, m.stop = context.WithCancel(ctx)
	return m
}

// Close cancels the work in hand. The channel closes when it has stopped, which
// a user's own function can delay.
func (m *Model) Close() <-chan struct{} {
	m.stop()
	stopped := make(chan struct{})
	go func() {
		m.workers.Wait()
		close(stopped)
	}()
	return stopped
}

// Init implements tea.Model.
func (m *Model) Init() tea.Cmd {
	if m.options.Await != nil {
		m.screen = waiting{m}
		return tea.Batch(tea.RequestBackgroundColor, func() tea.Msg {
			session, err := m.options.Await()
			return openedMsg{session, err}
		})
	}
	if m.options.Session == nil && m.options.Course != nil {
		return tea.Batch(tea.RequestBackgroundColor, m.beginCourse())
	}
	if m.options.Session == nil {
		m.screen = newPicker(m, nil)
		return tea.RequestBackgroundColor
	}
	return tea.Batch(tea.RequestBackgroundColor, m.debug(m.options.Session, nil))
}

// leaveDashboard ends the work of the dashboard that is in view or under the picker.
func (m *Model) leaveDashboard() {
	if d, ok := m.screen.(*dashboard); ok {
		d.close()
	}
	if p, ok := m.screen.(*picker); ok && p.from != nil {
		p.from.close()
	}
}

// debug opens the dashboard on a session, with a lesson's task if there is one.
func (m *Model) debug(session *debugger.Session, t *task) tea.Cmd {
	m.leaveDashboard()
	session.Abilities = m.options.Abilities
	d := newDashboard(m, session)
	if d.worker.pace = m.options.Pace; t != nil {
		d.task, d.name, d.worker.judge = t, t.lesson.Title, t.judge
		d.worker.view.Mystery = t.withhold() != nil
		session.Abilities.Open, session.Abilities.Withhold = nil, t.withhold
	}
	if m.options.First != "" {
		d.submit(m.options.First)
		m.options.First = ""
	}
	m.workers.Go(func() {
		d.worker.work(d.ctx)
		session.Close()
	})
	m.screen = d
	return d.listen
}

// Update implements tea.Model.
func (m *Model) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	m.watched = m.options.Mirror != nil && m.options.Mirror.Watched()
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		if msg.Width > 0 && msg.Height > 0 { // a terminal that does not know its size says 0
			m.width, m.height = min(msg.Width, maxWidth), min(msg.Height, maxHeight)
		}
	case tea.BackgroundColorMsg:
		if m.theme = plot.NewTheme(plot.Light); msg.IsDark() {
			m.theme = plot.NewTheme(plot.Dark)
		}
	case tea.KeyPressMsg:
		switch msg.String() {
		case "ctrl+c":
			return m, tea.Quit
		case "ctrl+z":
			if m.suspend != nil {
				m.suspend()
			}
			return m, nil
		case "ctrl+l":
			return m, tea.ClearScreen
		}
	case newsMsg: // a dashboard keeps listening while the picker covers it
		return m, msg.to.update(msg)
	}
	return m, m.screen.update(msg)
}

// The largest screen that is drawn; a larger terminal has a margin.
const maxWidth, maxHeight = 500, 200

// grid returns a blank screen, less the line that says that it is watched.
func (m *Model) grid() plot.Area {
	_, own := m.grids()
	return own
}

func (m *Model) grids() (whole, own plot.Area) {
	whole = plot.NewGrid(m.width, m.height, m.options.ASCII)
	if !m.watched {
		return whole, whole
	}
	whole.Print(0, 0, plot.Selected, " The teacher is watching your screen. ")
	return whole, whole.Rows(1, 0)
}

// View implements tea.Model.
func (m *Model) View() tea.View {
	whole, own := m.grids()
	if m.screen != nil {
		m.screen.draw(own)
	}
	view := tea.NewView(whole.Render(m.theme))
	if m.watched {
		m.options.Mirror.Show(view.Content)
	}
	view.AltScreen, view.MouseMode = true, tea.MouseModeCellMotion
	return view
}

// hint is a key and what it does, for the bar at the bottom.
type hint struct {
	key, does string
	rank      int // higher ones go first when the bar is too long
}

func drawHints(a plot.Area, hints []hint) {
	for limit := 9; limit >= 0; limit-- {
		width := 0
		for _, h := range hints {
			if h.rank <= limit {
				width += a.Measure(h.key+h.does) + 3
			}
		}
		if width-1 > a.W && limit > 0 {
			continue
		}
		x := 1
		for _, h := range hints {
			if h.rank <= limit {
				x = a.Print(a.Print(x, 0, plot.Heading, h.key)+1, 0, plot.Muted, h.does) + 2
			}
		}
		return
	}
}
