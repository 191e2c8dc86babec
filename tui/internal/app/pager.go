package app

import (
	"optstep/tui/internal/plot"
)

// pager shows text that may be longer than the screen.
type pager struct {
	title string
	// lines makes the text for an area, so that it follows resizes.
	lines        func(a plot.Area) [][]plot.Span
	first, shown int
	brief        bool // it covers only the rows that it needs
}

// press scrolls, and reports whether the pager stays open.
func (p *pager) press(key string) bool {
	by, scrolls := map[string]int{
		"up": -1, "k": -1, "down": 1, "j": 1, "pgup": -p.shown,
		"pgdown": p.shown, "space": p.shown, "home": -1 << 20, "end": 1 << 20,
	}[key]
	p.first += by
	return scrolls
}

func (p *pager) draw(a, bar plot.Area) {
	if p.brief {
		a = a.Rows(max(0, a.H-2-len(p.lines(a.Sub(0, 0, a.W-4, 1)))), 0)
	}
	inner := a.Box(p.title, true)
	lines := p.lines(inner)
	p.first, p.shown = max(0, min(p.first, len(lines)-inner.H)), inner.H
	for y, line := range lines[p.first:min(len(lines), p.first+inner.H)] {
		x := 0
		for _, span := range line {
			x = inner.Print(x, y, span.Role, span.Text)
		}
	}
	hints := []hint{{"esc", "close", 0}}
	if len(lines) > inner.H {
		hints = append(hints, hint{"↑ ↓", "scroll", 1}, hint{"pgdown", "next page", 1})
	}
	if p.first+inner.H < len(lines) {
		a.Sub(0, a.H-1, a.W-2, 1).PrintRight(0, plot.Accent, " ↓ more ")
	}
	drawHints(bar, hints)
}

// paragraph wraps text into pager lines, at a width that is easy to read.
func paragraph(a plot.Area, role plot.Role, words string) (lines [][]plot.Span) {
	for _, line := range a.Sub(0, 0, 116, 1).Wrap(words) {
		lines = append(lines, []plot.Span{{Role: role, Text: line}})
	}
	return lines
}

// pagerKeys are those that a brief pager keeps for itself.
var pagerKeys = []string{"esc", "q", "enter", "up", "down", "pgup", "pgdown"}

func textPager(title string, text []string) *pager {
	return &pager{title: title, brief: true, lines: func(a plot.Area) (lines [][]plot.Span) {
		for _, line := range text[:min(len(text), 2000)] {
			lines = append(lines, paragraph(a, plot.Plain, line[:min(len(line), 20_000)])...)
		}
		return lines
	}}
}

// drawSheet draws lines in a box at the bottom of a, with their own keys on the bar.
func drawSheet(a, bar plot.Area, title string, lines [][]plot.Span, hints []hint) {
	(&pager{title: title, brief: true, lines: func(plot.Area) [][]plot.Span { return lines }}).draw(a,
		bar.Sub(0, 0, 0, 0))
	drawHints(bar, hints)
}
