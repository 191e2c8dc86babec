package panel

import (
	"math"
	"strings"

	"optstep/tui/internal/plot"
	"optstep/tui/internal/scene"
	"optstep/tui/internal/text"
)

var path = Panel{
	Name: "path", Title: "Path", Draw: drawPath,
	Help: "A map of f, with level curves like a hiker's contours; the brighter ones are lower. ● is the current point, ○ the start and ★ a known minimizer. " +
		"The line is the path so far, the dashes are the search direction, and digits are the trial points in order. Shading marks where f is not finite or a constraint is broken. Constraints, their linear models, a trust region and a simplex are drawn as lines. " +
		"v switches to a close-up, and a click offers a fork from that point. With one variable this is the graph of f. Past two it is a slice through the current point; x and y pick variables for it.",
}

// PathDots returns the size in dots of the map inside a Path panel with that many cells.
func PathDots(inner plot.Area) (width, height int) { return 2 * max(1, inner.W), 4 * max(1, inner.H-1) }

func drawPath(s *scene.Scene, c *Canvas) {
	m := s.Map
	if m == nil {
		c.Notice(pending(s, scene.MapPart))
		return
	}
	axes, _ := m.Plane.Axes()
	graph, window := axes[1] < 0, m.Window
	if graph {
		window.Bottom, window.Top = graphHeight(s)
	}
	canvas := plot.NewCanvas(c.Rows(0, -1), window)
	switch {
	case m.Field == nil:
	case graph:
		canvas.Shade(m.Field)
		canvas.Curve(m.Field.Abscissas(), m.Field.Values, plot.LevelLow)
	default:
		canvas.Contours(m.Field)
	}
	if graph {
		low, high := s.Limits(0)
		for _, limit := range []float64{low, high} {
			canvas.Line(limit, window.Bottom, limit, window.Top, plot.Fifth)
		}
	} else {
		drawGeometry(s, canvas)
		drawAim(s, canvas)
	}
	if s.Inside {
		drawInnerRun(s, canvas, graph)
	}
	for _, other := range m.Others {
		canvas.Curve(other.X, other.Y, plot.SeriesRole(other.Branch))
	}
	canvas.Curve(m.U, m.V, plot.SeriesRole(s.Current))
	for _, other := range m.Others { // numbered, so that colour is not all that tells them apart
		canvas.Mark(other.X[len(other.X)-1], other.Y[len(other.Y)-1], trialMark(other.Branch), plot.SeriesRole(other.Branch))
	}
	c.Click = func(x, y int) string { return formAt(s, canvas, x-canvas.X, y-canvas.Y) }
	drawLandmarks(s, canvas, graph)

	if m.Field == nil && s.Withheld[scene.MapPart] > 0 {
		c.Paragraph(0, plot.Muted, pending(s, scene.MapPart))
	}

	span := func(label string, low, high float64) string {
		digits := 2
		for digits < 9 && math.Abs(high-low) < math.Pow(10, float64(1-digits))*math.Abs(high) {
			digits++
		}
		return label + " " + text.Digits(low, digits) + ".." + text.Digits(high, digits)
	}
	across, up := span("→ "+m.Plane.Labels[0], window.Left, window.Right), span("↑ "+m.Plane.Labels[1], window.Bottom, window.Top)
	if c.Measure(across+up)+2 > c.W {
		up = "↑ " + m.Plane.Labels[1]
	}
	if c.Measure(across+up)+2 > c.W {
		across = "→ " + m.Plane.Labels[0]
	}
	closeUp := ""
	if s.CloseUp() {
		closeUp = "v: all"
	}
	c.Spans(c.H-1, plot.Span{Role: plot.Muted, Text: across}, plot.Span{Role: plot.Muted, Text: up}, plot.Span{Role: plot.Accent, Text: closeUp})
}

// formAt returns the command that offers a fork from the point at a cell.
func formAt(s *scene.Scene, canvas *plot.Canvas, column, row int) string {
	if row >= canvas.H || len(s.Frame.X) > 100 {
		return ""
	}
	digits := 3 + max(0, int(math.Log10(math.Abs(canvas.Right)/(canvas.Right-canvas.Left)+1)))
	var values []string
	for i, v := range s.Map.Plane.Point(canvas.PointAt(column, row)) {
		if v == s.Frame.X[i] {
			values = append(values, text.Full(v))
		} else {
			values = append(values, text.Digits(v, digits+text.Truth(len(s.Frame.X) > 2)*6))
		}
	}
	return "form " + strings.Join(values, ",")
}

