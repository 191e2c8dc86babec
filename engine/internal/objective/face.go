package objective

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// Face is a constrained problem as it looks from one point: unconstrained, in
// the directions that the active constraints leave free. The tests for working
// precision and for the kind of point then need know nothing of constraints.
type Face struct {
	*Objective           // of the free coordinates; nil if there are none
	At         []float64 // the point, in those coordinates
	Blocked    bool      // an inequality holds the point, so f rises off the face
	Loose      bool      // the point is near the constraints that hold it, but not on them
	// Admits reports whether the constraints allow a short step along a direction of the whole space.
	Admits func(direction []float64) bool
	// Lift turns a direction on the face into one of the whole space.
	Lift func(direction []float64) []float64
}

// FaceAt returns the face of x, or nil if x breaks the constraints. With roughly,
// a variable that is very near a bound counts as on it.
func (o *Objective) FaceAt(x []float64, roughly bool) *Face {
	p := o.Problem
	if p.Features() == 0 {
		return &Face{Objective: o, At: x, Lift: slices.Clone[[]float64]}
	}
	e, dependent := p.equalities()
	if p.NeedsGeneral() || dependent != nil {
		return o.generalFace(x)
	}
	c := chart{o: o, x: x, pull: make([]float64, len(x))}
	g := o.Evaluate(x).G
	if e != nil {
		if linalg.Norm(e.Correction(x)) > 1e-9*max(linalg.Norm(x), linalg.Norm(p.Start)) {
			return nil
		}
		c.free, c.basis, c.rotated = linalg.Indexes(len(x)), e.Null, true
	} else {
		c.findFree(p.Region(nil), g, roughly)
	}
	f := &Face{At: c.restrict(x), Blocked: len(c.free) < len(x) || c.multiplier > 0, Lift: c.extend}
	f.Admits = func(direction []float64) bool {
		for i, d := range direction {
			if low, high := o.Limits(i); x[i] <= low && d < -1e-9 || x[i] >= high && d > 1e-9 {
				return false
			}
		}
		return true
	}
	if len(f.At) > 0 {
		f.Objective = c.objective(f.At)
	}
	return f
}

// chart maps between x and coordinates on the face.
type chart struct {
	o    *Objective
	x    []float64
	free []int
	// If rotated, the coordinates are along this basis of the free variables.
	basis   [][]float64
	rotated bool
	// On the face the Lagrangian is f + pullᵀx + ½·multiplier·‖x‖².
	pull       []float64
	multiplier float64
}

func (c *chart) findFree(region core.Region, g []float64, roughly bool) {
	var inside []int
	for i, x := range c.x {
		if c.pull[i] = math.Copysign(region.Weight(i), x); !region.Pinned(c.x, i) {
			inside = append(inside, i)
		}
	}
	if normal := linalg.Pick(c.x, inside); region.Ball > 0 &&
		linalg.Norm(c.x) >= region.Ball*(1-1e-10) && linalg.Norm(normal) > 0 {
		c.multiplier = max(0,
			-linalg.Dot(linalg.Pick(linalg.Along(g, 1, c.pull), inside), normal)/linalg.Dot(normal, normal))
	}
	for i, x := range c.x {
		// The slopes of going up and of going down.
		slope := g[i] + c.multiplier*x
		up, down := slope+c.pull[i], -slope-c.pull[i]
		if x == 0 {
			up, down = slope+region.Weight(i), -slope+region.Weight(i)
			c.pull[i] = math.Copysign(region.Weight(i), -slope)
		}
		low, high := region.Limits(i)
		hair := 0.0
		if roughly {
			hair = 1e-6 * max(math.Abs(x), math.Abs(c.o.Problem.Start[i]))
		}
		if held := (up > 0 || x >= high-hair) && (down > 0 || x <= low+hair); !held {
			c.free = append(c.free, i)
		}
	}
	if c.multiplier > 0 && len(c.free) > 0 && len(c.free) <= maxEqualities {
		if tangent, err := core.NewEqualities(mat.NewDense(1, len(c.free), linalg.Pick(c.x, c.free)),
			[]float64{0}); err == nil {
			c.basis, c.rotated = tangent.Null, true
		}
	}
}

func (c *chart) restrict(v []float64) []float64 {
	if v = linalg.Pick(v, c.free); c.rotated {
		return linalg.Coordinates(v, c.basis)
	}
	return v
}

func (c *chart) extend(z []float64) []float64 {
	if c.rotated {
		z = linalg.Combine(z, c.basis)
	}
	return linalg.Place(make([]float64, len(c.x)), c.free, z)
}

// objective returns the Lagrangian on the face, with derivatives as good as the problem's.
func (c *chart) objective(origin []float64) *Objective {
	point := func(z []float64) []float64 { return linalg.Along(c.x, 1, c.extend(linalg.Sub(z, origin))) }
	extra := func(x []float64) float64 {
		return linalg.Dot(c.pull, x) + c.multiplier*(linalg.Dot(x, x)-linalg.Dot(c.x, c.x))/2
	}
	evaluate := func(grad, z []float64) float64 {
		at := c.o.Evaluate(point(z))
		copy(grad, c.restrict(linalg.Along(linalg.Along(at.G, 1, c.pull), c.multiplier, at.X)))
		return at.F + extra(at.X)
	}
	p := &Problem{Start: c.restrict(c.o.Problem.Start), Func: func(z []float64) float64 {
		return c.o.Value(point(z)) + extra(point(z))
	}}
	if c.rotated { // a coordinate is no variable, so only the size of the whole means anything
		p.Start = linalg.Filled(len(origin), max(linalg.Norm(c.x), linalg.Norm(c.o.Problem.Start)))
	}
	if c.o.CheapGradient() {
		p.Exact = &Exact{Evaluate: evaluate}
	}
	if c.o.trusted().HessVec != nil {
		p.Exact.HessVec = func(product, z, v []float64) {
			copy(product, linalg.Along(c.restrict(c.o.HessVec(core.Point{X: point(z)}, c.extend(v))), c.multiplier, v))
		}
	}
	reduced := *c.o
	reduced.Problem = p
	reduced.Config = &core.Config{Derivatives: c.o.Config.Derivatives, DifferenceStep: c.o.Config.DifferenceStep}
	if reduced.Config.Derivatives == "given" {
		reduced.Config.Derivatives = "exact"
	}
	return &reduced
}

func (p *Problem) equalities() (*core.Equalities, error) {
	if p.Equalities == nil {
		return nil, nil
	}
	return core.NewEqualities(p.Equalities, p.Targets)
}
