package scene

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"optstep/engine"
	"optstep/tui/internal/text"
)

// Outline is a method's or a constraint's geometry, on the plane.
type Outline struct {
	Points
	Constraint bool
	Faded      bool // it belongs to an earlier step
}

func (o *Outline) add(u, v float64) { o.X, o.Y = append(o.X, u), append(o.Y, v) }

// maxDrawn is the largest n for which geometry is drawn.
const maxDrawn = 2000

// Limits returns the bounds of variable i.
func (s *Scene) Limits(i int) (low, high float64) {
	low, high = math.Inf(-1), math.Inf(1)
	if p := s.Problem(); p.Lower != nil {
		low = p.Lower[i]
	}
	if p := s.Problem(); p.Upper != nil {
		high = p.Upper[i]
	}
	return low, high
}

// outlines returns the geometry of the constraints and of the step in view.
func outlines(s *Scene, m *Map) []Outline {
	if len(s.Frame.X) > maxDrawn {
		return nil
	}
	all := constraintOutlines(s, m)
	if event, ok := s.Latest("model-step"); ok && event.List("reach") != nil {
		all = append(all, ellipse(m, s.From.X, event.List("reach")))
	}
	return append(all, patternOutlines(s, m)...)
}

// spanning returns the plane's two directions in full.
func (p *Plane) spanning() (across, up []float64) {
	if p.directions[0] != nil {
		return slices.Clone(p.directions[0]), slices.Clone(p.directions[1])
	}
	across, up = make([]float64, len(p.origin)), make([]float64, len(p.origin))
	if across[p.axes[0]] = 1; p.axes[1] >= 0 {
		up[p.axes[1]] = 1
	}
	return across, up
}

// ellipse returns where the plane, moved to pass through centre, cuts the ellipsoid with those half-axes.
func ellipse(m *Map, centre, reach []float64) (o Outline) {
	const corners = 64
	across, up := m.Plane.spanning()
	floats.Div(across, reach)
	floats.Div(up, reach)
	wide, high := floats.Norm(across, 2), floats.Norm(up, 2)
	u, v := m.Plane.Project(centre)
	for i := range corners + 1 {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / corners)
		du, dv := cos/wide, sin/high
		length := floats.Norm(along(floats.ScaleTo(make([]float64, len(up)), du, across), dv, up), 2)
		o.add(u+du/length, v+dv/length)
	}
	return o
}

// hyperplane returns where normal·x = target cuts the window, if it does.
func (m *Map) hyperplane(normal []float64, target float64, constraint bool) []Outline {
	across, up := m.Plane.spanning()
	u, v := (m.Window.Left+m.Window.Right)/2, (m.Window.Bottom+m.Window.Top)/2
	wide, high := m.Window.Right-u, m.Window.Top-v
	a, b := floats.Dot(normal, across), floats.Dot(normal, up)
	if !(math.Hypot(a, b) > 1e-9*floats.Norm(normal, 2)) {
		return nil
	}
	// The line is a·du + b·dv = gap, measured from the middle of the window in its half-widths.
	length := math.Hypot(a*wide, b*high)
	a, b, gap := a*wide/length, b*high/length, (target-floats.Dot(normal, m.Plane.Point(u, v)))/length
	if !(math.Abs(gap) < 2) {
		return nil
	}
	o := Outline{Constraint: constraint}
	o.add(u+wide*(a*gap-2*b), v+high*(b*gap+2*a))
	o.add(u+wide*(a*gap+2*b), v+high*(b*gap-2*a))
	return []Outline{o}
}

func constraintOutlines(s *Scene, m *Map) (all []Outline) {
	p, n := s.Problem(), len(s.Frame.X)
	for i := 0; i < n && len(all) < maxEdges; i++ {
		low, high := s.Limits(i)
		for _, limit := range []float64{low, high} {
			if text.Finite(limit) {
				axis := make([]float64, n)
				axis[i] = 1
				all = append(all, m.hyperplane(axis, limit, true)...)
			}
		}
	}
	for i, target := range p.Targets {
		all = append(all, m.hyperplane(p.Equalities.RawRowView(i), target, true)...)
	}
	origin := make([]float64, n)
	if off := floats.Norm(m.Plane.Point(m.Plane.Project(origin)), 2); p.Ball > off {
		circle := ellipse(m, origin, slices.Repeat([]float64{math.Sqrt(p.Ball*p.Ball - off*off)}, len(origin)))
		circle.Constraint = true
		all = append(all, circle)
	}
	return all
}

// patterns returns the events that hold a direct search's pattern before the step in view and at the cursor.
func (s *Scene) patterns() (before, now *engine.Event) {
	last := func(events []engine.Event) *engine.Event {
		for _, event := range slices.Backward(events) {
			if kind := event.Kind(); kind == "simplex" || kind == "stencil" || kind == "shrunk" || kind == "divided" {
				return &event
			}
		}
		return nil
	}
	if s.From != nil {
		before = last(s.From.Events)
	}
	if now = last(s.Events); now == nil {
		return nil, before
	}
	return before, now
}

func patternOutlines(s *Scene, m *Map) (all []Outline) {
	before, now := s.patterns()
	for _, event := range []*engine.Event{before, now} {
		if event == nil {
			continue
		}
		for _, stroke := range patternStrokes(*event, len(s.Frame.X), m.Plane) {
			o := Outline{Faded: event == before}
			for _, x := range stroke {
				o.add(m.Plane.Project(x))
			}
			all = append(all, o)
		}
	}
	return all
}

// patternStrokes returns the lines of a simplex, a stencil or some boxes, as lists of points.
func patternStrokes(event engine.Event, n int, plane *Plane) (strokes [][][]float64) {
	const most = 400
	vertices := slices.Collect(slices.Chunk(event.List("vertices"), n))
	for i, vertex := range vertices {
		for _, other := range vertices[:i] {
			if len(strokes) < most {
				strokes = append(strokes, [][]float64{vertex, other})
			}
		}
	}
	moved := func(x []float64, i int, by float64) []float64 {
		y := slices.Clone(x)
		y[i] += by
		return y
	}
	centre := event.List("point")
	for i, h := range event.List("reach") {
		if len(strokes) < most {
			strokes = append(strokes, [][]float64{moved(centre, i, -h), moved(centre, i, h)})
		}
	}
	axes, byVariables := plane.Axes()
	centres, reaches := event.List("centres"), event.List("reaches")
	for at := 0; at < len(centres) && at < most*n && byVariables && axes[1] >= 0; at += n {
		var corners [][]float64
		for _, side := range [5][2]float64{{1, 1}, {1, -1}, {-1, -1}, {-1, 1}, {1, 1}} {
			corners = append(corners, moved(moved(centres[at:at+n], axes[0], side[0]*reaches[at+axes[0]]),
				axes[1], side[1]*reaches[at+axes[1]]))
		}
		strokes = append(strokes, corners)
	}
	return strokes
}
