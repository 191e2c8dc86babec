package audit

import (
	"math"
	"slices"
)

// likeness is how a vector that the loop computes stands to f's gradient. The closer come later.
type likeness uint8

const (
	unlike    likeness = iota
	partly             // some entries are f's derivatives, and others are not
	penalized          // it has a ridge or a lasso term that f lacks, or lacks one that f has
	weighted           // each entry is a constant multiple of its own
	parallel           // it has the direction, as when f is the root of what is minimized
	exact              // it is a constant multiple
)

// truthAt is f's gradient at some points, in some coordinates, with bounds on its errors.
type truthAt struct {
	points         [][]float64
	coordinates    []int
	values, errors [][]float64
}

// truthOf measures f's gradient at the trial points. It returns nil if f has none at two of them.
func (c *Case) truthOf(f *Function) *truthAt {
	t := &truthAt{coordinates: c.sample()}
	for _, x := range c.trialPoints() {
		if s := c.differences(f, x, t.coordinates); s.columns != nil {
			values, errors := s.row(0)
			t.points, t.values, t.errors = append(t.points, x), append(t.values, values), append(t.errors, errors)
		}
	}
	if len(t.points) < 2 || norm(t.values[1]) == 0 {
		return nil
	}
	return t
}

// isLinear reports whether the gradient is the same everywhere, as that of a coordinate or a prediction is.
func (t *truthAt) isLinear() bool {
	return !slices.ContainsFunc(t.values, func(v []float64) bool { return !near(v, t.values[0], 1e-7) })
}

// within keeps the coordinates of one place, counted from its first.
func (t *truthAt) within(from, size int) *truthAt {
	part := &truthAt{points: t.points, values: make([][]float64, len(t.points)), errors: make([][]float64, len(t.points))}
	for i, j := range t.coordinates {
		if j < from || j >= from+size {
			continue
		}
		part.coordinates = append(part.coordinates, j-from)
		for p := range t.points {
			part.values[p], part.errors[p] = append(part.values[p], t.values[p][i]), append(part.errors[p], t.errors[p][i])
		}
	}
	return part
}

// match is the outcome of a comparison.
type match struct {
	likeness
	scale float64 // theirs is this times the truth
	// For the coordinate that is furthest out: which it is, and the two values at a point.
	coordinate    int
	at            []float64
	theirs, truth float64
}

// Relative tolerances for a derivative: one that is written out, and one that their own differences give.
const written, differenced = 2e-5, 3e-2

// compare sets their values at the truth's points against it.
func (t *truthAt) compare(all [][]float64, tolerance float64) (m match) {
	var theirs [][]float64
	for _, v := range all {
		if !finite(v) || len(v) <= slices.Max(t.coordinates) {
			return m
		}
		theirs = append(theirs, pick(v, t.coordinates))
	}
	fits := func(p, i int, scale float64) bool {
		slack := tolerance*(math.Abs(t.values[p][i])+1e-2*norm(t.values[p])) + 3*t.errors[p][i]
		return math.Abs(theirs[p][i]/scale-t.values[p][i]) <= slack
	}
	scales, matched := make([]float64, len(t.coordinates)), 0
	for i := range scales {
		own, truth := column(theirs, i), column(t.values, i)
		scale, _ := multiple(own, truth)
		if norm(own) == 0 && !every(len(theirs), func(p int) bool { return fits(p, i, 1) }) || norm(own) > 0 &&
			!every(len(theirs), func(p int) bool { return fits(p, i, scale) }) {
			continue
		}
		scales[i], matched = scale, matched+1
	}
	whole, _ := multiple(slices.Concat(theirs...), slices.Concat(t.values...))
	inEach := func(p int, scale float64) bool {
		return every(len(scales), func(i int) bool { return fits(p, i, scale) })
	}
	m.scale = commonest(scales, whole)
	switch {
	case every(len(theirs), func(p int) bool { return inEach(p, whole) }):
		return match{likeness: exact, scale: whole}
	case len(scales) > 1 && every(len(theirs), func(p int) bool {
		scale, _ := multiple(theirs[p], t.values[p])
		return scale*whole > 0 && inEach(p, scale)
	}):
		return match{likeness: parallel, scale: whole}
	case matched == len(scales) && !slices.ContainsFunc(scales, func(scale float64) bool { return scale*m.scale < 0 }):
		m.likeness = weighted
	case t.differsByPenalty(theirs, &m):
		m.likeness = penalized
	case slices.ContainsFunc(scales, func(scale float64) bool { return scale != 0 }):
		m.likeness = partly
	}
	t.findWorst(theirs, &m)
	return m
}

func column(rows [][]float64, i int) (values []float64) {
	for _, row := range rows {
		values = append(values, row[i])
	}
	return values
}

func every(count int, holds func(i int) bool) bool {
	for i := range count {
		if !holds(i) {
			return false
		}
	}
	return true
}

// commonest returns the scale that most coordinates share, with 1 preferred in a tie. With none it is 1, by the fallback's sign.
func commonest(scales []float64, fallback float64) float64 {
	best, most := math.Copysign(1, fallback), 0.0
	for _, scale := range scales {
		count := 0.5*float64(truth(agree(math.Abs(scale), 1, 1e-4))) + 0.25*float64(truth(scale > 0))
		for _, other := range scales {
			count += float64(truth(agree(other, scale, 1e-4)))
		}
		if scale != 0 && count > most {
			best, most = scale, count
		}
	}
	return best
}

func (t *truthAt) findWorst(theirs [][]float64, m *match) {
	worst := -1.0
	for p, x := range t.points {
		for i, j := range t.coordinates {
			own, truth := theirs[p][i]/m.scale, t.values[p][i]
			miss := (math.Abs(own-truth) - 3*t.errors[p][i]) / (math.Abs(own) + math.Abs(truth) + 1e-3*norm(t.values[p]))
			if miss > 1.5*worst { // so that the loop's own point is preferred
				worst, m.coordinate, m.at, m.theirs, m.truth = miss, j, x, theirs[p][i], truth*m.scale
			}
		}
	}
}

// differsByPenalty fits theirs = scale·truth + λ·x + μ·sign(x), with or without an intercept that is spared.
func (t *truthAt) differsByPenalty(theirs [][]float64, m *match) bool {
	last := len(t.coordinates) - 1
	for _, spared := range []int{-1, 0, last} {
		var ridge, lasso []float64
		for _, x := range t.points {
			for i, j := range t.coordinates {
				weight := float64(truth(i != spared && j < len(x)))
				ridge, lasso = append(ridge, weight*x[j]), append(lasso, weight*math.Copysign(float64(truth(x[j] != 0)), x[j]))
			}
		}
		own, gradient := slices.Concat(theirs...), slices.Concat(t.values...)
		for _, terms := range [][][]float64{{gradient, ridge}, {gradient, lasso}, {gradient, ridge, lasso}} {
			weights, miss := combination(own, terms...)
			// With few variables any linear mistake would fit.
			if miss < 1e-7 && last >= 1+truth(spared >= 0) && math.Abs(weights[0])*norm(gradient) > 1e-3*norm(own) {
				m.scale = weights[0]
				return true
			}
		}
	}
	return false
}
