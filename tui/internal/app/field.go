package app

import (
	"charm.land/bubbles/v2/textinput"
	tea "charm.land/bubbletea/v2"

	"optstep/tui/internal/plot"
	"optstep/tui/internal/text"
)

// field is a line of text being edited. Bubbles does the editing; it is drawn
// on the grid like everything else.
type field struct{ textinput.Model }

func newField(value string) *field {
	f := &field{textinput.New()}
	f.KeyMap.Paste.SetEnabled(false) // it would start a clipboard program on the host
	f.CharLimit = 4000
	f.SetVirtualCursor(false)
	f.Focus()
	f.set(value)
	return f
}

func (f *field) set(value string) {
	f.SetValue(value)
	f.CursorEnd()
}

func (f *field) edit(msg tea.Msg) { f.Model, _ = f.Update(msg) }

// draw shows the text around the cursor, or the placeholder if there is none.
func (f *field) draw(a plot.Area, placeholder string, focused bool) {
	runes, at := []rune(f.Value()), f.Position()
	before := runes[:at]
	for len(before) > 0 && (len(before) >= a.W || a.Measure(string(before)) >= a.W-1) {
		before = before[1:]
	}
	x := a.Print(0, 0, plot.Plain, string(before))
	a.Print(x, 0, plot.Plain, string(runes[at:]))
	if len(runes) == 0 {
		a.Print(1, 0, plot.Muted, placeholder)
	}
	if focused {
		under := " "
		if at < len(runes) {
			under = text.Line(string(runes[at]))
		}
		a.Print(x, 0, plot.Selected, under)
	}
}
