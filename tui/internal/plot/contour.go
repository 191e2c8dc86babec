package plot

import (
	"math"
	"slices"
	"sync"

	"optstep/tui/internal/text"
)

// Field is a function sampled on an even grid over a window, row by row from the bottom.
type Field struct {
	Window
	Columns, Rows int
	Values        []float64
	// Excluded marks the samples that break a constraint, and Edges are the constraints' own values. Both may be nil.
	Excluded []bool
	Edges    []*Field

	// The pieces of each level curve are kept, since a field outlives many frames.
	once   sync.Once // since a class draws one field on many screens
	levels []float64
	traced [][4]float64
}

// Point returns the place of a sample, or of a point between samples.
func (f *Field) Point(column, row float64) (x, y float64) {
	return f.Left + (f.Right-f.Left)*column/float64(f.Columns-1), f.Bottom +
		(f.Top-f.Bottom)*row/float64(max(1, f.Rows-1))
}

// Levels picks heights by the share of the window that lies below each. That
// spaces the curves well whatever the function's growth, and closer near the bottom.
func (f *Field) Levels(count int) []float64 {
	sorted := slices.DeleteFunc(slices.Clone(f.Values), func(v float64) bool { return !text.Finite(v) })
	slices.Sort(sorted)
	var levels []float64
	for i := 0; i < count && len(sorted) > 0; i++ {
		share := (float64(i) + 0.8) / (float64(count) + 0.2)
		levels = append(levels, sorted[int(share*share*float64(len(sorted)))])
	}
	return slices.Compact(levels)
}

// Trace calls segment for each piece of the curve at a level, by marching squares.
func (f *Field) Trace(level float64, segment func(x0, y0, x1, y1 float64)) {
	corners := [5][2]int{{0, 0}, {1, 0}, {1, 1}, {0, 1}, {0, 0}}
	for row := range f.Rows - 1 {
		for column := range f.Columns - 1 {
			var crossings [4][2]float64
			count := 0
			for e := range 4 {
				from, to := corners[e], corners[e+1]
				a, b := f.Values[(row+from[1])*f.Columns+column+from[0]], f.Values[(row+to[1])*f.Columns+column+to[0]]
				if (a > level) == (b > level) || !text.Finite(a) || !text.Finite(b) {
					continue
				}
				t := fraction(level, a, b)
				crossings[count][0], crossings[count][1] = f.Point(
					float64(column+from[0])+t*float64(to[0]-from[0]), float64(row+from[1])+t*float64(to[1]-from[1]))
				count++
			}
			for i := 0; i+1 < count; i += 2 {
				segment(crossings[i][0], crossings[i][1], crossings[i+1][0], crossings[i+1][1])
			}
		}
	}
}

// Contours shades the ground by height and draws its level curves, then what is excluded, and the constraints.
// A level curve has one dot to a cell, so that it recedes behind solid lines even without colour.
func (c *Canvas) Contours(f *Field) {
	f.once.Do(func() {
		f.levels = f.Levels(Heights - 1)
		for _, level := range f.levels {
			f.Trace(level, func(x0, y0, x1, y1 float64) { f.traced = append(f.traced, [4]float64{x0, y0, x1, y1}) })
		}
	})
	for row := range c.H {
		for column := range c.W {
			if height := f.at(c.PointAt(column, row)); text.Finite(height) {
				below, _ := slices.BinarySearch(f.levels, height)
				c.Paint(column, row, Lowest+Ground(below))
			}
		}
	}
	for _, p := range f.traced {
		c.Line(p[0], p[1], p[2], p[3], Level)
	}
	for i, dots := range c.dots {
		if c.roles[i] == Level {
			c.dots[i] = middleDot(dots)
			c.Put(i%c.W, i/c.W, c.glyph(c.dots[i], Level), Level)
		}
	}
	c.Shade(f)
	for _, edge := range f.Edges {
		edge.Trace(0, func(x0, y0, x1, y1 float64) { c.Line(x0, y0, x1, y1, Fifth) })
	}
}

// middleDot keeps one of a cell's dots, as near its middle as any.
func middleDot(dots uint8) uint8 {
	for _, row := range []int{1, 2, 0, 3} {
		for _, dot := range brailleBits[row] {
			if dots&dot != 0 {
				return dot
			}
		}
	}
	return 0
}

// at interpolates between the four samples around a point.
func (f *Field) at(x, y float64) float64 {
	across, up := fraction(x, f.Left, f.Right)*float64(f.Columns-1), fraction(y, f.Bottom, f.Top)*float64(f.Rows-1)
	if math.IsNaN(across+up) || f.Rows < 2 {
		return math.NaN()
	}
	column, row := max(0, min(f.Columns-2, int(across))), max(0, min(f.Rows-2, int(up)))
	between := func(a, b, share float64) float64 { return a*(1-share) + b*share }
	lower, upper := f.Values[row*f.Columns+column:], f.Values[(row+1)*f.Columns+column:]
	return between(between(lower[0], lower[1], across-float64(column)),
		between(upper[0], upper[1], across-float64(column)), up-float64(row))
}

// Shade marks the cells that are excluded or, on a plane, where the function is not finite.
func (c *Canvas) Shade(f *Field) {
	for row := range c.H {
		for column := range c.W {
			x, y := c.PointAt(column, row)
			i := int(fraction(x, f.Left, f.Right) * float64(f.Columns))
			j := int(fraction(y, f.Bottom, f.Top) * float64(f.Rows))
			if f.Rows == 1 {
				j = 0
			}
			if i < 0 || j < 0 || i >= f.Columns || j >= f.Rows {
				continue
			}
			if at := j*f.Columns + i; f.Excluded != nil && f.Excluded[at] || f.Rows > 1 && !text.Finite(f.Values[at]) {
				c.Put(column, row, '░', Border)
			}
		}
	}
}

// Abscissas returns the places of the samples along a row.
func (f *Field) Abscissas() []float64 {
	xs := make([]float64, f.Columns)
	for i := range xs {
		xs[i], _ = f.Point(float64(i), 0)
	}
	return xs
}
