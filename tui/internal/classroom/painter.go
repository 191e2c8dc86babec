package classroom

import (
	"io"
	"sync"
	"time"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/colorprofile"
	"github.com/charmbracelet/x/ansi"
)

// painter shows a model on a remote terminal, in place of Bubble Tea's renderer. That keeps a megabyte
// of cells for each screen and draws after every message; this keeps its text, and draws once for a burst.
type painter struct {
	model    tea.Model
	terminal *sharedWriter
	profile  colorprofile.Profile
	changes  *changes
	shown    string // on the terminal; empty if that is not known
	mouse    bool
	pending  bool
	painted  time.Time
}

type (
	paintMsg struct{}
	nudgeMsg struct{} // something outside the model has changed
)

const (
	burstTime = 6 * time.Millisecond // a key's step is nearly always back by then
	frameTime = 20 * time.Millisecond

	takeScreen = ansi.SetModeAltScreenSaveCursor + ansi.HideCursor + ansi.ResetModeAutoWrap + ansi.SetModeBracketedPaste
	giveScreen = ansi.ResetStyle + mouseOff + ansi.ResetModeBracketedPaste +
		ansi.SetModeAutoWrap + ansi.ResetModeAltScreenSaveCursor + ansi.ShowCursor
	mouseOn  = ansi.SetModeMouseButtonEvent + ansi.SetModeMouseExtSgr
	mouseOff = ansi.ResetModeMouseButtonEvent + ansi.ResetModeMouseExtSgr
)

// sharedWriter lets a program and its painter write to one session.
type sharedWriter struct {
	mu sync.Mutex
	to io.Writer
}

func (w *sharedWriter) Write(p []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.to.Write(p)
}

// send ignores failure: a lost connection ends the program by itself.
func (p *painter) send(sequences string) { _, _ = io.WriteString(p.terminal, sequences) }

func (p *painter) Init() tea.Cmd {
	p.send(takeScreen)
	return p.model.Init()
}

func (p *painter) View() tea.View { return tea.View{} }

func (p *painter) Update(msg tea.Msg) (_ tea.Model, cmd tea.Cmd) {
	switch msg := msg.(type) {
	case paintMsg:
		p.pending = false
		p.paint(p.model.View())
		return p, nil
	case tea.ColorProfileMsg:
		p.profile, p.shown = msg.Profile, ""
	case tea.WindowSizeMsg:
		p.shown = ""
	case tea.KeyPressMsg:
		if msg.String() == "ctrl+l" {
			p.shown = ""
		}
	}
	if p.model, cmd = p.model.Update(msg); p.pending {
		return p, cmd
	}
	// the teacher's screen has waited out the burst
	if _, nudged := msg.(nudgeMsg); nudged && time.Since(p.painted) > frameTime {
		p.paint(p.model.View())
		return p, cmd
	}
	p.pending = true
	return p, tea.Batch(cmd,
		tea.Tick(max(burstTime, frameTime-time.Since(p.painted)), func(time.Time) tea.Msg { return paintMsg{} }))
}

func (p *painter) paint(view tea.View) {
	var out string
	p.painted = time.Now()
	if mouse := view.MouseMode != tea.MouseModeNone; mouse != p.mouse {
		p.mouse, out = mouse, map[bool]string{true: mouseOn, false: mouseOff}[mouse]
	}
	if p.shown == "" {
		out += ansi.EraseEntireScreen
	}
	if view.Content != p.shown {
		out += p.changes.get(change{p.shown, view.Content, p.profile})
	}
	if p.shown = view.Content; out != "" {
		p.send(out)
	}
}
