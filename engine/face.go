package engine

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// face is a constrained problem as it looks from one point: unconstrained, in
// the directions that the active constraints leave free. The tests for working
// precision and for the kind of point then need know nothing of constraints.
type face struct {
	*objective           // of the free coordinates; nil if there are none
	at         []float64 // the point, in those coordinates
	blocked    bool      // an inequality holds the point, so f rises off the face
	// admits reports whether the constraints allow a short step along a direction of the whole space.
	admits func(direction []float64) bool
	lift   func(direction []float64) []float64
}

// faceAt returns the face of x, or nil if x breaks the equalities. It must be called under guarded.
func (r *Run) faceAt(ctx context.Context, x []float64) *face {
	o, p := r.looker(ctx), r.problem
	if p.features() == 0 {
		return &face{objective: o, at: x, lift: slices.Clone[[]float64]}
	}
	c := chart{o: o, x: x, pull: make([]float64, len(x))}
	g := o.Evaluate(x).G
	if p.Equalities != nil {
		e, _ := core.NewEqualities(p.Equalities, p.Targets) // checked at the start
		if linalg.Norm(e.Correction(x)) > 1e-9*max(linalg.Norm(x), linalg.Norm(p.Start)) {
			return nil
		}
		c.free, c.basis, c.rotated = indexes(len(x)), e.Null, true
	} else {
		c.findFree(p.region(nil), g, r.settings.method.family == directFamily)
	}
	f := &face{at: c.restrict(x), blocked: len(c.free) < len(x) || c.multiplier > 0, lift: c.extend}
	f.admits = func(direction []float64) bool {
		for i, d := range direction {
			if low, high := o.limits(i); x[i] <= low && d < -1e-9 || x[i] >= high && d > 1e-9 {
				return false
			}
		}
		return true
	}
	if len(f.at) > 0 {
		f.objective = c.objective(f.at)
	}
	return f
}

func indexes(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}

// chart maps between x and coordinates on the face.
type chart struct {
	o    *objective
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
	if normal := linalg.Pick(c.x, inside); region.Ball > 0 && linalg.Norm(c.x) >= region.Ball*(1-1e-10) && linalg.Norm(normal) > 0 {
		c.multiplier = max(0, -linalg.Dot(linalg.Pick(linalg.Along(g, 1, c.pull), inside), normal)/linalg.Dot(normal, normal))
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
		if roughly { // a direct search nears a bound without reaching it
			hair = 1e-6 * max(math.Abs(x), math.Abs(c.o.problem.Start[i]))
		}
		if held := (up > 0 || x >= high-hair) && (down > 0 || x <= low+hair); !held {
			c.free = append(c.free, i)
		}
	}
	if c.multiplier > 0 && len(c.free) > 0 && len(c.free) <= maxEqualities {
		if tangent, err := core.NewEqualities(mat.NewDense(1, len(c.free), linalg.Pick(c.x, c.free)), []float64{0}); err == nil {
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
func (c *chart) objective(origin []float64) *objective {
	point := func(z []float64) []float64 { return linalg.Along(c.x, 1, c.extend(linalg.Sub(z, origin))) }
	extra := func(x []float64) float64 {
		return linalg.Dot(c.pull, x) + c.multiplier*(linalg.Dot(x, x)-linalg.Dot(c.x, c.x))/2
	}
	evaluate := func(grad, z []float64) float64 {
		at := c.o.Evaluate(point(z))
		copy(grad, c.restrict(linalg.Along(linalg.Along(at.G, 1, c.pull), c.multiplier, at.X)))
		return at.F + extra(at.X)
	}
	p := &Problem{Start: c.restrict(c.o.problem.Start), Func: func(z []float64) float64 { return c.o.Value(point(z)) + extra(point(z)) }}
	if c.rotated { // a coordinate is no variable, so only the size of the whole means anything
		p.Start = linalg.Filled(len(origin), max(linalg.Norm(c.x), linalg.Norm(c.o.problem.Start)))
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
	reduced.problem, reduced.config = p, &config{DifferenceStep: c.o.config.DifferenceStep}
	if reduced.derivatives == "given" {
		reduced.derivatives = "exact"
	}
	return &reduced
}
