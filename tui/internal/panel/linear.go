package panel

import (
	"math"

	"optstep/tui/internal/plot"
	"optstep/tui/internal/scene"
	"optstep/tui/internal/text"
)

var errorBounds = Panel{
	Name: "error", Title: "Error and bounds",
	Draw: drawErrorBounds, Applies: func(s *scene.Scene) bool { return s.Traits.Linear },
	Help: "The error in the A-norm, as a share of the first, under its two textbook bounds: " +
		"((κ−1)/(κ+1))ᵏ for steepest descent and 2((√κ−1)/(√κ+1))ᵏ for CG. " +
		"κ is the condition number after preconditioning. CG beats its bound when eigenvalues cluster. " +
		"If the solution is not known, the error comes from f − f* once the run has converged.",
}

var plainError = Panel{
	Name: "distance", Title: "Error in the 2-norm", Draw: drawPlainError,
	Applies: func(s *scene.Scene) bool { return s.Traits.Conjugate && s.Timeline().Value("error_norm", 0) > 0 },
	Help: "The distance to the solution, as a share of the first, under CG's bound 2√κ(A)·((√κ−1)/(√κ+1))ᵏ. " +
		"κ is the condition number after preconditioning, and κ(A) that of the matrix itself: " +
		"the price of changing norms.",
}

func drawPlainError(s *scene.Scene, c *Canvas) {
	t, root := s.Timeline(), math.Sqrt(s.Value("precond_cond"))
	first, factor, rate := t.Value("error_norm", 0), 2*math.Sqrt(s.Value("cond")), (root-1)/(root+1)
	relative := plot.Series{Role: plot.First, Range: func(from, to int) (float64, float64) {
		low, high := t.Range("error_norm", from, min(to, s.Last))
		return low / first, high / first
	}}
	bound := guide(func(k float64) float64 { return factor * math.Pow(rate, k) },
		0, max(s.Last, 10), plot.Third, plot.Dotted)
	about := ""
	if s.Readings["cond"].Estimate || s.Readings["precond_cond"].Estimate {
		about = "≈ "
	}
	y := c.legend(0, relative.Legend(c.Area, labelled("‖e‖₂", s.Value("error_norm")/first)),
		bound.Legend(c.Area, about+text.Short(factor)+"·"+rateText(rate)+"ᵏ"))
	c.chart(s, c.Rows(y, 0), false, relative, bound)
}

var ritz = Panel{
	Name: "ritz", Title: "Ritz values", Draw: drawRitz, Applies: func(s *scene.Scene) bool {
		return s.Traits.Linear && s.Traits.Conjugate
	},
	Idle: func(s *scene.Scene) bool { return s.Last == 0 },
	Help: "CG's own coefficients give estimates of the preconditioned matrix's eigenvalues, one more at each step. " +
		"As the outer ones settle, CG speeds up. " +
		"The plot shows the loss of conjugacy: the cosine, in the A inner product, " +
		"between this direction and the first. It should be 0; rounding makes it grow, which delays CG.",
}

func drawErrorBounds(s *scene.Scene, c *Canvas) {
	source, toNorm, label := recorded(s, "error", plot.First, plot.Solid), func(v float64) float64 { return v }, "‖e‖A"
	if math.IsNaN(s.Timeline().Value("error", 0)) { // f − f* = ½‖e‖²
		if s.Floor == nil {
			c.Spans(0, plot.Span{Text: reading(s, "κ", "precond_cond")})
			c.Rows(1, 0).Notice("The error is known once the run has converged. Press c.")
			return
		}
		source, _ = progress(s, plot.First, plot.Solid)
		toNorm, label = math.Sqrt, "‖e‖A ≈"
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
	y := c.legend(1, sd.Legend(c.Area, "SD "+rateText(steepest)+"ᵏ"),
		cg.Legend(c.Area, "CG 2·"+rateText(conjugate)+"ᵏ"))
	c.chart(s, c.Rows(y, 0), false, relative, sd, cg)
}

func drawRitz(s *scene.Scene, c *Canvas) {
	if s.Model == nil || s.Model.Values == nil {
		c.Notice("Each step adds one Ritz value.")
		return
	}
	values, loss := s.Model.Values, recorded(s, "conjugacy_loss", plot.First, plot.Solid)
	c.Spans(0, plot.Span{Text: text.Count(len(values), "value")},
		plot.Span{Text: text.Short(values[0]) + " to " + text.Short(values[len(values)-1])})
	y := 1 + drawSpectra(c.Rows(1, 0), []spectrumRow{{"Ritz", values, '◆'}})
	c.Spans(y, loss.Legend(c.Area, reading(s, "loss of conjugacy", "conjugacy_loss")))
	c.chart(s, c.Rows(y+1, 0), false, loss)
}
