package direct

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/linesearch"
)

// simplex is n + 1 vertices, best first, with what they show of f. It is immutable.
type simplex struct {
	vertices          []vertex
	gradient          []float64 // of the plane through them
	longest, shortest float64   // edges from the best vertex
	condition         float64
}

func newSimplex(vertices []vertex) simplex {
	slices.SortStableFunc(vertices, byValue)
	n := len(vertices) - 1
	s := simplex{
		vertices: vertices, shortest: math.Inf(1), gradient: linalg.Filled(n, math.NaN()), condition: math.Inf(1),
	}
	edges, rises := mat.NewDense(n, n, nil), make([]float64, n)
	for j, v := range vertices[1:] {
		edges.SetRow(j, linalg.Sub(v.x, vertices[0].x))
		length := linalg.Norm(edges.RawRowView(j))
		rises[j], s.longest, s.shortest = v.f-vertices[0].f, max(s.longest, length), min(s.shortest, length)
		if math.IsInf(v.f, 1) { // the way is blocked, so as with a projected gradient it does not count
			rises[j] = 0
		}
	}
	if svd, ok := linalg.Singular(edges); ok {
		weights := linalg.Coordinates(rises, svd.U)
		for i, sigma := range svd.Values {
			if weights[i] /= sigma; sigma <= linalg.Eps*svd.Values[0] {
				weights[i] = 0
			}
		}
		s.gradient, s.condition = linalg.Combine(weights, svd.V), linalg.Condition(svd.Values)
	}
	return s
}

// around builds the simplex with edges hᵢeᵢ, turned back where a bound is in the way.
func around(env *core.Env, centre vertex, h []float64) simplex {
	vertices := []vertex{centre}
	for i, step := range h {
		if low, high := env.Limits(i); centre.x[i]+step > high || centre.x[i]+step < low {
			step = -step
		}
		vertices = append(vertices, sample(env, nudged(centre.x, i, step), purpose{"rebuild", "A new vertex"}).kept())
	}
	return newSimplex(vertices)
}

// moved samples every vertex but the best, at factor times its edge from the best.
func (s simplex) moved(env *core.Env, factor float64, what purpose) []vertex {
	best := s.vertices[0]
	vertices := []vertex{best}
	for _, v := range s.vertices[1:] {
		// Moving a vertex onto a bound would flatten the simplex, so one outside just counts as infinitely high.
		if x := linalg.Along(best.x, factor, linalg.Sub(v.x, best.x)); env.Lower == nil ||
			slices.Equal(x, env.Project(x)) {
			vertices = append(vertices, sample(env, x, what))
		} else {
			vertices = append(vertices, vertex{x: x, f: math.Inf(1)})
		}
	}
	return vertices
}

func keepAll(vertices []vertex) []vertex {
	for i, v := range vertices {
		vertices[i] = v.kept()
	}
	return vertices
}

// A move changes the simplex, and says how.
type move func(env *core.Env, s simplex) (vertices []vertex, kind core.Kind, words string)

// simplexSearch is a method that moves a simplex until it is tiny.
type simplexSearch struct {
	simplex
	gauge
	move     move
	deforms  bool // the move can flatten the simplex, which only simplex-restart repairs
	restarts int  // after a collapse
}

func startSimplex(move move, deforms bool) core.Starter {
	return func(env *core.Env, x []float64) (core.Method, core.Point) {
		m := &simplexSearch{gauge: newGauge(env, x), move: move, deforms: deforms}
		if env.Vertices == nil {
			centre := begin(env, x)
			if !linalg.Finite(centre.f) {
				return m, centre.point(math.NaN())
			}
			m.simplex = around(env, centre, m.first)
		} else {
			var vertices []vertex
			for _, corner := range env.Vertices {
				vertices = append(vertices,
					sample(env, env.Feasible(corner), purpose{"start", "A given vertex"}).kept())
			}
			m.simplex = newSimplex(vertices)
		}
		return m, m.report(env, core.Simplex, "The first simplex is set up")
	}
}

