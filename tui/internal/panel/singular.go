package panel

import (
	"fmt"
	"math"

	"optstep/tui/internal/plot"
	"optstep/tui/internal/scene"
	"optstep/tui/internal/text"
)

var singular = Panel{
	Name: "singular", Title: "Singular values", Draw: drawSingular, Scrolls: true, Applies: usesJacobian,
	Help: "The singular values of the Jacobian J, with its columns scaled to length 1 so that units do not matter. " +
		"A tiny one means that the data can hardly tell some combination of the variables apart. " +
		"Below them are the variables with their standard errors, from s²(JᵀJ)⁻¹. " +
		"Those mean something only at the solution, and only if the residuals are independent and of like size.",
}

func drawSingular(s *scene.Scene, c *Canvas) {
	if s.Fit == nil || s.Fit.Local == nil {
		c.Notice(pending(s, scene.JacobianPart))
		return
	}
	local, n := s.Fit.Local, len(s.Point.X)
	if local.Singular == nil {
		c.Notice("The Jacobian is not finite at this point.")
		return
	}
	rank := plot.Span{Role: verdictRole(local.Rank == n), Text: fmt.Sprintf("rank %d of %d", local.Rank, n)}
	condition := math.Inf(1)
	if local.Rank == n {
		condition = local.Singular[0] / local.Singular[n-1]
	}
	c.Spans(0, rank, plot.Span{Text: labelled("κ(J)", condition)})
	y := 1 + drawSpectra(c.Rows(1, 0), []spectrumRow{{"σ(J)", local.Singular, '●'}})

	if local.StdErrors == nil {
		return
	}
	role, heading := plot.Plain, "standard errors"
	if s.Ending == nil {
		role, heading = plot.Muted, "standard errors, if it ended here"
	}
	c.Print(0, y, plot.Muted, heading)
	table := c.Rows(y+1, 0)
	first := c.scrolled(n, table.H)
	for i := first; i < n && i < first+table.H; i++ {
		spread := "± " + text.Short(local.StdErrors[i])
		if math.IsInf(local.StdErrors[i], 0) {
			spread = "undetermined"
		} else if math.IsNaN(local.StdErrors[i]) {
			spread = "too few rows"
		}
		nameWidth := max(4, min(12, table.W-27))
		table.Sub(0, i-first, nameWidth, 1).Print(0, 0, plot.Accent, s.Problem().Variable(i))
		table.Print(nameWidth, i-first, role, text.Fixed(s.Point.X[i], 13)+" "+spread)
	}
	if first+table.H < n {
		c.PrintRight(y, plot.Accent, "↓")
	}
}
