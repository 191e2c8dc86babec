package figure

import (
	"context"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"optstep/tui/internal/debugger"
	cells "optstep/tui/internal/plot"
	"optstep/tui/internal/scene"
)

// levelCurves draws a map's field.
type levelCurves struct{ *scene.Map }

func (l levelCurves) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	trace := func(field *cells.Field, level float64, style draw.LineStyle) {
		var path vg.Path
		field.Trace(level, func(x0, y0, x1, y1 float64) {
			path.Move(vg.Point{X: toX(x0), Y: toY(y0)})
			path.Line(vg.Point{X: toX(x1), Y: toY(y1)})
		})
		c.SetLineStyle(style)
		c.Stroke(path)
	}
	levels := l.Field.Levels(14)
	for i, level := range levels {
		trace(l.Field, level, draw.LineStyle{Color: color.Gray{uint8(120 + 95*i/len(levels))}, Width: 0.5})
	}
	for _, edge := range l.Field.Edges {
		trace(edge, 0, draw.LineStyle{Color: color.Black, Width: 1})
	}
}

func pairs(xs, ys []float64) (points plotter.XYs) {
	for i := range xs {
		points = append(points, plotter.XY{X: xs[i], Y: ys[i]})
	}
	return points
}

// contour draws the paths over the level curves: past two variables, on the slice through the last point.
func contour(ctx context.Context, s *debugger.Session) (*plot.Plot, error) {
	m, err := scene.WholeMap(ctx, s, 170, 110)
	if err != nil {
		return nil, err
	}
	p, n := newPlot("Path", label(m.Plane.Labels[0]), label(m.Plane.Labels[1])), len(s.Branch().Run.Problem().Start)
	if n > 2 {
		p.Title.Text = "Path, with level curves on the slice through the last point"
	}
	if !(math.Abs(m.Window.Left)+math.Abs(m.Window.Right)+math.Abs(m.Window.Top)+math.Abs(m.Window.Bottom) < 1e150) {
		p.Title.Text = "Path: too large to draw"
		return p, nil
	}
	switch {
	case m.Field == nil:
	case n == 1:
		addLine(p, len(s.Branches), "", pairs(m.Field.Abscissas(), m.Field.Values))
	default:
		p.Add(levelCurves{m})
	}
	for _, outline := range m.Outlines {
		if outline.Constraint && n > 1 {
			p.Add(&plotter.Line{
				XYs: pairs(outline.X, outline.Y), LineStyle: draw.LineStyle{Color: color.Black, Width: 1},
			})
		}
	}
	for _, other := range m.Others {
		addLine(p, other.Branch, s.Branches[other.Branch].Name(), pairs(other.X, other.Y))
	}
	addLine(p, s.Current, s.Branch().Name(), pairs(m.U, m.V))
	if n <= 2 {
		addMarks(p, "start", draw.RingGlyph{}, color.Black, 4, pairs(m.U[:1], m.V[:1]))
	}
	var known plotter.XYs
	for _, minimizer := range s.Branch().Run.Problem().Minimizers {
		u, v := m.Plane.Project(minimizer)
		if n == 1 {
			v = s.Branch().Run.Probe(ctx).Value(minimizer)
		}
		known = append(known, plotter.XY{X: u, Y: v})
	}
	addMarks(p, "minimizer", draw.CrossGlyph{}, color.Black, 4, known)
	addMarks(p, "end", draw.SquareGlyph{}, color.Black, 2.5, pairs(m.U[len(m.U)-1:], m.V[len(m.V)-1:]))
	if p.X.Min, p.X.Max = m.Window.Left, m.Window.Right; n > 1 {
		p.Y.Min, p.Y.Max = m.Window.Bottom, m.Window.Top
	}
	return p, nil
}
