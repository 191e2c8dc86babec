package app

import (
	"slices"
	"strings"

	"optstep/engine"
	"optstep/tui/internal/plot"
	"optstep/tui/internal/text"
)

// menu is a list to choose from, which a search narrows.
type menu struct {
	items  []engine.Term
	search *field // nil unless the user is searching
	at     int    // among the matches
	rows   map[int]int
}

// matches lists the items whose names hold the search, then those whose summaries do.
func (m *menu) matches() []engine.Term {
	if m.search == nil {
		return m.items
	}
	wanted := strings.ToLower(strings.TrimSpace(m.search.Value()))
	var found []engine.Term
	for _, holds := range []func(engine.Term) bool{
		func(t engine.Term) bool { return t.Name == wanted },
		func(t engine.Term) bool { return strings.Contains(t.Name, wanted) },
		func(t engine.Term) bool { return strings.Contains(strings.ToLower(t.Summary+" "+t.Group), wanted) },
	} {
		for _, item := range m.items {
			if holds(item) && !slices.ContainsFunc(found, func(t engine.Term) bool { return t.Name == item.Name }) {
				found = append(found, item)
			}
		}
	}
	return found
}

func (m *menu) chosen() (engine.Term, bool) {
	matches := m.matches()
	if len(matches) == 0 {
		return engine.Term{}, false
	}
	return matches[min(m.at, len(matches)-1)], true
}

// move handles a key that moves the selection, and reports whether it was one.
func (m *menu) move(key string) bool {
	steps := map[string]int{
		"up": -1, "down": 1, "ctrl+p": -1, "ctrl+n": 1, "tab": 1, "shift+tab": -1, "pgup": -10, "pgdown": 10,
	}
	if m.search == nil {
		steps["k"], steps["j"], steps["home"], steps["end"] = -1, 1, -len(m.items), len(m.items)
	}
	by, ok := steps[key]
	m.at = max(0, min(m.at+by, len(m.matches())-1))
	return ok
}

func (m *menu) draw(a plot.Area) {
	if m.search != nil {
		m.search.draw(a.Sub(a.Print(0, 0, plot.Accent, "Search: "), 0, a.W, 1), "", true)
		a = a.Rows(1, 0)
	}
	matches, nameWidth := m.matches(), 0
	if len(matches) == 0 {
		a.Notice("Nothing matches. Esc clears the search.")
		return
	}
	for _, item := range matches {
		nameWidth = max(nameWidth, min(a.W/2, a.Measure(item.Name)))
	}
	list := a
	if a.H > 8 { // the summary in full, since a row may cut it
		item, _ := m.chosen()
		summary := item.Name + ": " + item.Summary + "."
		rows := min(a.H/2, max(2, 160/max(1, a.W), len(a.Wrap(summary))))
		list = a.Rows(0, -rows-1)
		a.Rows(a.H-rows, 0).Paragraph(0, plot.Plain, summary)
	}
	first := max(0, min(m.at-list.H/2, len(matches)-list.H))
	m.rows = map[int]int{}
	for i := first; i < len(matches) && i < first+list.H; i++ {
		y, role, mark := i-first, plot.Strong, "  "
		if m.rows[list.Y+y] = i; i == m.at {
			role, mark = plot.Selected, "▸ "
		}
		x := list.Print(0, y, role, mark+text.Pad(list.Spell(matches[i].Name), nameWidth)+" ")
		right := list.W
		if list.W >= 100 && (i == first || matches[i].Group != matches[i-1].Group) {
			right = list.PrintRight(y, plot.Accent, matches[i].Group) - 1
		}
		if right-x > 24 { // less would say nothing
			list.Sub(0, 0, right, list.H).Print(x+1, y, plot.Muted, matches[i].Summary)
		}
	}
	var others []string
	if first > 0 {
		others = append(others, "↑ "+text.Count(first, "other"))
	}
	if below := len(matches) - first - list.H; below > 0 {
		others = append(others, "↓ "+text.Count(below, "other"))
	}
	if list.H < a.H {
		a.Print(2, list.H, plot.Accent, strings.Join(others, "   "))
	}
}
