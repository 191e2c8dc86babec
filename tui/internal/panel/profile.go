package panel

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"optstep/tui/internal/plot"
	"optstep/tui/internal/report"
	"optstep/tui/internal/scene"
)

var profile = Panel{
	Name: "profile", Title: "Profile", Draw: drawVariableProfile, Applies: func(s *scene.Scene) bool {
		return s.VariableProfile != nil
	},
	Retitle: func(s *scene.Scene) string { return "Profile of " + s.VariableProfile.Name },
	Help: "How far f rises above its value at the end of the run when one variable is moved and the others are " +
		"fitted again. " +
		"For a fit or a likelihood, the values under the dashed line are the 95% interval. " +
		"A lopsided curve means that " +
		"a standard error misleads, and one that levels off below the line leaves that end open.",
}

func drawVariableProfile(s *scene.Scene, c *Canvas) {
	p, least := s.VariableProfile, s.Run.Ending().Last.F
	rises := slices.Clone(p.F)
	floats.AddConst(-least, rises)
	var heights plot.Extent
	heights.Add(rises...)
	legend := []plot.Span{{Role: plot.First, Text: "─ rise in f"}}
	if !math.IsNaN(p.Limit) {
		heights.Add(1.2 * (p.Limit - least))
		legend = append(legend, plot.Span{Role: plot.Third, Text: "95%: " + report.Interval(p.Low, p.High)})
	}
	c.Spans(0, legend...)
	canvas := plot.Framed(c.Rows(1, 0), p.Values, heights, p.Name)
	if !math.IsNaN(p.Limit) {
		canvas.Dashes(canvas.Left, p.Limit-least, canvas.Right, p.Limit-least, plot.Third)
	}
	canvas.Curve(p.Values, rises, plot.First)
	canvas.Mark(p.Estimate, 0, '●', plot.Strong)
}
