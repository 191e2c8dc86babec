package scene

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Outline is a method's or a constraint's geometry, on the plane.
type Outline struct {
	Points
	Constraint bool
}

func (o *Outline) add(u, v float64) { o.X, o.Y = append(o.X, u), append(o.Y, v) }

// outlines returns the geometry of the step in view.
func outlines(s *Scene, m *Map) (all []Outline) {
	if event, ok := s.Latest("model-step"); ok && len(s.Frame.X) <= 10_000 {
		all = append(all, ellipse(m, s.From.X, event.List("reach")))
	}
	return all
}

// ellipse returns where the plane cuts the ellipsoid with those half-axes around centre.
func ellipse(m *Map, centre, reach []float64) (o Outline) {
	const corners = 64
	origin := m.Plane.Point(0, 0)
	across, up := along(m.Plane.Point(1, 0), -1, origin), along(m.Plane.Point(0, 1), -1, origin)
	if axes, ok := m.Plane.Axes(); ok { // exactly, whatever the other coordinates
		clear(across)
		clear(up)
		if across[axes[0]] = 1; axes[1] < 0 {
			return o
		}
		up[axes[1]] = 1
	}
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
