package direct

import (
	"slices"

	"optstep/engine/internal/core"
)

// Multidirectional is the starter of `multidirectional`.
var Multidirectional = startSimplex(multidirectional, false)

// multidirectional is Torczon's search. The whole simplex is reflected through
// its best vertex, doubled or halved, so that it never loses its shape.
func multidirectional(env *core.Env, s simplex) ([]vertex, core.Kind, string) {
	least := func(vertices []vertex) float64 { return slices.MinFunc(vertices, byValue).f }
	reflected := s.moved(env, -1, purpose{"reflect", "Reflecting an edge"})
	if !(least(reflected) < s.vertices[0].f) {
		return keepAll(s.moved(env, 0.5, purpose{"shrink", "Halving an edge"})),
			core.Simplex, "The reflection gave no new best, so the simplex halves"
	}
	if expanded := s.moved(env, -2,
		purpose{"expand", "Doubling a reflected edge"}); least(expanded) < least(reflected) {
		return keepAll(expanded), core.Simplex, "The simplex flips through its best vertex and doubles"
	}
	return keepAll(reflected), core.Simplex, "The simplex flips through its best vertex"
}
