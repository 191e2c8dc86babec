package scene

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"optstep/tui/internal/text"
)

// Plane is the two-dimensional slice that the Path panel shows.
type Plane struct {
	Labels [2]string
	origin []float64
	// Either two variables, or two orthonormal directions measured from the origin.
	axes       [2]int
	directions [2][]float64
}

// Axes returns the two variables of the plane, if it is spanned by variables.
// With one variable the second is −1.
func (p *Plane) Axes() ([2]int, bool) { return p.axes, p.directions[0] == nil }

// Project returns the coordinates of x on the plane.
func (p *Plane) Project(x []float64) (u, v float64) {
	if p.directions[0] == nil {
		return p.Components(x)
	}
	return p.Components(along(x, -1, p.origin))
}

// Components returns the parts of a direction along the plane.
func (p *Plane) Components(d []float64) (u, v float64) {
	switch {
	case p.directions[0] != nil:
		return floats.Dot(d, p.directions[0]), floats.Dot(d, p.directions[1])
	case p.axes[1] < 0:
		return d[0], 0
	}
	return d[p.axes[0]], d[p.axes[1]]
}

// Point returns the x at coordinates (u, v).
func (p *Plane) Point(u, v float64) []float64 {
	if p.directions[0] != nil {
		x := along(p.origin, u, p.directions[0])
		floats.AddScaled(x, v, p.directions[1])
		return x
	}
	x := slices.Clone(p.origin)
	if x[p.axes[0]] = u; p.axes[1] >= 0 {
		x[p.axes[1]] = v
	}
	return x
}

func choosePlane(s *Scene) *Plane {
	problem, n := s.Problem(), len(s.Frame.X)
	p := &Plane{origin: s.Frame.X, axes: [2]int{0, 1}}
	switch {
	case n == 1:
		p.axes[1], p.Labels = -1, [2]string{problem.Variable(0), "f"}
		return p
	case n > 2 && s.View.Picked:
		p.axes = [2]int{s.View.Axes[0] % n, s.View.Axes[1] % n}
	case n > 2 && !s.Traits.Global && p.followStep(s):
		return p
	}
	p.Labels = [2]string{problem.Variable(p.axes[0]), problem.Variable(p.axes[1])}
	return p
}

// followStep spans the plane by the step and the direction of lowest curvature.
func (p *Plane) followStep(s *Scene) bool {
	type candidate struct {
		label     string
		direction []float64
	}
	candidates := []candidate{{"step", s.Direction()}}
	if event, ok := s.Latest("model-step"); ok {
		candidates = append(candidates, candidate{"step", event.List("step")})
	}
	if s.From != nil {
		candidates = append(candidates, candidate{"step", along(s.Frame.X, -1, s.From.X)})
	}
	downhill := candidate{label: "−∇f"}
	if s.Frame.Gradient != nil {
		downhill.direction = floats.ScaleTo(make([]float64, len(s.Frame.X)), -1, s.Frame.Gradient)
	}
	candidates = append(candidates, downhill)
	across := []candidate{downhill}
	if s.Hessian != nil {
		across = []candidate{{"lowest curvature", s.Hessian.Lowest}, downhill}
	}
	var found [2][]float64
	for i, list := range [][]candidate{candidates, across} {
		for _, c := range list {
			if found[i] = unitAcross(c.direction, found[0]); found[i] != nil {
				p.Labels[i] = c.label
				break
			}
		}
		if found[i] == nil {
			return false
		}
	}
	p.directions = found
	return true
}

// unitAcross returns the unit vector of d's part across other, or nil if it has none.
func unitAcross(d, other []float64) []float64 {
	length := floats.Norm(d, 2)
	if !(length > 1e-300) || !text.Finite(length) {
		return nil
	}
	unit := floats.ScaleTo(make([]float64, len(d)), 1/length, d)
	if other == nil {
		return unit
	}
	floats.AddScaled(unit, -floats.Dot(unit, other), other)
	if length = floats.Norm(unit, 2); length < 1e-6 {
		return nil
	}
	// An eigenvector's sign is arbitrary; fixing it keeps the picture from flipping.
	largest := slices.MaxFunc(unit, func(a, b float64) int { return int(math.Copysign(1, math.Abs(a)-math.Abs(b))) })
	floats.Scale(math.Copysign(1/length, largest), unit)
	return unit
}
