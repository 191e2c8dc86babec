package audit

import (
	"cmp"
	"math"
	"slices"

	"optstep/problems/internal/loop"
)

// solved is a matrix that the loop's steps were solved with.
type solved struct {
	node   *loop.Node // in the telling pass
	series map[int][]float64
	rates  []float64
}

// ownMatrix finds a term whose value M has M·s = −α·g in each step that does not fall back on the gradient. It returns nil if none has.
func (w *walk) ownMatrix() *solved {
	const most = 8
	k := w.Telling()
	nodes := slices.DeleteFunc(w.Feeding(k, w.Point...), func(n *loop.Node) bool {
		return !n.IsSquare(w.N) || n.At < w.Visit.Passes[k].From || w.isPoint(n, k) || w.isPoint(n, k+1)
	})
	for _, n := range slices.Backward(nodes[:min(len(nodes), most*(1+4*truth(w.N == 1)))]) {
		found := &solved{node: n, series: map[int][]float64{}}
		for _, k := range w.steps {
			own := w.lastOf(n, k)
			if own == nil {
				continue
			}
			if rate := w.solvedWith(own.Numbers, k, 0); rate != 0 {
				found.series[k], found.rates = own.Numbers, append(found.rates, rate/w.gradient.Scale)
			} else if _, miss := multiple(w.s(k), w.g[k]); miss > w.tolerance(k) {
				found.rates = nil
				break
			}
		}
		varies := slices.ContainsFunc(w.steps, func(k int) bool { return !slices.Equal(found.series[k], found.series[w.steps[0]]) })
		_, apart := multiple(n.Numbers, identity(w.N, 1))
		if w.N > 1 && signOf(found.rates) != 0 && apart > 1e-9 ||
			w.N == 1 && varies && len(found.rates) > 1 && constant(found.rates, 1e-4) {
			return found
		}
	}
	return nil
}

// solvedWith returns the α for which step k is −α·M⁻¹g, or 0 if there is none. slack is for an M that is not exact.
// Both sides are tested, since an ill-conditioned M turns almost any step along the gradient.
func (w *walk) solvedWith(m []float64, k int, slack float64) float64 {
	const loose = 2e-2
	inverted := inverse(m)
	if inverted == nil {
		return 0
	}
	product, tight := times(m, w.s(k)), slack+20*w.tolerance(k)
	_, miss := multiple(product, w.g[k])
	s, full := w.s(k), times(inverted, w.g[k])
	for i := range s { // in units in which the variables count alike
		unit := cmp.Or(math.Sqrt(math.Abs(m[i*w.N+i])), 1)
		s[i], full[i] = unit*s[i], unit*full[i]
	}
	rate, apart := multiple(s, full)
	if !(apart < tight || miss < tight && apart < loose) {
		return 0
	}
	return -rate
}

// byOwnMatrix: the steps are solved for with a matrix that the pass computes. That is Newton's method if the matrix is the Hessian,
// shifted or not, and scoring if it is another that is symmetric.
func byOwnMatrix(w *walk) *Method {
	own := w.ownMatrix()
	if own == nil || w.learned() != nil {
		return nil
	}
	m := w.newton(own.rates)
	k := slices.IndexFunc(w.steps, func(k int) bool { return own.series[k] != nil })
	first, hessian := own.series[w.steps[k]], w.hessian(w.steps[k])
	scale, _ := multiple(first, hessian)
	switch {
	case hessian == nil:
		m.Doubt = "its matrix could not be compared with the Hessian"
		return m
	case scale*own.rates[0]*w.gradient.Scale < 0 && isHessian(first, hessian):
		return nil // it steps away from the stationary point
	case w.wrongMatrix(own) < 0:
		return m
	case !slices.ContainsFunc(w.steps, func(k int) bool { return !slices.Equal(own.series[k], first) }) && isHessian(first, hessian):
		m.Name, m.Words = "chord", "Newton's method with the first Hessian kept"
		return m
	}
	m.Words, m.Doubt = "Newton's method with a matrix of its own, as in scoring", "the matrix that it solves with is not the Hessian"
	m.Sign = -math.Copysign(1, dot(w.s(w.steps[k]), w.g[w.steps[k]]))
	return m
}

