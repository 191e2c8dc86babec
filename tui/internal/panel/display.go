package panel

import (
	"math"

	"optstep/tui/internal/plot"
	"optstep/tui/internal/scene"
	"optstep/tui/internal/text"
)

var display = Panel{
	Name: "display", Title: "Display", Draw: drawDisplay, Applies: func(s *scene.Scene) bool { return len(s.Displays) > 0 },
	Help: "The formulas given to the display command, at the cursor and by iteration. undisplay removes them. On a long run, a formula is sampled rather than computed at every iteration.",
}

func drawDisplay(s *scene.Scene, c *Canvas) {
	var series []plot.Series
	var extent plot.Extent
	for i, formula := range s.Displays {
		line := measured(s, scene.DisplayKey(formula), plot.SeriesRole(i), plot.Stroke(i%4))
		if low, _ := s.Timeline().Range(formula, 0, s.Last); !math.IsNaN(low) {
			line = recorded(s, formula, line.Role, line.Stroke)
		}
		extent.Add(line.Range(0, s.Last))
		value, words := s.Traces[scene.DisplayKey(formula)].At(s.Frame.K), "–"
		if !math.IsNaN(value) {
			words = text.Digits(value, 8)
		}
		c.Spans(i, line.Legend(c.Area, text.Cut(c.Spell(formula), c.W-len(words)-5, "~")+" = "+words))
		series = append(series, line)
	}
	c.chart(s, c.Rows(len(series), 0), !(extent.Low > 0 && extent.High > 100*extent.Low), series...)
}
