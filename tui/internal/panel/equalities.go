package panel

import (
	"fmt"

	"optstep/tui/internal/plot"
	"optstep/tui/internal/scene"
	"optstep/tui/internal/text"
)

var equalities = Panel{
	Name: "constraints", Title: "Constraints", Draw: drawEqualities, Applies: func(s *scene.Scene) bool { return s.Problem().Equalities != nil },
	Help: "A solution needs two things: the primal residual ‖Ax − b‖ is 0, so the equalities hold, and the dual residual ‖∇f + Aᵀν‖ is 0, so no move along them lowers f. " +
		"The multipliers ν price the constraints: raising b by a little lowers the best f by ν times as much. The Hessian panel shows the reduced Hessian, the curvature along the constraints.",
}

func drawEqualities(s *scene.Scene, c *Canvas) {
	primal, dual := recorded(s, "primal_residual", plot.First, plot.Solid), recorded(s, "dual_residual", plot.Second, plot.Dashed)
	c.Spans(0, primal.Legend(c.Area, reading(s, "primal", "primal_residual")), dual.Legend(c.Area, reading(s, "dual", "dual_residual")))
	c.chart(s, c.Rows(1, -1), false, primal, dual)
	var multipliers []plot.Span
	for _, event := range s.Frame.Events {
		for i, nu := range event.List("multipliers") {
			multipliers = append(multipliers, plot.Span{Text: fmt.Sprintf("ν%d %s", i+1, text.Digits(nu, 5))})
		}
	}
	c.Spans(c.H-1, multipliers...)
}
