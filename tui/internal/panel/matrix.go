package panel

import (
	"strconv"

	"optstep/tui/internal/plot"
	"optstep/tui/internal/scene"
	"optstep/tui/internal/text"
)

var matrix = Panel{
	Name: "matrix", Title: "BFGS matrix", Draw: drawMatrix, Applies: func(s *scene.Scene) bool { return s.Traits.Matrix != "" },
	Retitle: func(s *scene.Scene) string { return s.Traits.Matrix + " matrix" },
	Help: "A quasi-Newton method builds its own guess B of the Hessian from the steps s and the changes in gradient y. The plot compares the condition numbers of B and the true Hessian. " +
		"sᵀy must be positive, or the update is skipped. The secant residual shows that Bs = y holds. " +
		"The error vs ∇²f is Dennis and Moré's ‖(B − ∇²f)s‖/‖s‖: convergence is superlinear when it tends to 0.",
}

func drawMatrix(s *scene.Scene, c *Canvas) {
	own, truth := measured(s, "qn_cond", plot.First, plot.Solid), measured(s, "cond", plot.Second, plot.Dashed)
	c.Spans(0, own.Legend(c.Area, reading(s, "κ(B)", "qn_cond")), truth.Legend(c.Area, reading(s, "κ(∇²f)", "cond")))
	c.chart(s, c.Rows(1, -2), false, own, truth)

	skips := s.Timeline().Count("update-skipped", 0, s.Frame.K)
	curvature, counts := plot.Span{Text: reading(s, "sᵀy", "sy")}, plot.Span{Text: text.Count(skips, "skip")}
	if s.Value("sy") <= 0 {
		curvature.Role = plot.Bad
	}
	if skips > 0 {
		counts.Role = plot.Warning
	}
	extra := plot.Span{}
	if pairs := s.Value("pairs"); pairs >= 0 {
		extra.Text = text.Count(int(pairs), "pair")
	} else if damped := s.Timeline().Count("update-damped", 0, s.Frame.K); damped > 0 {
		extra.Text = strconv.Itoa(damped) + " damped"
	}
	c.Spans(c.H-2, curvature, counts, extra)
	c.Spans(c.H-1, plot.Span{Text: reading(s, "vs ∇²f", "dennis_more")}, plot.Span{Role: plot.Muted, Text: reading(s, "secant", "secant_residual")})
}
