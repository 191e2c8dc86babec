package figure

import (
	"context"
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"optstep/tui/internal/debugger"
	"optstep/tui/internal/scene"
)

// fit draws the data, and the model where each branch ends.
func fit(ctx context.Context, s *debugger.Session) (*plot.Plot, error) {
	curve := s.Branch().Loaded.Curve
	if curve == nil {
		return nil, nil
	}
	p, data := newPlot("Data and model", label(curve.XName), label(curve.YName)), scene.Thinned(curve.X, curve.Y)
	addMarks(p, "data", draw.RingGlyph{}, color.Gray{60}, 2, pairs(data.X, data.Y))
	low, high := p.Y.Min, p.Y.Max
	for i, b := range s.Branches {
		last, err := b.Frame(ctx, b.Last())
		if err != nil {
			return nil, err
		}
		model := scene.Thinned(b.Loaded.Curve.Model(last.X))
		addLine(p, i, b.Name(), pairs(model.X, model.Y))
	}
	p.Y.Min, p.Y.Max = max(p.Y.Min, 2*low-high), min(p.Y.Max, 2*high-low) // a model far off must not squash the data
	return p, nil
}

// residuals draws those of the current branch where it ends.
func residuals(ctx context.Context, s *debugger.Session) (*plot.Plot, error) {
	b := s.Branch()
	curve := b.Loaded.Curve
	if curve == nil || b.Run.Problem().NumResiduals != len(curve.X) {
		return nil, nil
	}
	last, err := b.Frame(ctx, b.Last())
	if err != nil {
		return nil, err
	}
	p := newPlot("Residuals: "+label(b.Name()), label(curve.XName), "residual")
	points := scene.Thinned(curve.X, b.Run.Probe(ctx).Residuals(last.X))
	p.Add(&plotter.Line{
		XYs:       plotter.XYs{{X: slices.Min(curve.X)}, {X: slices.Max(curve.X)}},
		LineStyle: draw.LineStyle{Color: color.Gray{160}, Width: 0.5},
	})
	addMarks(p, "", draw.CircleGlyph{}, colours[s.Current%len(colours)], 2, pairs(points.X, points.Y))
	return p, ctx.Err()
}
