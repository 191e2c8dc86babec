package app

import (
	"cmp"
	"errors"
	"math"

	tea "charm.land/bubbletea/v2"

	"optstep/tui/internal/plot"
)

// zoomStep is the factor of one press or one notch.
const zoomStep = 1.5

var pans = map[string][2]float64{"left": {-1, 0}, "right": {1, 0}, "up": {0, 1}, "down": {0, -1}}

// moveMap carries out the map command.
func (d *dashboard) moveMap(args string) error {
	if d.scene == nil || d.scene.Map == nil {
		return errors.New("the Path panel is not in view; Tab reaches it")
	}
	m, w := d.scene.Map, d.window()
	u, v := m.U[len(m.U)-1], m.V[len(m.V)-1]
	if u < w.Left || u > w.Right || v < w.Bottom || v > w.Top {
		u, v = w.Left/2+w.Right/2, w.Bottom/2+w.Top/2
	}
	switch by, isPan := pans[args]; {
	case isPan:
		d.pan(by[0]*(w.Right-w.Left)/4, by[1]*(w.Top-w.Bottom)/4)
	case args == "in":
		d.zoom(u, v, 1/zoomStep)
	case args == "out":
		d.zoom(u, v, zoomStep)
	case args == "reset":
		d.view.Window = plot.Window{}
	default:
		return errors.New("say in, out, left, right, up, down or reset")
	}
	return nil
}

// window is the one asked for, which the scene may not have caught up with.
func (d *dashboard) window() plot.Window { return cmp.Or(d.view.Window, d.scene.Map.Window) }

func (d *dashboard) zoom(u, v, factor float64) {
	w := d.window()
	d.show(plot.Window{
		Left: u + (w.Left-u)*factor, Right: u + (w.Right-u)*factor,
		Bottom: v + (w.Bottom-v)*factor, Top: v + (w.Top-v)*factor,
	})
}

func (d *dashboard) pan(du, dv float64) {
	w := d.window()
	d.show(plot.Window{Left: w.Left + du, Right: w.Right + du, Bottom: w.Bottom + dv, Top: w.Top + dv})
}

// show takes a window, unless the arithmetic could not divide it into dots.
func (d *dashboard) show(w plot.Window) {
	usable := func(low, high float64) bool { return high-low > max(1e-14*math.Abs(high), 1e-290) && high-low < 1e300 }
	if len(d.scene.Frame.X) == 1 { // a graph finds its own height
		w.Bottom, w.Top = -1, 1
	}
	if usable(w.Left, w.Right) && usable(w.Bottom, w.Top) {
		d.view.Window = w
	}
}

func (d *dashboard) mapUnder(mouse tea.Mouse) *plot.Canvas {
	for _, t := range d.targets {
		if t.chart != nil && t.chart.Contains(mouse.X, mouse.Y) && d.scene.Map != nil {
			return t.chart
		}
	}
	return nil
}

// zoomAt zooms about the mouse, and reports whether that is over the map.
func (d *dashboard) zoomAt(mouse tea.Mouse, in bool) bool {
	canvas := d.mapUnder(mouse)
	if canvas == nil {
		return false
	}
	u, v := canvas.PointAt(mouse.X-canvas.X, mouse.Y-canvas.Y)
	if in {
		d.zoom(u, v, 1/zoomStep)
	} else {
		d.zoom(u, v, zoomStep)
	}
	return true
}

func (d *dashboard) drag(mouse tea.Mouse, pressed bool) {
	if canvas := d.mapUnder(mouse); canvas != nil && !pressed {
		fromU, fromV := canvas.PointAt(d.grip.X, d.grip.Y)
		u, v := canvas.PointAt(mouse.X, mouse.Y)
		d.pan(fromU-u, fromV-v)
	}
	d.grip = mouse
}

func (d *dashboard) toggleBasins() error {
	if d.scene == nil {
		return nil
	}
	if d.task != nil && d.task.withhold() != nil {
		return d.task.withhold()
	}
	if d.scene.Problem().Prepare != nil {
		return errors.New("basins takes a thousand runs, too many for another program; restarts tries a few")
	}
	d.view.Basins = !d.view.Basins
	return d.moveFocus("path")
}