func (m *simplexSearch) Step(env *core.Env, at core.Point) (core.Point, *core.Stop) {
	if size := m.relativeSize(); size <= env.Xtol {
		return m.finish(env, at, size)
	}
	before := m.simplex
	vertices, kind, words := m.move(env, before)
	m.simplex = newSimplex(vertices)
	if env.SimplexRestart && kind != core.Shrunk && m.lostDecrease(env, before) {
		// Kelley's oriented restart: a small square simplex that leans downhill.
		edges := make([]float64, len(at.X))
		for i := range edges {
			edges[i] = math.Copysign(max(m.shortest, m.longest/100)/2, -before.gradient[i])
		}
		m.simplex, words = around(env, m.vertices[0], edges), "The simplex is rebuilt, square and leaning downhill"
	}
	return m.report(env, kind, words), nil
}

// lostDecrease is Kelley's test, in a form free of units: the mean of the values
// must fall by a share of what the simplex gradient promises across the simplex.
func (m *simplexSearch) lostDecrease(env *core.Env, before simplex) bool {
	fall := 0.0
	for i, v := range m.vertices {
		fall += before.vertices[i].f - v.f
	}
	needed := 1e-4 * before.longest * linalg.Norm(before.gradient)
	if !(fall < needed) || needed <= linesearch.Rounding*math.Abs(m.vertices[0].f) || !linalg.Finite(needed) {
		return false
	}
	env.Emit(core.Note{Of: core.Restart, Line: "oriented",
		Text: core.Say("Restart: the values fell by %v, short of the %v that the simplex gradient calls for, "+
			"with the simplex's condition at %v.", fall, needed, before.condition)})
	return true
}

func (m *simplexSearch) relativeSize() (size float64) {
	for _, v := range m.vertices[1:] {
		size = max(size, m.share(linalg.Sub(v.x, m.vertices[0].x), m.vertices[0].x))
	}
	return size
}

// finish looks around a tiny simplex before calling it a minimum, since one can collapse anywhere.
func (m *simplexSearch) finish(env *core.Env, at core.Point, size float64) (core.Point, *core.Stop) {
	const maxRestarts = 20
	best, reach := m.vertices[0], make([]float64, len(at.X))
	for i, x := range best.x {
		reach[i] = min(1e4*max(env.Xtol, 1e-8), 0.1) * max(math.Abs(x), m.least[i])
	}
	better := lowest(best, neighbours(env, best, reach, purpose{"check", "A check nearby"}))
	switch {
	case !(better.f < best.f-linesearch.Rounding*math.Abs(best.f)):
		return at, core.NewStop(core.SmallPattern,
			"the simplex has shrunk to {size} of the size of x ≤ xtol = {xtol}, and no point nearby along "+
				"an axis is lower", size, env.Xtol)
	case !env.SimplexRestart && (m.deforms || env.Textbook) || m.restarts == maxRestarts:
		return at, core.NewStop(core.PatternCollapsed,
			"the simplex collapsed to {size} of the size of x, at a point that is no minimum: f is lower "+
				"by {fall} at a distance of {distance}", size, best.f-better.f, linalg.Distance(best.x, better.x))
	}
	env.Emit(core.Note{Of: core.Restart, Line: "check",
		Text: core.Say("Restart: the simplex has collapsed, yet f is lower by %v close by.", best.f-better.f)})
	m.simplex = around(env, better.kept(), m.first)
	m.restarts++
	return m.report(env, core.Simplex, "The simplex is rebuilt at its first size"), nil
}

func (m *simplexSearch) report(env *core.Env, kind core.Kind, words string) core.Point {
	event := simplexEvent{kind: kind, words: words, Size: m.longest, Condition: m.condition, Gradient: m.gradient}
	for _, v := range m.vertices {
		event.Vertices, event.Values = append(event.Vertices, v.x...), append(event.Values, v.f)
	}
	env.Emit(event)
	env.Set(core.PatternSize, m.longest)
	env.Set(core.SimplexCond, m.condition)
	return m.vertices[0].point(linalg.Norm(m.gradient))
}

func (m *simplexSearch) Clone() core.Method { return new(*m) }
func (m *simplexSearch) Floats() int        { return 2 * len(m.vertices) * len(m.vertices) }

type simplexEvent struct {
	kind      core.Kind
	words     string
	Vertices  core.Vector `event:"vertices"`
	Values    []float64   `event:"values"`
	Gradient  []float64   `event:"simplex_gradient"`
	Size      float64     `event:"size"`
	Condition float64     `event:"condition"`
}

func (e simplexEvent) Kind() core.Kind { return e.kind }
func (e simplexEvent) Sentence() string {
	best, worst := core.Apart(e.Values[0], e.Values[len(e.Values)-1])
	return core.Say("%v. Its values run from %v to %v.", e.words, best, worst)
}
