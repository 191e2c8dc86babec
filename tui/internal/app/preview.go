package app

import (
	"context"
	"math"
	"slices"
	"strings"

	"optstep/engine"
	"optstep/problems"
	"optstep/tui/internal/plot"
	"optstep/tui/internal/text"
)

// preview is the problem that the picker has its cursor on. It is kept until that changes.
type preview struct {
	name, formula string
	loaded        *problems.Loaded // nil if it cannot be made
	field         *plot.Field
}

type loader func(problems.Source) (*problems.Loaded, error)

func (p *preview) of(source problems.Source, load loader) *problems.Loaded {
	const longest = 2000 // a longer formula is not compiled at every key
	if source.Name != p.name || source.Formula != p.formula {
		*p = preview{name: source.Name, formula: source.Formula}
		if load != nil && len(source.Formula) <= longest {
			p.loaded, _ = load(source) // its error is told when it is chosen
		}
	}
	return p.loaded
}

func variablesOf(loaded *problems.Loaded) string {
	const listed = 8
	p := loaded.Problem
	var names []string
	for i := range min(len(p.Start), listed) {
		names = append(names, p.Variable(i))
	}
	if len(p.Start) > listed {
		names = append(names, "…")
	}
	return text.Count(len(p.Start), "variable") + ": " + strings.Join(names, ", ")
}

func (p *preview) draw(a plot.Area, item engine.Term, load loader) {
	inner := a.Box(item.Name, false)
	loaded := p.of(problems.Source{Name: item.Name}, load)
	if loaded == nil {
		inner.Paragraph(0, plot.Plain, text.Sentence(item.Summary))
		return
	}
	y := inner.Rows(0, 4).Paragraph(0, plot.Strong, loaded.Formula)
	y = inner.Paragraph(min(y, 4), plot.Muted, variablesOf(loaded))
	problem, picture := loaded.Problem, inner.Rows(y+1, 0)
	if len(problem.Start) > 2 || picture.H < 4 {
		return
	}
	if p.field == nil {
		p.field = survey(loaded)
	}
	window, start := p.field.Window, []float64{problem.Start[0], problem.Start[len(problem.Start)-1]}
	if len(problem.Start) == 1 {
		var heights plot.Extent
		heights.Add(p.field.Levels(40)...)
		plot.Framed(picture, p.field.Abscissas(), heights, problem.Variable(0)).Curve(p.field.Abscissas(),
			p.field.Values, plot.Second)
		return
	}
	canvas := plot.NewCanvas(picture, window)
	canvas.Contours(p.field)
	for _, minimizer := range problem.Minimizers {
		canvas.Mark(minimizer[0], minimizer[1], '★', plot.Good)
	}
	canvas.Mark(start[0], start[1], '○', plot.First)
}

// survey samples f around the start and the known minimizers of a problem in one or two variables.
func survey(loaded *problems.Loaded) *plot.Field {
	const samples = 60
	problem, n := loaded.Problem, len(loaded.Problem.Start)
	var centre, half [2]float64
	for i := range n {
		var extent plot.Extent
		for _, x := range append([][]float64{problem.Start}, problem.Minimizers...) {
			extent.Add(x[i])
		}
		centre[i], half[i] = (extent.Low+extent.High)/2, max(extent.High-extent.Low, 1.5)
	}
	field := &plot.Field{Columns: samples, Rows: 1 + (n-1)*samples}
	field.Window = plot.Window{
		Left: centre[0] - half[0], Right: centre[0] + half[0], Bottom: centre[1] - half[1], Top: centre[1] + half[1],
	}
	field.Values = slices.Repeat([]float64{math.NaN()}, field.Columns*field.Rows)
	run, err := loaded.Start(nil)
	if err != nil {
		return field
	}
	probe := run.Probe(context.Background())
	for i := range field.Values {
		u, v := field.Point(float64(i%samples), float64(i/samples))
		field.Values[i] = probe.Value([]float64{u, v}[:n])
	}
	return field
}
