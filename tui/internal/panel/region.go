package panel

import (
	"optstep/tui/internal/plot"
	"optstep/tui/internal/scene"
	"optstep/tui/internal/text"
)

var region = Panel{
	Name: "region", Title: "Trust region", Draw: drawRegion, Applies: func(s *scene.Scene) bool {
		return s.Traits.Damped || s.Timeline().Value("radius", s.Frame.K) >= 0
	},
	Retitle: func(s *scene.Scene) string {
		if s.Traits.Damped {
			return "Damping"
		}
		return "Trust region"
	},
	Help: "The method trusts its model of f only within a radius, which the Path panel draws. " +
		"ρ is the actual fall in f over the predicted one: below 0.25 the radius shrinks, and above 0.75 it may grow. " +
		"The multiplier λ, which Levenberg–Marquardt calls the damping, " +
		"is what had to be added to the model's matrix to keep the step inside. It is 0 when the full step fits.",
}

func drawRegion(s *scene.Scene, c *Canvas) {
	radius := recorded(s, "radius", plot.First, plot.Solid)
	multiplier := recorded(s, "multiplier", plot.Second, plot.Dashed)
	var legend []plot.Span
	if s.Value("radius") >= 0 {
		legend = append(legend, radius.Legend(c.Area, reading(s, "radius", "radius")))
	}
	if low, _ := multiplier.Range(0, s.Last); low >= 0 {
		legend = append(legend, multiplier.Legend(c.Area, reading(s, "λ", "multiplier")))
	}
	c.chart(s, c.Rows(c.legend(0, legend...), -2), false, radius, multiplier)

	verdict, judged := s.Latest("step-accepted", "step-rejected")
	if !judged {
		return
	}
	rho := verdict.Value("rho")
	c.Spans(c.H-2, plot.Span{Text: labelled("pred.", verdict.Value("predicted"))},
		plot.Span{Text: "actual " + text.Short(verdict.Value("actual"))})
	role, words := plot.Good, "good"
	switch {
	case verdict.Kind() == "step-rejected":
		role, words = plot.Bad, "✗ rejected"
	case rho < 0.25:
		role, words = plot.Warning, "poor"
	case rho <= 0.75:
		role, words = plot.Plain, "fair"
	}
	c.Spans(c.H-1, plot.Span{Role: role, Text: labelled("ρ", rho)}, plot.Span{Role: role, Text: words})
}
