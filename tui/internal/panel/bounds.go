package panel

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"optstep/tui/internal/plot"
	"optstep/tui/internal/scene"
	"optstep/tui/internal/text"
)

var activeSet = Panel{
	Name: "active", Title: "Active set", Draw: drawActiveSet, Scrolls: true,
	Applies: func(s *scene.Scene) bool { return s.Timeline().Value("active", s.Frame.K) >= 0 },
	Help: "Where each variable sits between its bounds. A bound is active when the variable rests on it, " +
		"and it holds the variable if the gradient presses that way. " +
		"At a solution the gradient need not be 0, but the projected gradient, " +
		"which leaves out what the bounds hold, must be. The plot counts the active bounds.",
}

func drawActiveSet(s *scene.Scene, c *Canvas) {
	p, x := s.Problem(), s.Point.X
	count, extra := recorded(s, "active", plot.First, plot.Solid), plot.Span{}
	if p.Ball > 0 {
		extra.Text = fmt.Sprintf("‖x‖ %s of %s", text.Short(floats.Norm(x, 2)), text.Short(p.Ball))
	}
	c.Spans(0, count.Legend(c.Area, fmt.Sprintf("%.0f active", s.Value("active"))), extra)
	rows := 0
	if p.Lower != nil || p.Upper != nil {
		rows = min(len(x), c.H-1)
	}
	first := c.scrolled(len(x), rows)
	for y := range rows {
		drawSlider(s, c.Rows(y+1, y+2), first+y)
	}
	if c.H-rows > 4 {
		c.chart(s, c.Rows(rows+1, 0), true, count)
	}
}

func drawSlider(s *scene.Scene, a plot.Area, i int) {
	low, high := s.Limits(i)
	x, bar := s.Point.X[i], a.Sub(7, 0, a.W-22, 1)
	a.Sub(0, 0, 6, 1).Print(0, 0, plot.Accent, s.Problem().Variable(i))
	share := 0.5
	switch gap := max(1, math.Abs(x)); { // with one bound, far away is a limit that is never reached
	case low == high:
	case text.Finite(low) && text.Finite(high):
		share = (x/2 - low/2) / (high/2 - low/2)
	case text.Finite(low):
		share = (x - low) / (x - low + gap)
	case text.Finite(high):
		share = gap / (high - x + gap)
	}
	bar.Fill('─', plot.Border)
	for end, limit := range map[int]float64{0: low, bar.W - 1: high} {
		if text.Finite(limit) {
			bar.Put(end, 0, '┃', plot.Muted)
		}
	}
	role, words, at := plot.Plain, "free", 1+int(math.Round(share*float64(bar.W-3)))
	if x <= low {
		role, words, at = plot.Warning, "at "+text.Short(low), 0
	} else if x >= high {
		role, words, at = plot.Warning, "at "+text.Short(high), bar.W-1
	}
	if g := s.Point.Gradient; g != nil && (x <= low && g[i] > 0 || x >= high && g[i] < 0) {
		words = "held " + words
	}
	bar.Put(at, 0, '●', role)
	a.Print(a.W-14, 0, role, words)
}