// graphHeight fits the graph of a function of one variable, without letting a pole flatten it.
func graphHeight(s *scene.Scene) (bottom, top float64) {
	var extent plot.Extent
	m := s.Map
	for i, u := range m.U {
		if u >= m.Window.Left && u <= m.Window.Right {
			extent.Add(m.V[i])
		}
	}
	if m.Field != nil {
		if levels := m.Field.Levels(40); len(levels) > 0 {
			extent.Add(levels[0], levels[len(levels)-1])
		}
	}
	margin := (extent.High/2 - extent.Low/2) / 5
	if margin == 0 {
		margin = max(1, math.Abs(extent.High)/2)
	}
	return max(extent.Low-margin, -math.MaxFloat64), min(extent.High+margin, math.MaxFloat64)
}

// drawGeometry draws the method's region and the step that it proposes.
func drawGeometry(s *scene.Scene, canvas *plot.Canvas) {
	for _, outline := range s.Map.Outlines {
		role := plot.Third
		if outline.Constraint {
			role = plot.Fifth
		} else if outline.Faded {
			role = plot.Muted
		}
		canvas.Curve(outline.X, outline.Y, role)
	}
	if proposed := s.Proposed(); proposed != nil {
		fromU, fromV := s.Map.Plane.Project(s.From.X)
		u, v := s.Map.Plane.Project(proposed)
		canvas.Dashes(fromU, fromV, u, v, plot.Third)
		if _, rejected := s.Latest("step-rejected"); rejected {
			canvas.Mark(u, v, '✗', plot.Bad)
		} else {
			canvas.Mark(u, v, 'p', plot.Third)
		}
	}
}

// drawAim draws the direction as far as the longest trial.
func drawAim(s *scene.Scene, canvas *plot.Canvas) {
	p := s.Direction()
	if p == nil {
		return
	}
	longest, trials := 0.0, s.Trials()
	for _, trial := range trials {
		longest = max(longest, trial.Alpha)
	}
	if trials == nil && s.From != s.Frame { // a step with no search has been taken, and the path shows it
		return
	} else if trials == nil {
		longest = 1
	}
	u, v := s.Map.Plane.Project(s.From.X)
	du, dv := s.Map.Plane.Components(p)
	canvas.Dashes(u, v, u+longest*du, v+longest*dv, plot.Third)
	if trials == nil {
		canvas.Mark(u+du, v+dv, 'p', plot.Third)
	}
}

func drawLandmarks(s *scene.Scene, canvas *plot.Canvas, graph bool) {
	m := s.Map
	last := len(m.U) - 1
	if len(s.Frame.X) <= 2 {
		canvas.Mark(m.U[0], m.V[0], '○', plot.First)
	}
	if _, byVariables := m.Plane.Axes(); byVariables && !graph {
		for _, minimizer := range s.Problem().Minimizers {
			u, v := m.Plane.Project(minimizer)
			canvas.Mark(u, v, '★', plot.Good)
		}
	}
	p, trials := s.Direction(), s.Trials()
	for i, trial := range trials {
		var u, v float64
		switch {
		case trial.Point != nil && (s.Inside || s.Traits.ChoosesStep): // a direct search's many trials would hide its pattern
			u, v = m.Plane.Project(trial.Point)
		case p != nil:
			u, v = m.Plane.Project(s.From.X)
			du, dv := m.Plane.Components(p)
			u, v = u+trial.Alpha*du, v+trial.Alpha*dv
		default:
			continue
		}
		if graph {
			v = trial.F
		}
		canvas.Mark(u, v, trialMark(i), verdictRole(trial.Accepted))
	}
	canvas.Mark(m.U[last], m.V[last], '●', plot.Strong)
}

// trialMark numbers the first trials.
func trialMark(i int) rune {
	if i < 9 {
		return rune('1' + i)
	}
	return '+'
}

func verdictRole(good bool) plot.Role {
	if good {
		return plot.Good
	}
	return plot.Bad
}

// drawInnerRun draws the points of an inner method so far.
func drawInnerRun(s *scene.Scene, canvas *plot.Canvas, graph bool) {
	u, v := s.Map.Plane.Project(s.From.X)
	for _, x := range s.InnerPoints() {
		fromU, fromV := u, v
		if u, v = s.Map.Plane.Project(x); !graph {
			canvas.Line(fromU, fromV, u, v, plot.Third)
			canvas.Mark(u, v, '•', plot.Third)
		}
	}
}
