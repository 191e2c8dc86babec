package direct

import (
	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// hookeJeeves explores along the axes, and after a success repeats the whole move before exploring again.
type hookeJeeves struct {
	gauge
	h       []float64
	pattern []float64 // the last move, or nil
}

// HookeJeeves is the starter of `hooke-jeeves`.
func HookeJeeves(env *core.Env, x []float64) (core.Method, core.Point) {
	m := &hookeJeeves{gauge: newGauge(env, x)}
	m.h = m.first
	return m, m.report(env, begin(env, x), false, "The first stencil is set up.")
}

func (m *hookeJeeves) Step(env *core.Env, at core.Point) (core.Point, *core.Stop) {
	base := vertex{x: at.X, f: at.F}
	if m.pattern != nil {
		found := m.explore(env, "around",
			sample(env, linalg.Along(at.X, 1, m.pattern), purpose{"pattern", "Repeating the last move"}))
		// A move of less than a step is rounding that has crept into the pattern.
		if found.f < base.f && linalg.MaxAbs(linalg.Over(linalg.Sub(found.x, at.X), m.h)) > 0.5 {
			return m.moveTo(env, base, found, "The pattern move paid off")
		}
	}
	if found := m.explore(env, "explore", base); found.f < base.f {
		return m.moveTo(env, base, found, "Exploring along the axes paid off")
	}
	if size := m.share(m.h, at.X); size <= env.Xtol {
		return at, stencilConverged(env, size)
	}
	m.h, m.pattern = linalg.Scaled(0.5, m.h), nil
	return m.report(env, base, true,
		core.Say("No point of the stencil is lower, so it is halved, to %v.", linalg.MaxAbs(m.h))), nil
}

// explore tries each axis in turn, both ways, keeping any gain.
func (m *hookeJeeves) explore(env *core.Env, line string, best vertex) vertex {
	for i, h := range m.h {
		for _, step := range [2]float64{h, -h} {
			if v := sample(env, nudged(best.x, i, step), purpose{line, "A step along an axis"}); v.f < best.f {
				best = v.kept()
				break
			}
		}
	}
	return best
}

func (m *hookeJeeves) moveTo(env *core.Env, base, found vertex, words string) (core.Point, *core.Stop) {
	m.pattern = linalg.Sub(found.x, base.x)
	from, to := core.Apart(base.f, found.f)
	return m.report(env, found.kept(), false, words+": f fell from "+from+" to "+to+"."), nil
}

func (m *hookeJeeves) report(env *core.Env, v vertex, shrunk bool, words string) core.Point {
	env.Emit(stencil{words, shrunk, v.x, m.h})
	env.Set(core.PatternSize, linalg.MaxAbs(m.h))
	return v.point(linalg.MaxAbs(m.h))
}

func stencilConverged(env *core.Env, size float64) *core.Stop {
	return core.NewStop(core.SmallPattern,
		"the stencil has shrunk to {size} of the size of x ≤ xtol = {xtol}, with no lower point on it",
		size, env.Xtol)
}

func (m *hookeJeeves) Clone() core.Method { return new(*m) }
func (m *hookeJeeves) Floats() int        { return 2 * len(m.h) }
