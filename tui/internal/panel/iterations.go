package panel

import (
	"strconv"
	"strings"

	"optstep/engine"
	"optstep/tui/internal/plot"
	"optstep/tui/internal/scene"
	"optstep/tui/internal/text"
)

var iterations = Panel{
	Name: "iterations", Title: "Iterations", Draw: drawIterations, Text: true,
	Help: "One row for each iteration: the value, the gradient's length, the step that led there and any repair that " +
		"the method made.",
}

func drawIterations(s *scene.Scene, c *Canvas) {
	a := c.Area
	step, label := "step_norm", "‖s‖"
	if s.Traits.ChoosesStep {
		step, label = "alpha", "α"
	}
	kWidth, fWidth := max(3, len(strconv.Itoa(s.Last))), 10
	if a.W >= 54 {
		fWidth = 13
	}
	row := func(y int, role plot.Role, cells ...string) int {
		x := 1
		for i, width := range []int{kWidth, fWidth, 8, 8} {
			if x+width <= a.W {
				x = a.Print(x, y, role, text.Pad(a.Spell(cells[i]), -width)) + 1
			}
		}
		return x + 1
	}
	if x := row(0, plot.Muted, "k", "f", measureLabel(s), label); x+6 <= a.W {
		a.Print(x, 0, plot.Muted, "events")
	}
	room, t := a.H-1, s.Timeline()
	first := max(0, min(s.Frame.K-room/2, s.Last+1-room))
	for k := first; k <= s.Last && k < first+room; k++ {
		y, role, stepText := k-first+1, plot.Plain, ""
		if k == s.Frame.K {
			role = plot.Heading
			a.Put(0, y, '▸', role)
		} else if k > s.Frame.K {
			role = plot.Muted
		}
		if v := t.Value(step, k); text.Finite(v) {
			stepText = text.Short(v)
		}
		f, norm := t.Value("f", k), t.Value("grad_norm", k)
		x := row(y, role, strconv.Itoa(k), text.Fixed(f, fWidth), text.Short(norm), stepText)
		if repairs := Repairs(t, k); repairs != "" && a.W-x >= 6 {
			a.Print(x, y, plot.Warning, repairs)
		} else if repairs != "" {
			a.Put(a.W-1, y, '!', plot.Warning)
		} else if trials := t.Value("trials", k); trials > 1 && a.W-x >= 9 {
			a.Print(x, y, plot.Muted, text.Count(int(trials), "trial"))
		}
	}
	c.Click = func(x, y int) string {
		if k := first + y - a.Y - 1; a.Contains(x, y) && k >= first && k <= s.Last {
			return "goto " + strconv.Itoa(k)
		}
		return ""
	}
}

// Repairs names the repairs on the way to iteration k.
func Repairs(t *engine.Timeline, k int) string {
	if t.Count("repair", k, k) == 0 {
		return ""
	}
	var names []string
	for _, kind := range engine.EventKinds() {
		if kind.Group == "repair" && t.Count(kind.Name, k, k) > 0 {
			names = append(names, kind.Name)
		}
	}
	return strings.Join(names, ", ")
}
