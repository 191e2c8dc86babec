package scene

import (
	"context"
	"math"
	"slices"

	"optstep/engine"
	"optstep/tui/internal/debugger"
	"optstep/tui/internal/plot"
	"optstep/tui/internal/text"
)

// Map is what the Path panel shows.
type Map struct {
	Plane  *Plane
	Window plot.Window
	// U and V are the path up to the cursor, on the plane. With one variable V is f.
	U, V []float64
	// Field is f over the window, or nil until it is measured. With one variable it has one row.
	Field    *plot.Field
	Outlines []Outline
}

// keptField is the last field measured. With up to two variables it does not
// depend on the cursor, so it serves until the window changes.
type keptField struct {
	run   *engine.Run
	size  [2]int
	field *plot.Field
}

// layOutMap places the window around the path. Past two variables the path is the trail given.
func (o *Observer) layOutMap(s *Scene, trail []*engine.Frame) *Map {
	if s.View.PathWidth == 0 {
		return nil
	}
	m := &Map{Plane: choosePlane(s)}
	for _, frame := range trail {
		u, v := m.Plane.Project(frame.X)
		m.U, m.V = append(m.U, u), append(m.V, v)
	}
	if trail == nil {
		m.U, m.V = RecordedPath(s.Timeline(), s.Frame.K, len(s.Frame.X))
	}
	m.Window = frameWindow(s, m)
	m.Outlines = outlines(s, m)
	if kept := o.field; trail == nil && kept != nil && kept.run == s.Run && kept.field.Window == m.Window && kept.size == s.View.pathSize() {
		m.Field = kept.field
	}
	return m
}

func (v View) pathSize() [2]int { return [2]int{v.PathWidth, v.PathHeight} }

// RecordedPath returns the path of a run in one or two variables up to
// iteration last: all of its two ends, and a sample of a long middle.
func RecordedPath(t *engine.Timeline, last, n int) (u, v []float64) {
	const end, middle = 300, 600
	second := "x[2]"
	if n == 1 {
		second = "f"
	}
	for k := 0; k <= last; k++ {
		u, v = append(u, t.Value("x[1]", k)), append(v, t.Value(second, k))
		if k >= end && k < last-end {
			k = min(k+last/middle, last-end)
		}
	}
	return u, v
}

func (o *Observer) measureMap(ctx context.Context, b *debugger.Branch, s *Scene) error {
	n, m := len(s.Frame.X), s.Map
	if n > 2 && s.View.PathWidth > 0 {
		var trail []*engine.Frame
		length := 6 // older points lie far off a plane that follows the step
		if s.View.Picked {
			length = 200
		}
		for k := max(0, s.Frame.K-max(1, min(length, 200_000/n))); k <= s.Frame.K; k++ {
			frame, err := b.Frame(ctx, k)
			if err != nil {
				return err
			}
			trail = append(trail, frame)
		}
		m = o.layOutMap(s, trail)
	}
	if s.Map = m; m == nil || m.Field != nil || s.Withheld[MapPart] > 0 {
		return nil
	}
	probe, measured := s.Run.Probe(ctx), *m
	width, height := s.View.PathWidth, s.View.PathHeight
	field := &plot.Field{Window: m.Window, Rows: 1}
	cost := func() { probe.Value(m.Plane.Point(m.Window.Left, m.Window.Top)) }
	if n == 1 {
		field.Columns = affordable(s, cost, graphPoints, width)
	} else {
		share := math.Sqrt(float64(affordable(s, cost, mapPoints, min(width*height, 20000))) / float64(width*height))
		field.Columns, field.Rows = max(2, int(share*float64(width))), max(2, int(share*float64(height)))
	}
	for i := 0; i < field.Columns*field.Rows && probe.Err() == nil; i++ {
		field.Values = append(field.Values, probe.Value(m.Plane.Point(field.Point(float64(i%field.Columns), float64(i/field.Columns)))))
	}
	if probe.Err() == nil {
		measured.Field, o.field = field, &keptField{s.Run, s.View.pathSize(), field}
	}
	s.Map = &measured
	return probe.Err()
}

