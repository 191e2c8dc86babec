package app

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"optstep/engine"
	"optstep/tui/internal/plot"
	"optstep/tui/internal/scene"
	"optstep/tui/internal/text"
)

// form asks what a fork should change. It only writes the fork command.
type form struct {
	rows []formRow
	at   int
	k    int
}

type formRow struct {
	label, key string // key is empty for free text
	was        string
	choices    []string
	*field
	touched bool
}

// newForm offers the method, its main settings, the parameters and the point. point, if given, replaces x.
func newForm(s *scene.Scene, point string) *form {
	f := &form{k: s.Frame.K}
	add := func(label, key, value string, choices []string) {
		f.rows = append(f.rows, formRow{label: label, key: key, was: value, choices: choices, field: newField(value)})
	}
	offered := []string{"method", "line-search", "modify", "model", "precond", "memory", "simplex-restart"}
	for _, term := range engine.SettingTerms() {
		if slices.Contains(offered, term.Name) && s.Uses(term.Name) || term.Name == "step" && s.Uses("line-search") {
			add(term.Name, term.Name, s.Settings[term.Name], term.Choices)
		}
	}
	params := s.Loaded.Params()
	for _, name := range slices.Sorted(maps.Keys(params))[:min(len(params), 4)] {
		add(name, "param."+name, text.Full(params[name]), nil)
	}
	if len(s.Frame.X) <= 4 || point != "" {
		var values []string
		for _, x := range s.Frame.X {
			values = append(values, text.Digits(x, 6))
		}
		if add("point", "x0", strings.Join(values, ","), nil); point != "" {
			f.at = len(f.rows) - 1
			f.rows[f.at].set(point)
		}
	}
	add("other", "", "", nil)
	return f
}

// goTo moves to the first row that has one of the labels.
func (f *form) goTo(labels []string) {
	if i := slices.IndexFunc(f.rows, func(row formRow) bool { return slices.Contains(labels, row.label) }); i >= 0 {
		f.at = i
	}
}

func (f *form) command() string {
	words := []string{"fork"}
	for _, row := range f.rows {
		switch value := strings.TrimSpace(row.Value()); {
		case value == row.was:
		case row.key == "":
			words = append(words, value)
		default:
			words = append(words, row.key+"="+cmp.Or(value, "default"))
		}
	}
	return strings.Join(words, " ")
}

func (d *dashboard) pressForm(key tea.KeyPressMsg) tea.Cmd {
	f := d.form
	row := &f.rows[f.at]
	switch name := key.String(); {
	case name == "esc":
		d.form = nil
	case name == "enter":
		d.form = nil
		return d.execute(f.command())
	case name == "down" || name == "tab":
		f.at = (f.at + 1) % len(f.rows)
	case name == "up" || name == "shift+tab":
		f.at = (f.at + len(f.rows) - 1) % len(f.rows)
	case row.choices != nil && (name == "left" || name == "right"):
		by := map[string]int{"left": len(row.choices) - 1, "right": 1}[name]
		row.set(row.choices[(max(0, slices.Index(row.choices, row.Value()))+by)%len(row.choices)])
	default:
		if !row.touched && key.Text != "" { // typing replaces the old value
			row.set("")
		}
		row.touched = true
		row.edit(key)
	}
	return nil
}

func (f *form) draw(a, bar plot.Area) {
	width, height := min(a.W, 64), min(a.H, len(f.rows)+4)
	inner := a.Sub((a.W-width)/2, (a.H-height)/2, width, height).Box(fmt.Sprintf("Fork at iter %d", f.k), true)
	for y, row := range f.rows {
		role, placeholder := plot.Muted, "default"
		if y == f.at {
			role = plot.Heading
		}
		if row.key == "" {
			placeholder = "such as max-iter=50 c2=0.1"
		}
		inner.Sub(0, y, 16, 1).Print(0, 0, role, row.label)
		row.draw(inner.Sub(17, y, inner.W, 1), placeholder, y == f.at)
		if y == f.at && row.choices != nil {
			inner.PrintRight(y, plot.Accent, "← →")
		}
	}
	inner.Print(0, len(f.rows)+1, plot.Muted, ":"+f.command())
	drawHints(bar, []hint{{"↑ ↓", "field", 1}, {"← →", "choose", 2}, {"enter", "fork", 0}, {"esc", "cancel", 0}})
}
