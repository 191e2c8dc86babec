package panel

import (
	"math"

	"optstep/tui/internal/plot"
	"optstep/tui/internal/scene"
	"optstep/tui/internal/text"
)

var errorBounds = Panel{
	Name: "error", Title: "Error and bounds", Draw: drawErrorBounds, Applies: func(s *scene.Scene) bool { return s.Traits.Linear },
	Help: "The error in the A-norm, as a share of the first, under its two textbook bounds: ((κ−1)/(κ+1))ᵏ for steepest descent and 2((√κ−1)/(√κ+1))ᵏ for CG. " +
		"κ is the condition number after preconditioning. CG beats its bound when eigenvalues cluster. If the solution is not known, the error is estimated from the best f so far.",
}

var ritz = Panel{
	Name: "ritz", Title: "Ritz values", Draw: drawRitz, Applies: func(s *scene.Scene) bool { return s.Traits.Linear && s.Traits.Conjugate },
	Help: "CG's own coefficients give estimates of the preconditioned matrix's eigenvalues, one more at each step. As the outer ones settle, CG speeds up. " +
		"The plot shows the loss of conjugacy: the cosine, in the A inner product, between this direction and the first. It should be 0; rounding makes it grow, which delays CG.",
}

func drawErrorBounds(s *scene.Scene, c *Canvas) {
	source, toNorm, label := recorded(s, "error", plot.First, plot.Solid), func(v float64) float64 { return v }, "‖e‖A"
	if math.IsNaN(s.Timeline().Value("error", 0)) { // f − f* = ½‖e‖²
		source, toNorm, label = aboveBest(s, plot.First, plot.Solid), math.Sqrt, "‖e‖A ≈"
	}
	first, _ := source.Range(0, 0)
	relative := source
	relative.Range = func(from, to int) (float64, float64) {
		low, high := source.Range(from, to)
		return toNorm(low / first), toNorm(high / first)
	}
	kappa, last := s.Value("precond_cond"), max(s.Last, 10)
	steepest, conjugate := (kappa-1)/(kappa+1), (math.Sqrt(kappa)-1)/(math.Sqrt(kappa)+1)
	sd := guide(func(k float64) float64 { return math.Pow(steepest, k) }, 0, last, plot.Second, plot.Dashed)
	cg := guide(func(k float64) float64 { return 2 * math.Pow(conjugate, k) }, 0, last, plot.Third, plot.Dotted)
	now, _ := relative.Range(s.Frame.K, s.Frame.K)
	c.Spans(0, relative.Legend(c.Area, labelled(label, now)), plot.Span{Text: reading(s, "κ", "precond_cond")})
	c.chart(s, c.Rows(1, -1), false, relative, sd, cg)
	c.Spans(c.H-1, sd.Legend(c.Area, "SD "+rateText(steepest)+"ᵏ"), cg.Legend(c.Area, "CG 2·"+rateText(conjugate)+"ᵏ"))
}

func drawRitz(s *scene.Scene, c *Canvas) {
	if s.Model == nil || s.Model.Values == nil {
		c.Notice("Each step adds one Ritz value.")
		return
	}
	values, loss := s.Model.Values, recorded(s, "conjugacy_loss", plot.First, plot.Solid)
	c.Spans(0, plot.Span{Text: text.Count(len(values), "value")}, plot.Span{Text: text.Short(values[0]) + " to " + text.Short(values[len(values)-1])})
	y := 1 + drawSpectra(c.Rows(1, 0), []spectrumRow{{"Ritz", values, '◆'}})
	c.Spans(y, loss.Legend(c.Area, reading(s, "loss of conjugacy", "conjugacy_loss")))
	c.chart(s, c.Rows(y+1, 0), false, loss)
}