// isHessian reports whether a matrix is a multiple of the Hessian, or is that with its diagonal raised.
func isHessian(m, hessian []float64) bool {
	const slack = 2e-3 // their own may come from differences
	n := side(m)
	if _, miss := multiple(m, hessian); miss < slack {
		return true
	}
	own := make([]float64, len(m))
	for i := range n {
		own[i*n+i] = hessian[i*n+i]
	}
	for _, shift := range [][]float64{identity(n, 1), own} {
		if weights, miss := combination(m, hessian, shift); miss < 1e-5 && n > 1 && weights[0] != 0 {
			return true
		}
	}
	return false
}

// wrongMatrix returns the first step whose matrix is not the Hessian, or −1. Where that is not definite any repair is allowed.
func (w *walk) wrongMatrix(own *solved) int {
	const most = 4
	var scales []float64
	for _, k := range w.steps[:min(len(w.steps), most)] {
		m, hessian := own.series[k], w.hessian(k)
		if m == nil || hessian == nil {
			continue
		}
		lowest, highest := extremes(hessian)
		low, high := extremes(m)
		repaired := lowest*highest <= 0 && low*high > 0 && isSymmetric(m, 1e-6)
		if scale, _ := multiple(m, hessian); w.N == 1 && !repaired {
			scales = append(scales, math.Abs(scale))
		}
		if !repaired && !isHessian(m, hessian) || len(scales) > 0 && !constant(scales, 1e-2) {
			return k
		}
	}
	return -1
}

func (w *walk) newton(rates []float64) *Method {
	m := &Method{Name: "newton", Words: "Newton's method", Sign: 1, family: secondOrder}
	if _, highest := extremes(w.hessian(w.steps[0])); highest < 0 {
		if _, highest = extremes(w.hessian(w.steps[len(w.steps)-1])); highest < 0 {
			m.Sign = -1
		}
	}
	if constant(rates, 1e-3) {
		m.Settings = map[string]string{"line-search": "fixed", "modify": "none"}
	}
	return m
}

// byNewton: H·s = −α·g with the true Hessian, however the loop came by that.
func byNewton(w *walk) *Method {
	const most = 5
	var rates []float64
	for _, k := range w.steps[:min(len(w.steps), most)] {
		hessian := w.hessian(k)
		if hessian == nil {
			return nil
		}
		rate := w.solvedWith(hessian, k, 1e-3)
		lowest, highest := extremes(hessian)
		switch {
		case rate > 0:
			rates = append(rates, rate)
		case lowest*highest > 0 || w.N == 1:
			return bySecant(w)
		}
	}
	if 2*len(rates) < min(len(w.steps), most)-1 || len(rates) == 0 ||
		w.N == 1 && !constant(rates, 1e-3) && !agree(rates[len(rates)-1], 1, 1e-3) {
		return bySecant(w)
	}
	return w.newton(rates)
}

// bySecant: with one variable, the line through the last two gradients.
func bySecant(w *walk) *Method {
	if w.N != 1 || len(w.steps) < 3 || slices.ContainsFunc(w.steps[1:], func(k int) bool {
		return w.y(k-1) == nil || !agree(w.s(k)[0], -w.g[k][0]*w.s(k - 1)[0]/w.y(k - 1)[0], 1e-4)
	}) {
		return nil
	}
	k := w.steps[len(w.steps)-1] - 1
	return &Method{Name: "secant", Words: "the secant method", Kin: []string{"bfgs"}, Sign: math.Copysign(1, dot(w.s(k), w.y(k))),
		family: other}
}

