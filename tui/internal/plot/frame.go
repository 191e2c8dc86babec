package plot

import "optstep/tui/internal/text"

// Framed labels the axes of a plot in the area, and returns the canvas inside them.
func Framed(a Area, xs []float64, heights Extent, xName string) *Canvas {
	var widths Extent
	widths.Add(xs...)
	across, up := widths.Linear(), heights.Linear()
	ticks, margin := up.Ticks(a.H/2), labelWidth
	for _, tick := range ticks {
		margin = max(margin, len(tick.Label))
	}
	field := a.Sub(margin+1, 0, a.W, a.H-1)
	a.Sub(margin, 0, 1, field.H).Fill('│', Border)
	for _, tick := range ticks {
		if y := rowOf(tick.Fraction, field.H); field.H > 0 {
			a.Print(0, y, Muted, text.Pad(tick.Label, -margin))
			a.Put(margin, y, '┤', Border)
		}
	}
	axis, ends := a.Sub(margin+1, a.H-1, a.W, 1), across.Ticks(2)
	left, right := axis.Print(0, 0, Muted, ends[0].Label), axis.PrintRight(0, Muted, ends[1].Label)
	middle := axis.Sub(left+1, 0, right-left-2, 1)
	middle.Print(max(0, (middle.W-a.Measure(xName))/2), 0, Muted, xName)
	return NewCanvas(field, Window{across.low, across.high, up.low, up.high})
}

// Scatter marks points: boldly if they are few, else as dots.
func (c *Canvas) Scatter(xs, ys []float64, role Role) {
	for i, x := range xs {
		if len(xs) <= c.W {
			c.Mark(x, ys[i], '•', role)
		} else {
			c.Dot(x, ys[i], role)
		}
	}
}
