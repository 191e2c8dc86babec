package engine_test

import (
	"cmp"
	"slices"
)

func byF(a, b vec) int { return cmp.Compare(plainF(a), plainF(b)) }

// The direct searches begin with steps of 0.25.
func onSimplex(move func(v []vec) []vec) stepper {
	var v []vec
	return func(vec) vec {
		if v == nil {
			x := vec{1.3, -0.9} // the first iterate is the best vertex, not the start
			v = slices.SortedFunc(slices.Values([]vec{x, x.plus(0.25, vec{1, 0}), x.plus(0.25, vec{0, 1})}), byF)
		}
		v = slices.SortedStableFunc(slices.Values(move(v)), byF)
		return v[0]
	}
}

func aboutBest(v []vec, factor float64) []vec {
	return []vec{v[0], v[0].plus(factor, v[1].plus(-1, v[0])), v[0].plus(factor, v[2].plus(-1, v[0]))}
}

func nelderMeadMove(v []vec) []vec {
	c := v[0].plus(1, v[1]).times(0.5)
	at := func(factor float64) vec { return c.plus(factor, c.plus(-1, v[2])) }
	switch r := plainF(at(1)); {
	case r < plainF(v[0]):
		return []vec{v[0], v[1], slices.MinFunc([]vec{at(1), at(2)}, byF)}
	case r < plainF(v[1]):
		return []vec{v[0], v[1], at(1)}
	case r < plainF(v[2]) && plainF(at(0.5)) <= r:
		return []vec{v[0], v[1], at(0.5)}
	case r >= plainF(v[2]) && plainF(at(-0.5)) < plainF(v[2]):
		return []vec{v[0], v[1], at(-0.5)}
	}
	return aboutBest(v, 0.5)
}

func multidirectionalMove(v []vec) []vec {
	least := func(factor float64) float64 { return plainF(slices.MinFunc(aboutBest(v, factor), byF)) }
	switch {
	case least(-1) >= plainF(v[0]):
		return aboutBest(v, 0.5)
	case least(-2) < least(-1):
		return aboutBest(v, -2)
	}
	return aboutBest(v, -1)
}

func plainHookeJeeves() stepper {
	h, s := 0.25, vec(nil)
	explore := func(u vec) vec {
		for _, e := range identity(2) {
			if plainF(u.plus(h, e)) < plainF(u) {
				u = u.plus(h, e)
			} else if plainF(u.plus(-h, e)) < plainF(u) {
				u = u.plus(-h, e)
			}
		}
		return u
	}
	return func(x vec) vec {
		u := x
		if s != nil {
			u = explore(x.plus(1, s))
		}
		if plainF(u) >= plainF(x)-1e-12 {
			u = explore(x)
		}
		if s = u.plus(-1, x); s.norm() == 0 {
			h, s = h/2, nil
		}
		return u
	}
}

func plainFiltering() stepper {
	h, l := 0.25, &learner{b: identity(2)}
	stencil := func(x vec) (g, best vec) {
		best = x
		for _, e := range identity(2) {
			g = append(g, (plainF(x.plus(h, e))-plainF(x.plus(-h, e)))/(2*h))
			best = slices.MinFunc([]vec{best, x.plus(h, e), x.plus(-h, e)}, byF)
		}
		return g, best
	}
	return func(x vec) vec {
		g, u := stencil(x)
		if slices.Equal(u, x) {
			h /= 2
			return x
		}
		for alpha := 1.0; alpha >= 1.0/32; alpha /= 2 {
			if v := x.plus(-alpha, l.b.solve(g)); plainF(v) < plainF(u) {
				u = v
				break
			}
		}
		next, _ := stencil(u)
		l.update(u.plus(-1, x), next.plus(-1, g))
		return u
	}
}

// plainDirect searches [−1, 2]².
func plainDirect() stepper {
	type box struct{ centre, sides vec }
	boxes := []box{{vec{0.5, 0.5}, vec{3, 3}}}
	lowest := func(k float64) int {
		bound := func(b box) float64 { return plainF(b.centre) - k*b.sides.norm() }
		best := slices.MinFunc(boxes, func(a, b box) int { return cmp.Compare(bound(a), bound(b)) })
		return slices.IndexFunc(boxes, func(b box) bool { return bound(b) == bound(best) })
	}
	return func(vec) vec {
		chosen := map[int]bool{}
		for k := 1e-6; k < 1e4; k *= 1.01 {
			chosen[lowest(k)] = true
		}
		for i := range chosen {
			longest := slices.Max(boxes[i].sides)
			ends := func(side int) []vec {
				return []vec{boxes[i].centre.plus(longest/3, identity(2)[side]), boxes[i].centre.plus(-longest/3, identity(2)[side])}
			}
			sides := slices.DeleteFunc([]int{0, 1}, func(side int) bool { return boxes[i].sides[side] < longest })
			slices.SortFunc(sides, func(a, b int) int { return byF(slices.MinFunc(ends(a), byF), slices.MinFunc(ends(b), byF)) })
			for _, side := range sides {
				boxes[i].sides = slices.Clone(boxes[i].sides)
				boxes[i].sides[side] /= 3
				boxes = append(boxes, box{ends(side)[0], boxes[i].sides}, box{ends(side)[1], boxes[i].sides})
			}
		}
		return boxes[lowest(0)].centre
	}
}
