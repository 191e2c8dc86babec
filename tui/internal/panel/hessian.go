package panel

import (
	"math"
	"slices"

	"optstep/engine"
	"optstep/tui/internal/array"
	"optstep/tui/internal/plot"
	"optstep/tui/internal/scene"
	"optstep/tui/internal/text"
)

var hessian = Panel{
	Name: "hessian", Title: "Hessian", Draw: drawHessian, Scrolls: true,
	Idle: func(s *scene.Scene) bool { return !s.Traits.SecondOrder },
	Help: "The Hessian's eigenvalues λ are the curvatures of f at this point, " +
		"on a log axis that runs both ways from 0. All positive is a bowl; " +
		"a negative one is a direction in which f bends down. " +
		"The second row is the matrix that the method really uses: " +
		"the Hessian after its repair, or the quasi-Newton guess. " +
		"κ, the largest size over the smallest, says how narrow the valley is. ≈ marks an estimate. " +
		"A small Hessian is given entry by entry, and under it B, with * where the repair changed it. " +
		"Zoomed, a large one is a heat map.",
}

func drawHessian(s *scene.Scene, c *Canvas) {
	h := s.Hessian
	if h == nil {
		c.Notice(pending(s, scene.HessianPart))
		return
	}
	if h.Values == nil {
		c.Notice("The Hessian is not finite at this point.")
		return
	}
	about := ""
	if h.Estimate {
		about = " ≈"
	}
	lowest := measured(s, "lambda_min", plot.First, plot.Solid)
	highest := measured(s, "lambda_max", plot.Second, plot.Dashed)
	low, high := h.Values[0], h.Values[len(h.Values)-1]
	legend := []plot.Span{
		lowest.Legend(c.Area, labelled("λmin"+about, low)), highest.Legend(c.Area, labelled("λmax"+about, high)),
	}
	if c.Measure(legend[0].Text+legend[1].Text)+2 > c.W {
		legend = []plot.Span{{Text: labelled("λ"+about, low) + " to " + text.Short(high)}}
	}
	c.Spans(0, legend...)
	c.Spans(1, definiteness(h), plot.Span{Text: "κ" + about + " " + text.Digits(h.Condition(), 2)})

	rows := []spectrumRow{{"∇²f", h.Values, '●'}}
	if s.Model != nil && s.Model.Values != nil && !s.Traits.Linear {
		label := "used"
		if s.Traits.Merit {
			label = "∇²L"
		} else if s.Problem().Equalities != nil {
			label = "ZᵀHZ"
		}
		rows = append(rows, spectrumRow{label, s.Model.Values, '◆'})
	}
	y := 2 + drawSpectra(c.Rows(2, 0), rows)
	if s.Uses("modify") {
		age := plot.Span{}
		if s.Traits.KeepsFactor {
			age.Text = reading(s, "age", "factor_age")
		}
		decrement := plot.Span{}
		if s.Traits.Measure == "" { // under constraints it does not tend to 0
			decrement.Text = reading(s, "decrement", "decrement")
		}
		c.Spans(y, age, plot.Span{Text: reading(s, "shift", "shift")}, decrement)
		y++
	}
	truth, used := s.Locals["hessian"].Array, s.Locals["B"].Array
	matrices := []shown{{"∇²f", truth, array.Value{}}}
	if s.Traits.Matrix == "" && (s.Value("shift") > 0 || low <= 0) && !slices.Equal(used.Data, truth.Data) {
		matrices = append(matrices, shown{"B  ", used, truth})
	}
	y = c.drawMatrices(s, y, 6*text.Truth(c.roomy()), matrices...)
	if c.H-y >= 4 && !s.Traits.Linear {
		c.chart(s, c.Rows(y, 0), false, lowest, highest)
	}
}

func definiteness(h *engine.Spectrum) plot.Span {
	lowest, highest := h.Values[0], h.Values[len(h.Values)-1]
	switch {
	case lowest > 0 && h.Estimate:
		return plot.Span{Role: plot.Good, Text: "looks definite"}
	case lowest > 0:
		return plot.Span{Role: plot.Good, Text: "positive definite"}
	case highest < 0:
		return plot.Span{Role: plot.Bad, Text: "negative definite"}
	case lowest < 0 && highest > 0:
		return plot.Span{Role: plot.Bad, Text: "indefinite"}
	}
	return plot.Span{Role: plot.Warning, Text: "singular"}
}

type spectrumRow struct {
	label  string
	values []float64
	mark   rune
}

// drawSpectra puts each row's values on one signed log axis, and returns the rows used.
func drawSpectra(a plot.Area, rows []spectrumRow) int {
	var extent plot.Extent
	for _, row := range rows {
		extent.Add(row.values...)
	}
	scale, axis := extent.SignedLog(), a.Sub(6, 0, a.W-7, a.H)
	columnOf := func(fraction float64) int { return int(math.Round(fraction * float64(axis.W-1))) }
	zero := columnOf(scale.Fraction(0))
	for y, row := range rows {
		a.Print(0, y, plot.Muted, row.label)
		axis.Rows(y, y+1).Fill('─', plot.Border)
		axis.Put(zero, y, '┼', plot.Muted)
		counts := map[int]int{}
		for _, v := range row.values {
			if math.IsNaN(scale.Fraction(v)) {
				continue
			}
			x, role, mark := zero, plot.Warning, row.mark
			if v > 0 { // never on the wrong side of 0, however coarse the axis
				x, role = max(zero+1, columnOf(scale.Fraction(v))), plot.Good
			} else if v < 0 {
				x, role = min(zero-1, columnOf(scale.Fraction(v))), plot.Bad
			}
			if counts[x]++; counts[x] > 1 && len(row.values) < 10 {
				mark = rune('0' + counts[x])
			}
			axis.Put(x, y, mark, role)
		}
	}
	free := 0
	labels := a.Sub(0, len(rows), a.W, 1)
	for _, tick := range scale.Ticks(axis.W / 6) {
		if x := min(6+columnOf(tick.Fraction)-len(tick.Label)/2, a.W-len(tick.Label)); x >= free {
			free = labels.Print(x, 0, plot.Muted, tick.Label) + 1
		}
	}
	return len(rows) + 1
}
