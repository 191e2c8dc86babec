package direct

import (
	"slices"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// NelderMead is the starter of `nelder-mead`.
var NelderMead = startSimplex(nelderMead, true)

// nelderMead replaces the worst vertex by a point on its line through the
// centroid of the others, or shrinks toward the best.
func nelderMead(env *core.Env, s simplex) ([]vertex, core.Kind, string) {
	n := len(s.vertices) - 1
	best, secondWorst, worst := s.vertices[0], s.vertices[n-1], s.vertices[n]
	centroid := make([]float64, n)
	for _, v := range s.vertices[:n] {
		linalg.AddTo(centroid, 1/float64(n), v.x)
	}
	beyond := func(factor float64, what purpose) vertex {
		return sample(env, linalg.Along(centroid, factor, linalg.Sub(centroid, worst.x)), what)
	}
	replace := func(v vertex, words string) ([]vertex, core.Kind, string) {
		return append(slices.Clone(s.vertices[:n]), v.kept()), core.Simplex, words
	}

	switch reflected := beyond(1, purpose{"reflect", "Reflecting the worst vertex"}); {
	case reflected.f < best.f:
		if expanded := beyond(2,
			purpose{"expand", "That is a new best, so going twice as far"}); expanded.f < reflected.f {
			return replace(expanded, "The simplex expands")
		}
		return replace(reflected, "The simplex flips over")
	case reflected.f < secondWorst.f:
		return replace(reflected, "The simplex flips over")
	case reflected.f < worst.f:
		if outside := beyond(0.5,
			purpose{"outside", "That would still be the worst, so going half as far"}); outside.f <= reflected.f {
			return replace(outside, "The simplex contracts outside")
		}
	default:
		if inside := beyond(-0.5,
			purpose{"inside", "That is no better, so pulling the worst halfway in"}); inside.f < worst.f {
			return replace(inside, "The simplex contracts inside")
		}
	}
	return keepAll(s.moved(env, 0.5, purpose{"shrink", "Halving an edge"})), core.Shrunk,
		"Nothing on that line helped, so the simplex shrinks toward its best vertex"
}