// frameWindow picks the part of the plane to show.
func frameWindow(s *Scene, m *Map) plot.Window {
	axes, byVariables := m.Plane.Axes()
	var box [2]plot.Extent
	add := func(u, v float64) { box[0].Add(u); box[1].Add(v) }
	first := 0
	if s.CloseUp() {
		first = max(0, len(m.U)-3)
	}
	for i := first; i < len(m.U); i++ {
		add(m.U[i], m.V[i])
	}
	here := [2]float64{}
	here[0], here[1] = m.Plane.Project(s.Frame.X)
	add(here[0], here[1])
	whole := byVariables && !s.CloseUp()
	if minimizers := s.Problem().Minimizers; whole && len(minimizers) <= 4 {
		for _, minimizer := range minimizers {
			add(m.Plane.Project(minimizer))
		}
	}
	if whole && axes[1] >= 0 && s.Settings["method"] == "direct" { // it searches all of the bounds
		add(m.Plane.Project(s.Problem().Lower))
		add(m.Plane.Project(s.Problem().Upper))
	}
	if s.Uses("stencil") && len(s.Frame.X) <= maxDrawn {
		for _, outline := range patternOutlines(s, m) {
			box[0].Add(outline.X...)
			box[1].Add(outline.Y...)
		}
	}
	// What the step touched belongs in the picture, unless it would dwarf the path.
	reach := 2 * max(box[0].High-box[0].Low, box[1].High-box[1].Low)
	for _, x := range s.Touched() {
		if u, v := m.Plane.Project(x); reach == 0 || (s.Inside || !whole || s.Frame.K == 0) && math.Hypot(u-here[0], v-here[1]) <= reach {
			add(u, v)
		}
	}

	var centre, half [2]float64
	for i := range 2 {
		centre[i], half[i] = box[i].Low/2+box[i].High/2, 1.25*(box[i].High/2-box[i].Low/2)
	}
	if axes[1] < 0 {
		centre[1], half[1] = 0, 0
	}
	if half == [2]float64{} { // nothing has moved yet, so the variables' sizes set the scale
		for i := range half {
			if half[i] = 1; byVariables && here[i] != 0 {
				half[i] = math.Abs(here[i])
			}
		}
	}
	return fitWindow(centre, half, float64(s.View.PathWidth)/float64(s.View.PathHeight), !byVariables, axes[1] < 0)
}

// fitWindow rounds a box outward, so that the window holds still from step to
// step. Angles are kept true unless the two variables have very different sizes.
func fitWindow(centre, half [2]float64, aspect float64, trueAngles, graph bool) plot.Window {
	comparable := slices.Min(half[:])*30 >= slices.Max(half[:]) || slices.Min(half[:]) == 0
	if !graph && (trueAngles || comparable) {
		half[1] = max(half[1], half[0]/aspect, 0.8*half[0])
		half[0] = 0
	}
	for _, i := range []int{1, 0} {
		half[i] = min(max(half[i], 1e-14*math.Abs(centre[i]), 1e-290), 1e300)
		half[i] = math.Exp2(math.Ceil(4*math.Log2(half[i])) / 4)
		if i == 0 && !graph && (trueAngles || comparable) {
			half[0] = max(half[0], half[1]*aspect)
		}
		grain := math.Exp2(math.Floor(math.Log2(half[i])) - 2)
		if centre[i] = grain * math.Round(centre[i]/grain); !text.Finite(centre[i]) {
			centre[i] = 0
		}
	}
	return plot.Window{Left: centre[0] - half[0], Right: centre[0] + half[0], Bottom: centre[1] - half[1], Top: centre[1] + half[1]}
}

// Proposed returns where the model's step leads, if the step in view has one.
func (s *Scene) Proposed() []float64 {
	if event, ok := s.Latest("model-step"); ok {
		return along(s.From.X, 1, event.List("step"))
	}
	return nil
}

// Touched returns the points that the step in view has tried or aimed at so far.
func (s *Scene) Touched() (points [][]float64) {
	p, trials, n := s.Direction(), s.Trials(), len(s.Frame.X)
	for _, trial := range trials[max(0, len(trials)-max(1, min(9, 100_000/n))):] {
		if trial.Point == nil && p != nil {
			trial.Point = along(s.From.X, trial.Alpha, p)
		}
		points = append(points, trial.Point)
	}
	switch proposed := s.Proposed(); {
	case trials != nil:
	case proposed != nil:
		points = append(points, proposed)
	case p != nil:
		points = append(points, along(s.From.X, 1, p))
	}
	return points
}

// CloseUp reports whether the map follows the step. That is the default for a
// simplex or a stencil, which is soon too small to see beside the whole path.
func (s *Scene) CloseUp() bool { return s.View.OtherZoom != s.Uses("stencil") }
