package app

import (
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"optstep/tui/internal/debugger"
	"optstep/tui/internal/plot"
)

// prompt is the command line.
type prompt struct {
	*field
	back    int      // how far into the history the line is
	options []string // from the last completion
}

func (d *dashboard) pressPrompt(key tea.KeyPressMsg) tea.Cmd {
	p := d.prompt
	p.options = nil
	switch key.String() {
	case "esc":
		d.prompt = nil
	case "enter":
		line := strings.TrimSpace(p.Value())
		if d.prompt = nil; line != "" {
			d.history = append(slices.DeleteFunc(d.history[max(0, len(d.history)-200):],
				func(old string) bool { return old == line }), line)
			return d.execute(line)
		}
	case "up", "down":
		p.back = max(0, min(len(d.history), p.back+map[string]int{"up": 1, "down": -1}[key.String()]))
		p.set(append(slices.Clone(d.history), "")[len(d.history)-p.back])
	case "tab":
		var variables []string
		if d.scene != nil {
			variables = d.scene.Problem().Variables
		}
		p.complete(variables)
	default:
		if key.String() == "backspace" && p.Value() == "" {
			d.prompt = nil
		}
		p.edit(key)
	}
	return nil
}

// complete extends the last word as far as its options agree, and lists them if there are several.
func (p *prompt) complete(variables []string) {
	start, options := debugger.Complete(p.Value(), variables)
	if len(options) == 0 {
		return
	}
	common := options[0]
	for _, option := range options {
		for !strings.HasPrefix(option, common) {
			common = common[:len(common)-1]
		}
	}
	if len(options) > 1 {
		p.options = options
	} else if !strings.HasSuffix(common, "=") {
		common += " "
	}
	p.set(p.Value()[:start] + strings.ToValidUTF8(common, ""))
}

// draw puts the line on the bar, and the options or the command's usage above it.
func (p *prompt) draw(above, bar plot.Area) {
	bar.Print(1, 0, plot.Heading, ":")
	p.field.draw(bar.Sub(2, 0, bar.W, 1), "a command; Tab completes, and help lists them", true)
	hint := strings.Join(p.options, "  ")
	if command, _, err := debugger.Lookup(p.Value()); hint == "" && err == nil {
		hint = command.Usage() + ": " + command.Summary
	}
	if hint != "" {
		above.Fill(' ', plot.Plain)
		above.Print(1, 0, plot.Muted, hint)
	}
}
