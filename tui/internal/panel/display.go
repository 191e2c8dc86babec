package panel

import (
	"math"

	"optstep/tui/internal/plot"
	"optstep/tui/internal/scene"
	"optstep/tui/internal/text"
)

var display = Panel{
	Name: "display", Title: "Display", Draw: drawDisplay, Applies: func(s *scene.Scene) bool {
		return len(s.Displays) > 0
	},
	Help: "The formulas given to the display command, at the cursor and by iteration. " +
		"Of a vector or a matrix the plot shows the root of the sum of squares. undisplay removes them. " +
		"On a long run, a formula is sampled rather than computed at every iteration.",
}

func drawDisplay(s *scene.Scene, c *Canvas) {
	var series []plot.Series
	var extent plot.Extent
	y := 0
	for i, formula := range s.Displays {
		line := measured(s, scene.DisplayKey(formula), plot.SeriesRole(i), plot.Stroke(i%4))
		if low, _ := s.Timeline().Range(formula, 0, s.Last); !math.IsNaN(low) {
			line = recorded(s, formula, line.Role, line.Stroke)
		}
		extent.Add(line.Range(0, s.Last))
		words := "–"
		if i < len(s.Shown) && s.Shown[i].Applies {
			if words = text.Digits(s.Shown[i].Value, 8); !s.Shown[i].Array.Single() {
				words = s.Shown[i].Array.Format(text.Short, 9)
			}
		}
		y = c.Paragraph(y, line.Role, line.Legend(c.Area, formula+" = "+words).Text)
		series = append(series, line)
	}
	c.chart(s, c.Rows(y, 0), !(extent.Low > 0 && extent.High > 100*extent.Low), series...)
}
