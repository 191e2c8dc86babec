// Package figure draws a session's runs as SVG, PNG or PDF, for a report.
package figure

import (
	"context"
	"fmt"
	"image/color"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"optstep/engine"
	"optstep/tui/internal/debugger"
	cells "optstep/tui/internal/plot"
	"optstep/tui/internal/text"
)

// Formats are the endings of a figure's file.
var Formats = []string{"svg", "png", "pdf"}

// Kinds are the figures. With none named, all that apply go on one page.
var Kinds = []string{"convergence", "step-size", "spectrum", "contour", "fit", "residuals"}

// A maker returns nil if its figure does not apply.
var makers = []func(context.Context, *debugger.Session) (*plot.Plot, error){
	convergence, stepSize, spectrum, contour, fit, residuals,
}

// Check reports a kind that does not exist.
func Check(kind string) error {
	if kind != "" && !slices.Contains(Kinds, kind) {
		return &engine.NameError{Kind: "figure", Name: kind, Known: Kinds}
	}
	return nil
}

// Write draws one kind of figure, or all of them.
func Write(ctx context.Context, w io.Writer, s *debugger.Session, format, kind string) (err error) {
	defer func() {
		if cause := recover(); cause != nil { // the plotting library panics on ranges that it cannot divide
			err = fmt.Errorf("these values cannot be drawn: %v", cause)
		}
	}()
	var plots []*plot.Plot
	for i, maker := range makers {
		if kind == "" || kind == Kinds[i] {
			p, err := maker(ctx, s)
			if err != nil {
				return err
			}
			if p == nil {
				continue
			}
			// the first figure's legend serves, and this one would cover level curves
			if plots = append(plots, p); kind == "" && Kinds[i] == "contour" {
				p.Legend = plot.NewLegend()
			}
		}
	}
	if plots == nil {
		return fmt.Errorf("the %s figure is for a fit to data", kind)
	}
	side, rows := min(2, len(plots)), (len(plots)+1)/2
	width, height := vg.Length(side)*5.2*vg.Inch, vg.Length(rows)*3.7*vg.Inch
	var canvas vg.CanvasWriterTo
	switch format {
	case "svg":
		canvas = vgsvg.New(width, height)
	case "pdf":
		canvas = vgpdf.New(width, height)
	default:
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(150))}
	}
	page, gap := draw.New(canvas), 4*vg.Millimeter
	page.FillPolygon(color.White, []vg.Point{{}, {X: width}, {X: width, Y: height}, {Y: height}})
	tiles := draw.Tiles{
		Rows: rows, Cols: side, PadX: 2 * gap, PadY: gap, PadLeft: gap, PadRight: gap, PadTop: gap, PadBottom: gap,
	}
	for i, p := range plots {
		p.Draw(tiles.At(page, i%side, i/side))
	}
	_, err = canvas.WriteTo(w)
	return err
}

// colours are the screen's, as on a light background, so that a branch keeps its own.
var colours = cells.SeriesColours()

var dashes = [][]vg.Length{nil, {5, 2}, {1.5, 1.5}, {6, 2, 1.5, 2}}

// label keeps to what every format's fonts have.
func label(s string) string { return text.Cut(text.ASCII(text.Line(s)), 48, "...") }

func newPlot(title, across, up string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, across, up
	p.Title.Padding = 2 * vg.Millimeter
	for _, style := range []*draw.TextStyle{
		&p.Title.TextStyle, &p.X.Label.TextStyle, &p.Y.Label.TextStyle,
		&p.X.Tick.Label, &p.Y.Tick.Label, &p.Legend.TextStyle,
	} {
		style.Font.Variant, style.Font.Size = "Sans", 9
	}
	p.Title.TextStyle.Font.Size, p.Legend.Top, p.Legend.Padding = 11, true, 2
	return p
}

func drawable(points plotter.XYs) plotter.XYs {
	return slices.DeleteFunc(points, func(xy plotter.XY) bool {
		return !(math.Abs(xy.X) < 1e150 && math.Abs(xy.Y) < 1e150)
	})
}

// addMarks draws those of the points that are finite.
func addMarks(p *plot.Plot, name string, shape draw.GlyphDrawer,
	colour color.Color, radius vg.Length, points plotter.XYs) {
	if points = drawable(points); len(points) == 0 {
		return
	}
	marks := &plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: colour, Radius: radius, Shape: shape}}
	if p.Add(marks); name != "" {
		p.Legend.Add(label(name), marks)
	}
}

// addLine draws the i-th line of a plot, through those of the points that are finite.
func addLine(p *plot.Plot, i int, name string, points plotter.XYs) {
	if points = drawable(points); len(points) == 0 {
		return
	}
	colour := colours[i%len(colours)]
	line := &plotter.Line{
		XYs: points, LineStyle: draw.LineStyle{Color: colour, Width: 1.2, Dashes: dashes[i%len(dashes)]},
	}
	if p.Add(line); len(points) <= 60 {
		p.Add(&plotter.Scatter{
			XYs: points, GlyphStyle: draw.GlyphStyle{Color: colour, Radius: 1.5, Shape: draw.CircleGlyph{}},
		})
	}
	if name != "" {
		p.Legend.Add(label(name), line)
	}
}
