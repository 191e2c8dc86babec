package panel

import (
	"optstep/tui/internal/plot"
	"optstep/tui/internal/scene"
	"optstep/tui/internal/text"
)

var stepSize = Panel{
	Name: "step", Title: "Step size", Draw: drawStepSize, Applies: func(s *scene.Scene) bool {
		return !s.Traits.ValuesOnly
	},
	Idle: func(s *scene.Scene) bool { return s.Last == 0 && !s.Traits.SearchesLine },
	Help: "α is how far the method went along its direction, and ‖s‖ the distance moved. " +
		"Newton and quasi-Newton methods should settle at α = 1. " +
		"cos θ compares the direction with straight downhill: 1 is downhill, and near 0 f barely falls. " +
		"The Zoutendijk sum Σcos²θ‖∇f‖² stays bounded under Wolfe searches, " +
		"so either cos θ or the gradient must tend to 0.",
}

func drawStepSize(s *scene.Scene, c *Canvas) {
	if len(s.Branches) > 1 {
		overlay(s, c, "‖s‖", "step_norm")
		return
	}
	if s.Last == 0 {
		c.Notice("No step has been taken.")
		return
	}
	alpha, length := recorded(s, "alpha", plot.First, plot.Solid), recorded(s, "step_norm", plot.Second, plot.Dashed)
	distance := length.Legend(c.Area, reading(s, "‖s‖", "step_norm"))
	if !s.Traits.ChoosesStep {
		cos := plot.Span{}
		if s.Traits.SearchesLine {
			cos.Text = reading(s, "cos θ", "cos_theta")
		}
		c.Spans(0, distance, cos)
		c.chart(s, c.Rows(1, 0), false, length)
		return
	}
	c.Spans(0, alpha.Legend(c.Area, reading(s, "α", "alpha")), distance)
	if !s.Traits.SearchesLine {
		c.chart(s, c.Rows(1, 0), false, alpha, length)
		return
	}
	c.chart(s, c.Rows(1, -1), false, alpha, length)
	notes := []plot.Span{{Text: reading(s, "cos θ", "cos_theta")}}
	if s.Value("cos_theta") < 0.01 {
		notes[0].Role = plot.Warning
	}
	switch {
	case s.Traits.Conjugate:
		notes = append(notes, plot.Span{Text: reading(s, "β", "cg_beta")},
			plot.Span{Text: text.Count(s.Timeline().Count("restart", 0, s.Frame.K), "restart")})
	case s.Traits.InnerCG:
		notes = append(notes, plot.Span{Text: reading(s, "inner steps", "inner_steps")})
	}
	c.Spans(c.H-1, append(notes, plot.Span{Role: plot.Muted, Text: reading(s, "Σcos²‖∇f‖²", "zoutendijk")})...)
}
