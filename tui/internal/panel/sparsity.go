package panel

import (
	"fmt"

	"optstep/tui/internal/plot"
	"optstep/tui/internal/scene"
)

var sparsity = Panel{
	Name: "sparsity", Title: "Sparsity", Draw: drawSparsity, Applies: func(s *scene.Scene) bool {
		return s.Timeline().Value("nonzeros", s.Frame.K) >= 0
	},
	Help: "An l1 term sets variables to exactly 0, and the prox step is what gets them there. " +
		"The strip shows each variable's sign, with a dot for 0. The plot counts those that are not 0.",
}

func drawSparsity(s *scene.Scene, c *Canvas) {
	count, x := recorded(s, "nonzeros", plot.First, plot.Solid), s.Point.X
	c.Spans(0, count.Legend(c.Area, fmt.Sprintf("%.0f of %d are not 0", s.Value("nonzeros"), len(x))))
	rows := min((len(x)+c.W-1)/c.W, max(1, c.H/3))
	for i, v := range x[:min(len(x), rows*c.W)] {
		mark, role := '·', plot.Muted
		if v > 0 {
			mark, role = '+', plot.First
		} else if v < 0 {
			mark, role = '−', plot.Second
		}
		c.Put(i%c.W, 1+i/c.W, mark, role)
	}
	c.chart(s, c.Rows(rows+1, 0), true, count)
}