// byLeastSquares: (JᵀJ + μ·D)·s = −α·Jᵀr with the true Jacobian, where D is I or JᵀJ's diagonal.
func byLeastSquares(w *walk) *Method {
	const most, slack = 6, 2e-3
	if w.residuals == nil {
		return nil
	}
	damped, steps := false, w.steps[:min(len(w.steps), most)]
	for _, k := range steps {
		j, r, s := w.jacobian(w.residuals, w.x[k]), w.At(w.residuals, w.x[k])[0], w.s(k)
		if j == nil || len(j) != len(r)*w.N {
			return nil
		}
		columns := transposed(j, w.N)
		curved, downhill, diagonal := times(columns, times(j, s)), scaled(-1, times(columns, r)), slices.Clone(s)
		for i, column := range slices.Collect(slices.Chunk(columns, len(r))) {
			diagonal[i] *= dot(column, column)
		}
		if _, miss := multiple(downhill, w.g[k]); miss > 10*slack && w.hasBoth() {
			return nil
		}
		if rate, miss := multiple(curved, downhill); miss < slack/10 && rate > 0 {
			continue
		}
		if !slices.ContainsFunc([][]float64{s, diagonal}, func(d []float64) bool {
			rest := minus(downhill, curved)
			mu, miss := multiple(rest, d)
			return mu > 0 && miss*norm(rest) < slack*norm(downhill) || norm(rest) < slack*norm(downhill)
		}) {
			return nil
		}
		damped = true
	}
	if damped || len(w.steps) < w.steps[len(w.steps)-1] && w.hasDamping() {
		return &Method{Name: "lm", Words: "Levenberg–Marquardt", Sign: 1, family: guarded}
	}
	m := &Method{Name: "gauss-newton", Words: "Gauss–Newton", Sign: 1, family: secondOrder}
	if w.hasDamping() { // which is too light to show
		m.Kin = []string{"lm"}
	}
	return m
}

// hasDamping reports whether the loop carries a positive number that it multiplies and divides.
func (w *walk) hasDamping() bool {
	return slices.ContainsFunc(w.Memory, func(p *loop.Place) bool {
		sign := ""
		if update := w.Update(p, w.Telling()); update != nil {
			sign, _, _ = update.Operation()
		}
		return p.Size == 1 && (sign == "*" || sign == "/")
	})
}

// radius returns the number that the loop carries and that bounds its steps, some of which reach it. It is nil if there is none.
func (w *walk) radius() *loop.Place {
	for _, p := range w.carriedScalars() {
		reached := false
		if !slices.ContainsFunc(w.steps, func(k int) bool {
			length := norm(w.s(k))
			reached = reached || agree(length, p.At(k)[0], 1e-5)
			return length > p.At(k)[0]*(1+1e-3)
		}) && reached {
			return p
		}
	}
	return nil
}

// carriedScalars includes those that stay whole numbers, as a radius that is doubled does.
func (w *walk) carriedScalars() []*loop.Place {
	return slices.DeleteFunc(w.Places(), func(p *loop.Place) bool { return p.Size != 1 || len(p.At(0)) != 1 || p.At(0)[0] <= 0 })
}

// model returns the matrix of a trust region's model at an iterate.
func (w *walk) model(k int) []float64 {
	if own := w.learned(); own != nil {
		return own.direct(k)
	}
	return w.hessian(k)
}

// byTrustRegion: each step that is taken is what the engine's method makes of the model and the radius.
func byTrustRegion(w *walk) *Method {
	const most = 12
	radius := w.radius()
	if radius == nil || w.N < 2 {
		return nil
	}
	for _, method := range [][2]string{
		{"trust-dogleg", "the dogleg method"}, {"trust-cauchy", "a trust region with the Cauchy point"},
		{"trust-exact", "a trust region with exact steps"}, {"trust-cg", "Steihaug's trust region"},
	} {
		matched := 0
		if !slices.ContainsFunc(w.steps[:min(len(w.steps), most)], func(k int) bool {
			b := w.model(k)
			if lowest, _ := extremes(b); !(lowest > 0) { // where each text has a way of its own
				return b == nil
			}
			matched++
			return !near(w.s(k), modelStep(w.ctx, method[0], w.g[k], b, radius.At(k)[0]), 2e-3)
		}) && matched > 0 {
			return &Method{
				Name: method[0], Words: method[1], Sign: 1, family: guarded,
				Settings: map[string]string{"radius": setting(radius.At(0)[0])},
			}
		}
	}
	return nil
}
