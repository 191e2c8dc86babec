package audit

import (
	"math"
	"slices"

	"optstep/problems/internal/loop"
	"optstep/problems/internal/protocol"
)

// residualOfLinearSolver returns Ax − b for a loop that keeps its residual up by itself, and never computes it from x. It is nil otherwise.
// A is the product that the first pass takes of its direction, and b follows from the first residual.
func (c *Case) residualOfLinearSolver() *Function {
	k := c.Telling()
	if len(c.Point) != 1 || c.N < 2 || !c.Moves(k) {
		return nil
	}
	for _, r := range c.Memory {
		if r.Size != c.N || len(r.At(0)) != c.N || len(r.At(k+1)) != c.N {
			continue
		}
		change := minus(r.At(k+1), r.At(k))
		for _, p := range c.Memory {
			if _, miss := multiple(minus(c.X(k+1), c.X(k)), p.At(k)); miss > 1e-6 || p == r && c.carriesVectors() > 1 {
				continue
			}
			if product := c.productOf(p, change, k); product != nil {
				return c.affine(product, p, r)
			}
		}
	}
	return nil
}

func (c *Case) carriesVectors() (count int) {
	for _, p := range c.Memory {
		count += truth(p.Size == c.N)
	}
	return count
}

// productOf finds the linear function of a place that is along a vector.
func (c *Case) productOf(p *loop.Place, vector []float64, k int) func(c *Case, points [][]float64) [][]float64 {
	byDirection := *c.Loop
	byDirection.Point = []*loop.Place{p}
	for _, n := range c.In(k) {
		if _, miss := multiple(vector, n.Numbers); miss > 1e-6 || n.Term.Kind == protocol.Parameter || n.IsRead() {
			continue
		}
		probe := byDirection.Probe(n, p.At(k), nil, c.Visit.Passes[k].From)
		if probe == nil {
			continue
		}
		product := func(c *Case, points [][]float64) [][]float64 {
			other := *c
			other.home = &byDirection
			return other.compute(probe, false, points...)
		}
		values := product(c, [][]float64{p.At(k), scaled(2, p.At(k))})
		if near(values[0], n.Numbers, 1e-9) && near(values[1], scaled(2, n.Numbers), 1e-9) {
			return product
		}
	}
	return nil
}

func (c *Case) affine(product func(c *Case, points [][]float64) [][]float64, p, r *loop.Place) *Function {
	// The residual is b − Ax or Ax − b, and the first direction goes downhill.
	start, first := c.X(0), scaled(-math.Copysign(1, dot(r.At(0), p.At(0))), r.At(0))
	if p == r {
		first = scaled(-math.Copysign(1, dot(r.At(0), minus(c.X(1), start))), r.At(0))
	}
	if !slices.ContainsFunc(c.Feeding(c.Telling(), r), func(n *loop.Node) bool { return c.isPoint(n, c.Telling()+1) }) {
		return &Function{Steady: true, Scale: 1, made: func(c *Case, points [][]float64) [][]float64 {
			var moves [][]float64
			for _, x := range points {
				moves = append(moves, minus(x, start))
			}
			values := product(c, moves)
			for i, v := range values {
				if values[i] = nil; len(v) == len(first) {
					values[i] = along(first, 1, v)
				}
			}
			return values
		}}
	}
	return nil
}

// findResiduals looks for a matrix with a column for each variable that is the Jacobian of a vector, or nearly.
func (c *Case) findResiduals() {
	const mostRows = 2500
	sizes := map[int]bool{}
	for _, n := range c.behindStep(c.Point...) {
		if len(n.Shape) == 2 && slices.Contains(n.Shape, c.N) && len(n.Numbers) > c.N*c.N && len(n.Numbers) <= mostRows && c.N > 1 {
			sizes[len(n.Numbers)/c.N] = true
		}
	}
	if !c.solves() || len(sizes) != 1 {
		return
	}
	for m := range sizes {
		c.matchResiduals(c.feeding(m, mostFields, c.Point...), c.feeding(m*c.N, 3, c.Point...), m)
	}
}

// solves reports whether a square matrix goes into the step, or a library's solver does.
func (c *Case) solves() bool {
	return c.N <= mostDense && slices.ContainsFunc(c.behindStep(c.Point...), func(n *loop.Node) bool {
		return c.N > 1 && n.IsSquare(c.N) || n.Term.Is(protocol.Invoke, "lstsq", "pinv", "qr.solve", "ginv", "lm.fit")
	})
}

func (c *Case) matchResiduals(vectors, matrices []*Function, m int) {
	x := c.trialPoints()[1]
	shortest := math.Inf(1)
	slices.Reverse(matrices) // so that J comes before what is made of it
	for _, r := range vectors {
		truth := c.differences(r, x, c.all())
		for _, rows := range matrices {
			theirs := c.At(rows, x)[0]
			if truth.columns == nil || len(theirs) != m*c.N || !r.Steady || !finite(theirs) {
				continue
			}
			if rows.node().Shape[0] != m {
				rows, theirs = each(rows, func(_, v []float64) []float64 { return transposed(v, m) }), transposed(theirs, m)
			}
			fit := compareMatrix(theirs, truth, x, max(c.toleranceFor(rows), written))
			// The model has the same Jacobian as the residuals, and is the longer at the end.
			length := norm(c.At(r, c.lastFinite())[0])
			if fit.likeness > c.rowsFit.likeness || fit.likeness == c.rowsFit.likeness && fit.likeness > unlike && length < shortest {
				c.residuals, c.rows, c.rowsFit, shortest = r, rows, fit, length
			}
		}
	}
}

// compareMatrix sets a matrix by rows against the truth, column by column. Its coordinate counts entries by rows.
func compareMatrix(theirs []float64, truth slope, x []float64, tolerance float64) match {
	t := &truthAt{}
	for j := range truth.columns {
		t.coordinates = append(t.coordinates, j)
	}
	var rows [][]float64
	for i, row := range slices.Collect(slices.Chunk(theirs, len(truth.columns))) {
		values, errors := truth.row(i)
		for j := range errors {
			errors[j] += tolerance * 1e-2 * norm(truth.columns[j])
		}
		rows, t.points, t.values, t.errors = append(rows, row), append(t.points, x), append(t.values, values), append(t.errors, errors)
	}
	m := t.compare(rows, tolerance)
	if m.likeness == parallel { // its rows have weights
		return match{}
	}
	if m.likeness != exact && m.likeness != unlike {
		m.likeness = partly
		t.findWorst(rows, &m)
	}
	return m
}

// lastFinite is the last point that the loop had before any overflow.
func (c *Case) lastFinite() []float64 {
	k := len(c.Visit.Passes)
	for k > 0 && !finite(c.X(k)) {
		k--
	}
	return c.X(k)
}
