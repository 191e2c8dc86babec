package figure

import (
	"context"
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"optstep/engine"
	"optstep/tui/internal/debugger"
	"optstep/tui/internal/scene"
	"optstep/tui/internal/text"
)

// logged returns log₁₀ of a quantity by iteration. A long run
// gives the extremes of each stretch.
func logged(t *engine.Timeline, name string) (points plotter.XYs) {
	stride := 1 + t.Len()/1000
	for k := 0; k < t.Len(); k += stride {
		low, high := t.Range(name, k, k+stride-1)
		if points = append(points, plotter.XY{X: float64(k), Y: math.Log10(high)}); low != high {
			points = append(points, plotter.XY{X: float64(k), Y: math.Log10(low)})
		}
	}
	return points
}

// wholeTicks marks round whole numbers, written by format.
func wholeTicks(format func(int) string) plot.Ticker {
	return plot.TickerFunc(func(low, high float64) (ticks []plot.Tick) {
		stride := 1
		for i := 0; (high-low)/float64(stride) > 8; i++ {
			stride = stride * []int{4, 5, 4}[i%3] / 2
		}
		for v := stride * int(math.Ceil(low/float64(stride))); float64(v) <= high; v += stride {
			ticks = append(ticks, plot.Tick{Value: float64(v), Label: format(v)})
		}
		return ticks
	})
}

// finish gives a plot of logarithms by iteration its axes, with room for the legend above the lines.
func finish(p *plot.Plot, entries int) *plot.Plot {
	if p.Y.Min > p.Y.Max {
		p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = 0, 1, 0, 1
	}
	p.X.Min, p.X.Max = 0, max(p.X.Max, 1)
	p.Y.Min, p.Y.Max = math.Floor(p.Y.Min), math.Ceil(p.Y.Max+0.06*float64(entries)*max(1, p.Y.Max-p.Y.Min))
	p.X.Tick.Marker = wholeTicks(strconv.Itoa)
	p.Y.Tick.Marker = wholeTicks(func(exponent int) string { return "1e" + strconv.Itoa(exponent) })
	return p
}

func newSeriesPlot(title, up string) *plot.Plot {
	p, grid := newPlot(title, "iteration", up), plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{228}, color.Gray{228}
	p.Add(grid)
	return p
}

func convergence(ctx context.Context, s *debugger.Session) (*plot.Plot, error) {
	run := s.Branch().Run
	p := newSeriesPlot("Convergence: "+label(run.Problem().Name), "gradient norm")
	if len(s.Branches) > 1 {
		return overlaid(p, s, "grad_norm"), nil
	}
	measure := run.MeasureName()
	if p.Y.Label.Text = ""; run.Traits().Measure == "" {
		measure = "gradient norm"
	}
	addLine(p, 0, measure+", "+s.Branch().Name(), logged(run.Timeline(), "grad_norm"))
	floor, _ := scene.FloorOf(ctx, run) // without it the change in f is drawn
	name, t := "|change in f|", run.Timeline()
	value := func(k int) float64 { return math.Abs(t.Value("f", k) - t.Value("f", k-1)) }
	if floor != nil {
		name, value = "f - f*", func(k int) float64 { return floor.Above(t.Value("f", k)) }
	}
	var points plotter.XYs
	for k := 0; k < t.Len(); k += 1 + t.Len()/1000 {
		points = append(points, plotter.XY{X: float64(k), Y: math.Log10(value(k))})
	}
	addLine(p, 1, name, points)
	return finish(p, 2), nil
}

func overlaid(p *plot.Plot, s *debugger.Session, quantity string) *plot.Plot {
	for i, b := range s.Branches {
		addLine(p, i, b.Name(), logged(b.Run.Timeline(), quantity))
	}
	return finish(p, len(s.Branches))
}

func stepSize(_ context.Context, s *debugger.Session) (*plot.Plot, error) {
	p := newSeriesPlot("Step size", "")
	if len(s.Branches) > 1 {
		p.Y.Label.Text = "distance moved"
		return overlaid(p, s, "step_norm"), nil
	}
	for i, line := range [][2]string{
		{"step_norm", "distance moved"}, {"alpha", "step length alpha"}, {"radius", "radius"},
	} {
		addLine(p, i, line[1], logged(s.Branch().Run.Timeline(), line[0]))
	}
	return finish(p, 2), nil
}

// spectrum plots the sizes of the Hessian's eigenvalues along the current branch.
func spectrum(ctx context.Context, s *debugger.Session) (*plot.Plot, error) {
	b, title := s.Branch(), "Eigenvalues of the Hessian"
	samples := max(5, min(200, 4000/len(b.Run.Problem().Start)))
	if b.Loaded.CallTime() > 0 {
		samples = 10
	}
	var marks [2]plotter.XYs // positive and negative
	estimated := false
	for k := 0; k <= b.Last(); k += 1 + b.Last()/samples {
		frame, err := b.Frame(ctx, k)
		if err != nil {
			return nil, err
		}
		h, err := frame.Hessian(ctx)
		if err != nil { // a failed program leaves a gap
			continue
		}
		estimated = estimated || h.Estimate
		for _, v := range h.Values {
			if side := text.Truth(v < 0); v != 0 {
				marks[side] = append(marks[side], plotter.XY{X: float64(k), Y: math.Log10(math.Abs(v))})
			}
		}
	}
	if estimated {
		title += " (estimated)"
	}
	p := newSeriesPlot(title+": "+label(b.Name()), "magnitude")
	for side, points := range marks {
		if points != nil {
			scatter := &plotter.Scatter{
				XYs: points, GlyphStyle: draw.GlyphStyle{
					Color: colours[side], Radius: 2,
					Shape: []draw.GlyphDrawer{draw.CircleGlyph{}, draw.CrossGlyph{}}[side],
				},
			}
			p.Add(scatter)
			p.Legend.Add([]string{"positive", "negative"}[side], scatter)
		}
	}
	return finish(p, 2), ctx.Err()
}
