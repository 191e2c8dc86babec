package qp

import (
	"math"
	"slices"

	"optstep/engine/internal/linalg"
)

// projection moves y to the nearest point that meets the rows, whose normals are unit vectors or 0.
// y is always the nearest point that meets the working rows, and broken rows join them one at a time.
type projection struct {
	rows        []Row
	y           []float64
	working     []int
	multipliers []float64
	// The working normals are basis·R, with R upper triangular and held by columns.
	basis, r [][]float64
	changes  int
}

// dependent is the length below which a unit normal has nothing left outside the others' span.
const dependent = 1e-10

func (p *projection) miss(i int) float64 { return linalg.Dot(p.rows[i].Normal, p.y) + p.rows[i].Value }

func (p *projection) solve() bool {
	repeated := make([]bool, len(p.rows))
	for limit := 20 * (len(p.rows) + len(p.y)); p.changes < limit; {
		i := p.mostBroken(repeated)
		if i < 0 {
			return true
		}
		if p.repeats(i) {
			repeated[i] = true
		} else if !p.add(i) {
			return false
		}
	}
	return false
}

// mostBroken returns the next row to take in, or −1. Equalities come first, broken or not.
func (p *projection) mostBroken(repeated []bool) int {
	worst, most := -1, 0.0
	for i, row := range p.rows {
		if repeated[i] || slices.Contains(p.working, i) {
			continue
		}
		if row.Equality {
			return i
		}
		if miss := p.miss(i); miss > most && miss > 10*linalg.Eps*math.Abs(row.Value) {
			worst, most = i, miss
		}
	}
	return worst
}

// repeats reports whether a row follows from the working ones, but for rounding.
func (p *projection) repeats(i int) bool {
	_, rest, shares := p.split(p.rows[i].Normal)
	rounding := p.rows[i].Rounding + dependent*linalg.Norm(p.y)
	for k, j := range p.working {
		rounding += math.Abs(shares[k]) * p.rows[j].Rounding
	}
	return linalg.Norm(rest) < dependent && math.Abs(p.miss(i)) <= rounding
}

// split writes a normal as its coordinates in the basis and the rest, and gives each working normal's share in it.
func (p *projection) split(normal []float64) (coordinates, rest, shares []float64) {
	coordinates, rest = make([]float64, len(p.basis)), slices.Clone(normal)
	for range 2 { // once more mends the rounding
		for k, q := range p.basis {
			along := linalg.Dot(q, rest)
			coordinates[k] += along
			linalg.AddTo(rest, -along, q)
		}
	}
	shares = slices.Clone(coordinates)
	for k, column := range slices.Backward(p.r) {
		shares[k] /= column[k]
		linalg.AddTo(shares[:k], -shares[k], column[:k])
	}
	return coordinates, rest, shares
}

// add raises row i's multiplier until the row holds, dropping those whose own reach 0. It fails if the rows conflict.
func (p *projection) add(i int) bool {
	sign, multiplier := math.Copysign(1, p.miss(i)), 0.0
	for {
		p.changes++
		_, rest, shares := p.split(p.rows[i].Normal)
		full := math.Inf(1)
		if length := linalg.Norm(rest); length >= dependent {
			full = max(0, sign*p.miss(i)) / (length * length)
		}
		partial, leaving := p.firstToLeave(linalg.Scaled(sign, shares))
		t := min(full, partial)
		if !linalg.Finite(t) {
			return false
		}
		if linalg.Finite(full) {
			linalg.AddTo(p.y, -sign*t, rest)
		}
		linalg.AddTo(p.multipliers, -sign*t, shares)
		if multiplier += sign * t; full <= partial {
			p.working, p.multipliers = append(p.working, i), append(p.multipliers, multiplier)
			p.factorFrom(len(p.basis))
			p.refine()
			return true
		}
		p.working, p.multipliers = slices.Delete(p.working, leaving, leaving+1),
			slices.Delete(p.multipliers, leaving, leaving+1)
		p.factorFrom(leaving)
	}
}

// firstToLeave finds the working inequality whose multiplier reaches 0 first, as they fall at those rates.
func (p *projection) firstToLeave(rates []float64) (t float64, place int) {
	t = math.Inf(1)
	for k, rate := range rates {
		if when := max(0, p.multipliers[k]) / rate; !p.rows[p.working[k]].Equality && rate > dependent && when < t {
			t, place = when, k
		}
	}
	return t, place
}

// factorFrom makes the basis anew from that place in the working set.
func (p *projection) factorFrom(place int) {
	p.basis, p.r = p.basis[:place], p.r[:place]
	for _, i := range p.working[place:] {
		coordinates, rest, _ := p.split(p.rows[i].Normal)
		length := linalg.Norm(rest)
		p.basis, p.r = append(p.basis, linalg.Scaled(1/length, rest)), append(p.r, append(coordinates, length))
	}
}

// refine puts y back on the working rows. It is a small difference of long vectors, and loses digits.
func (p *projection) refine() {
	moves := make([]float64, len(p.working))
	for k, i := range p.working {
		moves[k] = (-p.miss(i) - linalg.Dot(p.r[k][:k], moves[:k])) / p.r[k][k]
	}
	linalg.AddTo(p.y, 1, linalg.Combine(moves, p.basis))
}
