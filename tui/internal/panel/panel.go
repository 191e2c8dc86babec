// Package panel draws the dashboard's panels, one to a file. A panel is a pure
// function of the scene: it measures nothing and keeps nothing.
package panel

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"optstep/tui/internal/plot"
	"optstep/tui/internal/report"
	"optstep/tui/internal/scene"
	"optstep/tui/internal/text"
)

// Panel is a row of the table of panels.
type Panel struct {
	Name string // for commands
	// Title is the heading, and Retitle may suit it to the scene.
	Title   string
	Retitle func(s *scene.Scene) string
	// Help tells a student how to read the panel.
	Help string
	// Applies is nil for a panel that suits every run.
	Applies func(s *scene.Scene) bool
	Draw    func(s *scene.Scene, c *Canvas)
	// Text panels sit along the bottom, and the others above them.
	Text    bool
	Scrolls bool
}

// Canvas is where a panel draws, and what it tells the screen in return.
type Canvas struct {
	plot.Area
	// Scroll is how many rows the user has scrolled. A panel that scrolls
	// brings it into range; others leave it alone.
	Scroll int
	// Click, if the panel sets it, returns the command for a click on a cell of the grid.
	Click func(x, y int) string
}

// All is the one table of panels, in the order they are laid out.
func All() []*Panel {
	return []*Panel{
		&path, &convergence, &profile, &display, &fit, &residuals, &singular, &region, &errorBounds, &ritz, &activeSet, &sparsity, &rates, &constraints, &merit, &pattern,
		&stepSize, &lineSearch, &hessian, &matrix,
		&branches, &iterations, &programLog, &narrative,
	}
}

// For returns the panels that mean something for the scene.
func For(s *scene.Scene) (panels []*Panel) {
	for _, p := range All() {
		if p.Applies == nil || p.Applies(s) {
			panels = append(panels, p)
		}
	}
	// The step's size says least, so it is the one to wait for Tab when there are too many plots.
	if plots := slices.IndexFunc(panels, func(p *Panel) bool { return p.Text }); plots > 6 && slices.Contains(panels, &stepSize) {
		panels = slices.Insert(slices.DeleteFunc(panels, func(p *Panel) bool { return p == &stepSize }), plots-1, &stepSize)
	}
	if i := slices.Index(panels, &fit); i > 0 { // for a fit, the curve says more than the map
		panels[0], panels[i] = panels[i], panels[0]
	}
	return panels
}

// Heading returns the title for the scene.
func (p *Panel) Heading(s *scene.Scene) string {
	if p.Retitle != nil && (p.Applies == nil || p.Applies(s)) {
		return p.Retitle(s)
	}
	return p.Title
}

// recorded returns the series of a quantity that the timeline keeps.
func recorded(s *scene.Scene, name string, role plot.Role, stroke plot.Stroke) plot.Series {
	return plot.Series{Role: role, Stroke: stroke, Range: func(from, to int) (float64, float64) {
		return s.Timeline().Range(name, from, min(to, s.Last))
	}}
}

// aboveBest returns the series of f less its lowest value so far.
func aboveBest(s *scene.Scene, role plot.Role, stroke plot.Stroke) plot.Series {
	best, _ := s.Timeline().Range("f", 0, s.Last)
	return plot.Series{Role: role, Stroke: stroke, Range: func(from, to int) (float64, float64) {
		low, high := s.Timeline().Range("f", from, min(to, s.Last))
		return low - best, high - best
	}}
}

// measureLabel is a short name for the method's measure of stationarity.
func measureLabel(s *scene.Scene) string { return cmp.Or(s.Traits.Measure, s.Run.MeasureName()) }

// measured returns the series of a quantity that was sampled.
func measured(s *scene.Scene, name string, role plot.Role, stroke plot.Stroke) plot.Series {
	return plot.Series{Role: role, Stroke: stroke, Range: s.Traces[name].Range}
}

// chart draws series by iteration; a click on it moves the cursor.
func (c *Canvas) chart(s *scene.Scene, a plot.Area, linear bool, series ...plot.Series) {
	if stepAt := (plot.Chart{Series: series, Last: s.Last, Cursor: s.Frame.K, Linear: linear}).Draw(a); stepAt != nil {
		c.Click = func(x, _ int) string { return "goto " + strconv.Itoa(stepAt(x)) }
	}
}

// labelled writes "name value" at a steady width, with a dash where there is no value.
func labelled(name string, v float64) string {
	if math.IsNaN(v) {
		return name + " " + text.Pad("–", 7)
	}
	return name + " " + text.Pad(text.Short(v), 7)
}

// reading is labelled for a quantity at the cursor, with ≈ on an estimate.
func reading(s *scene.Scene, label, name string) string {
	if s.Readings[name].Estimate {
		label += " ≈"
	}
	return labelled(label, s.Value(name))
}

// pending says why a measurement is not there.
func pending(s *scene.Scene, part scene.Part) string {
	if calls := s.Withheld[part]; calls > 0 {
		return "Press m to measure: " + report.Cost(calls, s.CallTime) + "."
	}
	if s.Trouble != "" {
		return "Not measured: " + s.Trouble
	}
	return "measuring…"
}

// scrolled returns the first of the rows to show.
func (c *Canvas) scrolled(rows, room int) int {
	c.Scroll = max(0, min(c.Scroll, rows-room))
	return c.Scroll
}
