package app

import (
	tea "charm.land/bubbletea/v2"

	"optstep/tui/internal/debugger"
	"optstep/tui/internal/plot"
)

// waiting fills the screen while a slow problem loads.
type waiting struct{ app *Model }

type openedMsg struct {
	session *debugger.Session
	err     error
}

func (w waiting) update(msg tea.Msg) tea.Cmd {
	switch msg := msg.(type) {
	case openedMsg:
		if w.app.err = msg.err; msg.err != nil {
			return tea.Quit
		}
		return w.app.debug(msg.session, nil)
	case tea.KeyPressMsg:
		if msg.String() == "q" {
			return tea.Quit
		}
	}
	return nil
}

func (waiting) draw(a plot.Area) {
	a.Print(0, 0, plot.Heading, " optstep")
	a.Notice("Reading the problem and evaluating its start…")
	drawHints(a.Rows(a.H-1, 0), []hint{{"q", "quit", 0}})
}
