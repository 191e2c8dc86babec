package app

import (
	"cmp"
	"slices"
	"strings"

	"optstep/tui/internal/debugger"
	"optstep/tui/internal/panel"
	"optstep/tui/internal/plot"
	"optstep/tui/internal/text"
)

// help opens on the focused panel, then the main keys, the other panels and every command.
func (d *dashboard) help(topic string) error {
	panels := panel.All()
	if i := slices.IndexFunc(panels, func(p *panel.Panel) bool { return p.Name == topic && topic != "step" }); i >= 0 {
		d.overlay = textPager(panels[i].Title, []string{panels[i].Help})
		return nil
	} else if topic != "" {
		lines, err := debugger.Help(topic)
		d.tell(lines, nil)
		return err
	}
	if d.scene != nil {
		panels = panel.For(d.scene)
	}
	first := cmp.Or(d.focus, panels[0])
	explain := func(a plot.Area, p *panel.Panel) [][]plot.Span {
		title := p.Title
		if d.scene != nil {
			title = p.Heading(d.scene)
		}
		return slices.Concat(paragraph(a, plot.Heading, title), paragraph(a, plot.Plain, p.Help), [][]plot.Span{nil})
	}
	d.overlay = &pager{title: "Help", lines: func(a plot.Area) [][]plot.Span {
		lines := append(mainKeys(a), explain(a, first)...)
		for _, p := range panels {
			if p != first {
				lines = append(lines, explain(a, p)...)
			}
		}
		return append(lines, commandList(a)...)
	}}
	return nil
}

func mainKeys(a plot.Area) [][]plot.Span {
	keys := []hint{
		{key: "n p", does: "next, previous iteration"}, {key: "s S", does: "step through its events"},
		{key: "space + -", does: "play or pause, speed"}, {key: "c C", does: "continue to the end, start"},
		{key: "g G", does: "first, last iteration"}, {key: "tab z", does: "focus a panel, zoom it"},
		{key: "mouse", does: "wheel or click to move"}, {key: "f [ ]", does: "fork, switch branch"},
		{key: "w", does: "why did it end so?"}, {key: "b : q", does: "break, command line, quit"},
	}
	const width = 38
	lines := [][]plot.Span{{{Role: plot.Heading, Text: "Keys"}}}
	for row := range slices.Chunk(keys, max(1, min(3, a.W/width))) {
		var line []plot.Span
		for _, key := range row {
			line = append(line, plot.Span{Role: plot.Strong, Text: text.Pad(key.key, 10)},
				plot.Span{Text: text.Pad(key.does, width-10)})
		}
		lines = append(lines, line)
	}
	return append(lines, nil)
}

func commandList(a plot.Area) [][]plot.Span {
	const keyWidth, usageWidth = 15, 24
	lines := [][]plot.Span{{{Role: plot.Heading, Text: "Every key and command"}}}
	for _, command := range debugger.Commands() {
		keys, usage := strings.Join(command.KeyNames(), " "), command.Usage()
		if len(usage) >= usageWidth {
			lines = append(lines,
				[]plot.Span{{Role: plot.Strong, Text: text.Pad(keys, keyWidth)}, {Role: plot.Accent, Text: usage}})
			keys, usage = "", ""
		}
		for _, words := range a.Sub(0, 0, a.W-keyWidth-usageWidth, 1).Wrap(command.Summary) {
			lines = append(lines, []plot.Span{
				{Role: plot.Strong, Text: text.Pad(keys, keyWidth)},
				{Role: plot.Accent, Text: text.Pad(usage, usageWidth)}, {Text: words},
			})
			keys, usage = "", ""
		}
	}
	return lines
}
