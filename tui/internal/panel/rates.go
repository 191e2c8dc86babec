package panel

import (
	"math"

	"optstep/tui/internal/plot"
	"optstep/tui/internal/scene"
)

var rates = Panel{
	Name: "rates", Title: "Rates", Draw: drawRates,
	Applies: func(s *scene.Scene) bool {
		return s.Traits.Proximal
	},
	Help: "How far f is above the best value seen, beside guides of the shape 1/k and 1/k² from iteration 1. On a convex problem proximal gradient is sure to fall like the first and its accelerated form like the second. " +
		"The guides show the shapes, not the theorems' constants. The accelerated line ripples because f may rise.",
}

// guide is a series that falls steadily.
func guide(value func(k float64) float64, first, last int, role plot.Role, stroke plot.Stroke) plot.Series {
	return plot.Series{Role: role, Stroke: stroke, Guide: true, Range: func(from, to int) (float64, float64) {
		if from, to = max(from, first), min(to, last); from > to {
			return math.NaN(), math.NaN()
		}
		return value(float64(to)), value(float64(from))
	}}
}

func drawRates(s *scene.Scene, c *Canvas) {
	gap, last := aboveBest(s, plot.First, plot.Solid), max(s.Last, 10)
	start, _ := gap.Range(1, 1)
	slow := guide(func(k float64) float64 { return start / k }, 1, last, plot.Second, plot.Dashed)
	fast := guide(func(k float64) float64 { return start / (k * k) }, 1, last, plot.Third, plot.Dotted)
	c.Spans(0, gap.Legend(c.Area, "f−best"), slow.Legend(c.Area, "O(1/k)"), fast.Legend(c.Area, "O(1/k²)"))
	c.chart(s, c.Rows(1, 0), false, gap, slow, fast)
}
