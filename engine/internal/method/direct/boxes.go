package direct

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// box is a part of the bounds with f at its centre. It is immutable.
type box struct {
	vertex
	thirds []uint8 // how often each side has been cut in three
	cuts   int     // their sum, which fixes the box's size, since the longest sides go first
}

// dividing is DIRECT (Jones, Perttunen and Stuckman, 1993). It divides each box
// that could hold the minimum for some bound on the slope of f.
type dividing struct {
	boxes []*box
	best  *box
	// record is the best value when it last improved by enough to count, idle iterations ago.
	record float64
	idle   int
}

const (
	// improvement is Jones's ε, the relative gain for which a box is worth dividing.
	improvement = 1e-9
	// patience is how many iterations may bring no such gain. DIRECT has no test of its own for a minimum.
	patience = 40
	maxBoxes = 1_000_000
)

// Dividing is the starter of `direct`.
func Dividing(env *core.Env, _ []float64) (core.Method, core.Point) {
	centre := sample(env, linalg.Along(linalg.Scaled(0.5, env.Lower), 0.5, env.Upper),
		purpose{"start", "DIRECT starts at the centre of the bounds, which"})
	whole := &box{vertex: centre.kept(), thirds: make([]uint8, len(env.Lower))}
	m := &dividing{boxes: []*box{whole}, best: whole, record: whole.f}
	return m, m.report(env, []*box{whole}, "The bounds are the first box.")
}

// reach returns half of each side.
func (b *box) reach(env *core.Env) []float64 {
	reach := make([]float64, len(b.thirds))
	for i, thirds := range b.thirds {
		reach[i] = (env.Upper[i]/2 - env.Lower[i]/2) / math.Pow(3, float64(thirds))
	}
	return reach
}

// size is the distance from centre to corner, with the bounds as the unit cube.
func (b *box) size() float64 {
	n := len(b.thirds)
	return math.Sqrt(float64(n-b.cuts%n)+float64(b.cuts%n)/9) / 2 / math.Pow(3, float64(b.cuts/n))
}

func (m *dividing) Step(env *core.Env, at core.Point) (core.Point, *core.Stop) {
	chosen := m.promising(env)
	switch {
	case m.idle >= patience || chosen == nil:
		return at, core.NewStop(core.NoLowerBox,
			"{idle:iteration} over {boxes:whole} boxes found nothing lower by more than {improvement} of "+
				"f", float64(m.idle), float64(len(m.boxes)), improvement)
	case len(m.boxes)*len(at.X) > 10*maxBoxes || len(m.boxes) > maxBoxes:
		return at, core.NewStop(core.MaxBoxes,
			"reached the limit on boxes, with {boxes:whole}; narrow the bounds, or go on with a local "+
				"method", float64(len(m.boxes)))
	}
	var made []*box
	for _, i := range chosen {
		parts := divide(env, m.boxes[i])
		m.boxes[i] = parts[0]
		m.boxes, made = append(m.boxes, parts[1:]...), append(made, parts...)
	}
	for _, b := range made {
		if b.f < m.best.f || slices.Equal(b.x, m.best.x) {
			m.best = b
		}
	}
	if m.idle++; m.best.f < m.record-improvement*math.Abs(m.record) {
		m.record, m.idle = m.best.f, 0
	}
	return m.report(env, made,
		core.Say("Of the boxes, %v could hold the minimum for some slope of f. "+
			"Each is cut in thirds, which makes %v in all.", len(chosen), len(m.boxes))), nil
}

// promising returns the boxes on the lower right convex hull of (size, f).
func (m *dividing) promising(env *core.Env) (chosen []int) {
	bestOfSize, highest := map[int]int{}, m.best.f
	for i, b := range m.boxes {
		if linalg.Finite(b.f) {
			highest = max(highest, b.f)
		}
		if j, ok := bestOfSize[b.cuts]; !ok || b.f < m.boxes[j].f {
			bestOfSize[b.cuts] = i
		}
	}
	// A box where f is not finite counts as the highest, so that it is still explored in time.
	slope := func(i, j int) float64 {
		return (min(m.boxes[i].f, highest) - min(m.boxes[j].f, highest)) / (m.boxes[i].size() - m.boxes[j].size())
	}
	for _, cuts := range slices.Sorted(maps.Keys(bestOfSize)) { // from the largest boxes down
		i := bestOfSize[cuts]
		if math.Pow(3, -float64(cuts/len(m.best.x))) < max(env.Xtol, 1e-15) ||
			chosen != nil && !(slope(chosen[len(chosen)-1], i) > 0) {
			continue
		}
		for len(chosen) > 1 && slope(chosen[len(chosen)-1], i) > slope(chosen[len(chosen)-2], chosen[len(chosen)-1]) {
			chosen = chosen[:len(chosen)-1]
		}
		chosen = append(chosen, i)
	}
	for last := len(chosen) - 1; last > 0; last-- {
		b := m.boxes[chosen[last]]
		if b.f-slope(chosen[last-1], chosen[last])*b.size() <= m.best.f-improvement*math.Abs(m.best.f) {
			break
		}
		chosen = chosen[:last]
	}
	return chosen
}

// divide cuts a box in three along each of its longest sides, the side with the
// best value first, so that the best points get the largest boxes. The middle comes first.
func divide(env *core.Env, b *box) []*box {
	type cut struct {
		side int
		ends [2]vertex
	}
	var cuts []cut
	reach, longest := b.reach(env), slices.Min(b.thirds)
	for i, thirds := range b.thirds {
		if thirds == longest {
			what := purpose{"centre", "The centre of a new box"}
			cuts = append(cuts, cut{
				i, [2]vertex{
					sample(env, nudged(b.x, i, 2*reach[i]/3), what), sample(env, nudged(b.x, i, -2*reach[i]/3), what),
				},
			})
		}
	}
	slices.SortStableFunc(cuts, func(p, q cut) int {
		return cmp.Compare(min(p.ends[0].f, p.ends[1].f), min(q.ends[0].f, q.ends[1].f))
	})
	parts := []*box{b}
	for _, c := range cuts {
		thirds := slices.Clone(parts[0].thirds)
		thirds[c.side]++
		parts[0] = &box{b.vertex, thirds, parts[0].cuts + 1}
		for _, end := range c.ends {
			parts = append(parts, &box{vertex{x: end.x, f: end.f}, thirds, parts[0].cuts})
		}
	}
	return parts
}

func (m *dividing) report(env *core.Env, made []*box, words string) core.Point {
	event := division{words: words, Boxes: len(m.boxes)}
	for _, b := range made {
		event.Centres, event.Reaches = append(event.Centres, b.x...), append(event.Reaches, b.reach(env)...)
	}
	env.Emit(event)
	size := linalg.Norm(m.best.reach(env))
	env.Set(core.PatternSize, size)
	return m.best.point(size)
}

func (m *dividing) Clone() core.Method {
	clone := *m
	clone.boxes = slices.Clone(m.boxes)
	return &clone
}

func (m *dividing) Floats() int { return len(m.boxes) }

type division struct {
	words   string
	Boxes   int         `event:"boxes"`
	Centres core.Vector `event:"centres"`
	Reaches core.Vector `event:"reaches"`
}

func (division) Kind() core.Kind    { return core.Divided }
func (e division) Sentence() string { return e.words }
