package app

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"optstep/engine"
	"optstep/tui/internal/debugger"
	"optstep/tui/internal/panel"
	"optstep/tui/internal/plot"
	"optstep/tui/internal/text"
)

// act carries out a command that concerns the screen.
func (d *dashboard) act(name, args string) (tea.Cmd, error) {
	switch name {
	case "quit":
		if d.scene == nil || d.scene.Unsaved == 0 || d.warned || d.task != nil {
			return tea.Quit, nil
		}
		d.warned = true
		d.message = plot.Span{
			Role: plot.Warning,
			Text: text.Count(d.scene.Unsaved, "fork") + " not saved: q again quits, and :save FILE keeps all.",
		}
	case "help":
		return nil, d.help(args)
	case "play":
		return d.togglePlay(), nil
	case "zoom":
		d.zoomed = !d.zoomed
	case "view":
		d.view.OtherZoom, d.view.Window = !d.view.OtherZoom, plot.Window{}
	case "map":
		return nil, d.moveMap(args)
	case "say", "ask":
		if d.stage == nil {
			return nil, errors.New(name + " is for a teacher who is leading a class")
		}
		d.stage.Say("", args)
	case "basins":
		return nil, d.toggleBasins()
	case "command":
		d.prompt = &prompt{field: newField("")}
	case "form":
		if d.pause(); d.scene != nil {
			d.form = newForm(d.scene, args)
			if d.task != nil && args == "" {
				d.form.goTo(d.task.MayChange)
			}
		}
	case "evals":
		if d.view.ByEvaluations = !d.view.ByEvaluations; d.scene != nil && len(d.scene.Branches) == 1 {
			return nil, errors.New("e compares branches, and there is only one; f makes another")
		}
	case "measure":
		d.view.Requests++
	case "speed":
		by, err := upOrDown(args)
		d.player.speed = max(0, min(len(speeds)-1, d.player.speed+by))
		d.message = plot.Span{Text: fmt.Sprintf("Space plays at %d/s.", speeds[d.player.speed])}
		return nil, err
	case "scroll":
		by, err := upOrDown(args)
		d.scrolls[d.scrollable()] -= by
		return nil, err
	case "focus":
		return nil, d.moveFocus(args)
	case "axes":
		d.view.Window = plot.Window{}
		return nil, d.pickAxes(args)
	}
	return nil, nil
}

func upOrDown(args string) (int, error) {
	by, ok := map[string]int{"up": 1, "down": -1}[args]
	if !ok {
		return 0, errors.New("say up or down")
	}
	return by, nil
}

// scrollable returns the focused panel if it scrolls, else the story.
func (d *dashboard) scrollable() *panel.Panel {
	if all := panel.All(); d.focus == nil || !d.focus.Scrolls {
		return all[len(all)-1]
	}
	return d.focus
}

func (d *dashboard) moveFocus(args string) error {
	if d.scene == nil {
		return nil
	}
	panels := panel.For(d.scene)
	i := slices.Index(panels, d.focus)
	switch args {
	case "", "next":
		i++
	case "back":
		i += len(panels) - 1
	default:
		var known []string
		for _, p := range panels {
			known = append(known, p.Name)
		}
		if i = slices.Index(known, strings.ToLower(args)); i < 0 {
			return &engine.NameError{Kind: "panel", Name: args, Known: known}
		}
	}
	if d.focus = panels[i%len(panels)]; !d.focus.Text {
		d.page = d.focus
	}
	return nil
}

// pickAxes chooses the variables of the Path panel. Going past the last one
// returns to the plane of the step.
func (d *dashboard) pickAxes(args string) error {
	if d.scene == nil {
		return nil
	}
	n, view := len(d.scene.Frame.X), &d.view
	if n <= 2 {
		return errors.New("the Path panel shows every variable already")
	}
	switch side := slices.Index([]string{"next-x", "next-y"}, args); {
	case args == "":
		view.Picked = false
	case side >= 0 && !view.Picked:
		view.Picked, view.Axes = true, [2]int{0, 1}
	case side >= 0:
		if view.Axes[side]++; view.Axes[side] == view.Axes[1-side] {
			view.Axes[side]++
		}
		view.Picked = view.Axes[side] < n
	default:
		return d.nameAxes(strings.Fields(strings.ReplaceAll(args, ",", " ")))
	}
	return nil
}

func (d *dashboard) nameAxes(names []string) error {
	if len(names) != 2 || names[0] == names[1] {
		return errors.New("axes needs two different variables, or none")
	}
	var axes [2]int
	for side, name := range names {
		if axes[side] = debugger.VariableIndex(d.scene.Problem(), name); axes[side] < 0 {
			return &engine.NameError{Kind: "variable", Name: name, Known: d.scene.Problem().Variables}
		}
	}
	d.view.Axes, d.view.Picked = axes, true
	return nil
}
