package scene

import (
	"math"
	"slices"

	"optstep/engine"
	"optstep/tui/internal/plot"
	"optstep/tui/internal/text"
)

// frameWindow picks the part of the plane to show.
func frameWindow(s *Scene, m *Map) plot.Window {
	axes, byVariables := m.Plane.Axes()
	var box [2]plot.Extent
	add := func(u, v float64) { box[0].Add(u); box[1].Add(v) }
	here := [2]float64{}
	here[0], here[1] = m.Plane.Project(s.Frame.X)
	whole := byVariables && !s.CloseUp()
	if s.CloseUp() {
		for _, x := range stepPoints(s) {
			add(m.Plane.Project(x))
		}
	} else {
		for i := range m.U {
			if !byVariables || !thrown(s, m.U[0], m.U[i]) && (axes[1] < 0 || !thrown(s, m.V[0], m.V[i])) {
				add(m.U[i], m.V[i])
			}
		}
	}
	if box[0].Empty() {
		add(here[0], here[1])
	}
	if minimizers := s.Problem().Minimizers; whole && len(minimizers) <= 4 {
		for _, minimizer := range minimizers {
			add(m.Plane.Project(minimizer))
		}
	}
	for _, other := range m.Others {
		if ending := s.Branches[other.Branch].Run.Ending(); whole &&
			(ending == nil || ending.Status != engine.Diverged) {
			box[0].Add(other.X...)
			box[1].Add(other.Y...)
		}
	}
	if whole && axes[1] >= 0 && s.Traits.Global { // it searches all of the bounds
		add(m.Plane.Project(s.Problem().Lower))
		add(m.Plane.Project(s.Problem().Upper))
	}
	if usesStencil(s.Traits) && len(s.Frame.X) <= maxDrawn {
		for _, outline := range patternOutlines(s, m) {
			box[0].Add(outline.X...)
			box[1].Add(outline.Y...)
		}
	}
	// What the step touched belongs in the picture, unless it would dwarf the path.
	reach := 2 * max(box[0].High-box[0].Low, box[1].High-box[1].Low)
	for _, x := range s.Touched() {
		u, v := m.Plane.Project(x)
		near := (s.Inside || !whole || s.Frame.K == 0) && math.Hypot(u-here[0], v-here[1]) <= reach
		offMap := whole && (thrown(s, m.U[0], u) || axes[1] >= 0 && thrown(s, m.V[0], v))
		if !s.CloseUp() && (near || reach == 0) && !offMap {
			add(u, v)
		}
	}

	var centre, half [2]float64
	for i := range 2 {
		centre[i], half[i] = box[i].Low/2+box[i].High/2, 1.25*(box[i].High/2-box[i].Low/2)
	}
	if axes[1] < 0 {
		centre[1], half[0], half[1] = 0, 2*half[0], 0 // with room for the parabola
	}
	if half == [2]float64{} { // nothing has moved yet, so the variables' sizes set the scale
		for i := range half {
			if half[i] = 1; byVariables && centre[i] != 0 {
				half[i] = math.Abs(centre[i])
			}
		}
	}
	return fitWindow(centre, half, float64(s.View.PathWidth)/float64(s.View.PathHeight), !byVariables, axes[1] < 0)
}

// thrown reports whether a variable has gone so far from its start that a map of both would show nothing.
func thrown(s *Scene, start, v float64) bool {
	const far = 1e8 // times its size
	return s.Problem().Minimizers == nil && math.Abs(v-start) > far*max(1, math.Abs(start)) || !text.Finite(v)
}

// stepPoints returns what a close-up holds: the ends of the step in view, its region, and inside it the latest trial.
func stepPoints(s *Scene) [][]float64 {
	points := [][]float64{s.Frame.X, s.Point.X}
	if s.From == nil {
		return points
	}
	points = append(points, s.From.X)
	if touched := s.Touched(); s.Inside && touched != nil {
		points = append(points, touched[len(touched)-1])
	}
	if step, ok := s.Latest("model-step"); ok && step.List("reach") != nil && !s.Traits.Damped && len(s.From.X) <= 2 {
		points = append(points, along(s.From.X, 1, step.List("reach")), along(s.From.X, -1, step.List("reach")))
	}
	return slices.DeleteFunc(points, func(x []float64) bool { return x == nil })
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
	return plot.Window{
		Left: centre[0] - half[0], Right: centre[0] + half[0], Bottom: centre[1] - half[1], Top: centre[1] + half[1],
	}
}
