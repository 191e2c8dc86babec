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
	"optstep/tui/internal/text"
)

// Formats are the endings of a figure's file.
var Formats = []string{"svg", "png", "pdf"}

// Kinds are the figures. With none named, all four go on one page.
var Kinds = []string{"convergence", "step-size", "spectrum", "contour"}

var makers = []func(context.Context, *debugger.Session) (*plot.Plot, error){convergence, stepSize, spectrum, contour}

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
			if plots = append(plots, p); err != nil {
				return err
			}
		}
	}
	side := (len(plots) + 2) / 3
	width, height := vg.Length(side)*5.2*vg.Inch, vg.Length(side)*3.7*vg.Inch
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
	tiles := draw.Tiles{Rows: side, Cols: side, PadX: 2 * gap, PadY: gap, PadLeft: gap, PadRight: gap, PadTop: gap, PadBottom: gap}
	for i, p := range plots {
		if i == len(Kinds)-1 { // the first figure's legend serves, and this one would cover level curves
			p.Legend = plot.NewLegend()
		}
		p.Draw(tiles.At(page, i%side, i/side))
	}
	_, err = canvas.WriteTo(w)
	return err
}

// Okabe and Ito's colours, which colour-blind readers can tell apart.
var colours = []color.RGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}}

var dashes = [][]vg.Length{nil, {5, 2}, {1.5, 1.5}, {6, 2, 1.5, 2}}

// label keeps to what every format's fonts have.
func label(s string) string { return text.Cut(text.ASCII(text.Line(s)), 48, "...") }

func newPlot(title, across, up string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, across, up
	p.Title.Padding = 2 * vg.Millimeter
	for _, style := range []*draw.TextStyle{&p.Title.TextStyle, &p.X.Label.TextStyle, &p.Y.Label.TextStyle, &p.X.Tick.Label, &p.Y.Tick.Label, &p.Legend.TextStyle} {
		style.Font.Variant, style.Font.Size = "Sans", 9
	}
	p.Title.TextStyle.Font.Size, p.Legend.Top, p.Legend.Padding = 11, true, 2
	return p
}

// addLine draws the i-th line of a plot, through those of the points that are finite.
func addLine(p *plot.Plot, i int, name string, points plotter.XYs) {
	points = slices.DeleteFunc(points, func(xy plotter.XY) bool { return !(math.Abs(xy.X) < 1e150 && math.Abs(xy.Y) < 1e150) })
	if len(points) == 0 {
		return
	}
	colour := colours[i%len(colours)]
	line := &plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: colour, Width: 1.2, Dashes: dashes[i%len(dashes)]}}
	if p.Add(line); len(points) <= 60 {
		p.Add(&plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: colour, Radius: 1.5, Shape: draw.CircleGlyph{}}})
	}
	if name != "" {
		p.Legend.Add(label(name), line)
	}
}
