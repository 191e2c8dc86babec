package audit

import (
	"math"
	"slices"

	"optstep/internal/account"
	"optstep/problems/internal/loop"
	"optstep/problems/internal/protocol"
)

// learned is a matrix that the loop carries and improves with each step.
type learned struct {
	*loop.Place
	w       *walk
	inverse bool
	// late says that a pass learns from the step before it, and then uses the new matrix.
	late bool
}

// learned finds it, or returns nil. It is built on its own last value, and on a difference of gradients or of points.
func (w *walk) learned() *learned {
	for _, p := range w.Memory {
		if w.N < 2 || !orZero(p.Series[0]).IsSquare(w.N) || !isSymmetric(p.At(0), 1e-6) || w.gradient == nil || !w.gradient.Steady {
			continue
		}
		k := slices.IndexFunc(w.steps, func(k int) bool { return !slices.Equal(p.At(k), p.At(k+1)) && w.Update(p, k) != nil })
		if k < 0 {
			continue
		}
		k = w.steps[k]
		sources := loop.Upstream([]*loop.Node{w.Update(p, k)}, w.Visit.Passes[k].From, func(n *loop.Node) bool { return w.isPoint(n, k+1) })
		has := func(v []float64) bool {
			return v != nil && slices.ContainsFunc(sources, func(n *loop.Node) bool {
				_, miss := multiple(n.Numbers, v)
				return miss < 1e-6
			})
		}
		own := &learned{Place: p, w: w, late: k > 0 && has(w.y(k-1)) && !has(w.y(k))}
		if !has(p.At(k)) || !has(w.y(k)) && !own.late && !has(w.s(k)) {
			continue
		}
		own.inverse = own.votes(true) >= own.votes(false)
		return own
	}
	return nil
}

func orZero(v *loop.Value) *loop.Value {
	if v == nil {
		return &loop.Value{}
	}
	return v
}

// used returns the matrix with which step k was taken.
func (m *learned) used(k int) []float64 { return m.At(k + truth(m.late)) }

func (m *learned) direct(k int) []float64 {
	if m.inverse {
		return scaled(math.Abs(m.w.gradient.Scale), inverse(m.used(k)))
	}
	return scaled(math.Abs(m.w.gradient.Scale), m.used(k))
}

// pair returns the step and the change in their own gradient that pass k learns from, as what the matrix takes and what it should give.
func (m *learned) pair(k int, inverse bool) (from, to []float64) {
	k -= truth(m.late)
	if k < 0 || m.w.y(k) == nil || !slices.Contains(m.w.steps, k) {
		return nil, nil
	}
	s, y := m.w.s(k), scaled(1/math.Abs(m.w.gradient.Scale), m.w.y(k))
	if inverse {
		return y, s
	}
	return s, y
}

// votes counts the steps and the updates that suit one reading of the matrix.
func (m *learned) votes(inverse bool) (count int) {
	for _, k := range m.w.steps {
		if from, to := m.pair(k, inverse); from != nil && finite(m.At(k+1)) {
			_, miss := multiple(times(m.At(k+1), from), to)
			count += truth(miss < 1e-4)
		}
		count += truth(m.steers(k, inverse) != 0)
	}
	return count
}

// steers returns the multiple of the matrix's direction that step k is, or 0.
func (m *learned) steers(k int, inverted bool) float64 {
	if inverted {
		return m.w.solvedWith(inverse(m.used(k)), k, 0)
	}
	return m.w.solvedWith(m.used(k), k, 0)
}

// secantMiss returns the share by which an update misses the secant equation, or 0 if it is skipped, reset or damped.
func (m *learned) secantMiss(k int) float64 {
	const slack = 5e-3 // for an ε that keeps a denominator from 0
	before, after := m.At(k), m.At(k+1)
	from, to := m.pair(k, m.inverse)
	_, apart := multiple(after, identity(m.w.N, 1))
	if from == nil || slices.Equal(before, after) || apart < 1e-9 || slices.Equal(after, m.At(0)) || math.Abs(dot(from, to)) < 1e-5 {
		return 0
	}
	if !finite(after) {
		return 0
	}
	given := times(after, from)
	miss := min(norm(minus(given, to)), norm(along(given, 1, to))) / norm(to) // which has the other sign if the loop goes up
	s, y, b, next := from, to, before, after
	if m.inverse {
		s, y, b, next = to, from, inverse(before), inverse(after)
	}
	if miss < slack || b == nil || next == nil {
		return miss * float64(truth(miss >= slack))
	}
	// Powell's damping blends y with the old B·s.
	if theta, rest := multiple(minus(times(next, s), times(b, s)), minus(y, times(b, s))); rest < 1e-6 && theta > 0 && theta < 1 &&
		dot(s, y) < 0.5*dot(s, times(b, s)) {
		return 0
	}
	return miss
}

// formulas lists the engine's methods whose update pass k made. The matrix may have been scaled first.
func (m *learned) formulas(k int) (methods []string) {
	s, y := m.pair(k, false)
	before, after := m.At(k), m.At(k+1)
	if m.inverse {
		before, after = inverse(before), inverse(after)
	}
	if s == nil || before == nil || after == nil {
		return nil
	}
	if dot(times(after, s), y) < 0 {
		y = scaled(-1, y)
	}
	for _, scale := range []float64{1, dot(y, y) / dot(s, y), dot(s, y) / dot(s, times(before, s))} {
		for _, method := range []string{"bfgs", "dfp", "sr1"} {
			own := updated(m.w.ctx, method, scaled(scale, before), s, y)
			if own != nil && norm(minus(own, after)) < 1e-3*norm(minus(after, scaled(scale, before))) {
				methods = append(methods, method)
			}
		}
		if methods != nil {
			break
		}
	}
	return methods
}

// isBroyden reports whether an update lies in the plane of y and the old B·s, as those of Broyden's class do.
func (m *learned) isBroyden(k int) bool {
	from, to := m.pair(k, m.inverse)
	if from == nil || m.w.N < 3 || !isSymmetric(m.At(k+1), 1e-6) {
		return false
	}
	change := minus(m.At(k+1), m.At(k))
	_, miss := combination(times(change, m.w.trialPoints()[1]), to, times(m.At(k), from))
	return miss < 1e-6
}

// byQuasiNewton: the loop steps by a matrix that it carries, and updates that by one of the classic formulas.
func byQuasiNewton(w *walk) *Method {
	const most = 6 // updates that are compared with the formulas
	m := w.learned()
	if m == nil {
		return nil
	}
	var rates []float64
	counts, compared := map[string]int{}, 0
	for _, k := range w.steps {
		_, miss := multiple(w.s(k), w.g[k])
		if rate := m.steers(k, m.inverse); rate != 0 {
			rates = append(rates, rate)
		} else if lowest, _ := extremes(m.used(k)); miss > w.tolerance(k) && lowest > 0 {
			return nil
		}
		if m.secantMiss(k) > 0 {
			return nil
		}
		if from, to := m.pair(k, m.inverse); from != nil && compared < most && finite(m.At(k+1)) && !slices.Equal(m.At(k), m.At(k+1)) {
			if _, miss := multiple(times(m.At(k+1), from), to); miss < 1e-4 && math.Abs(dot(from, to)) > 1e-4*norm(from)*norm(to) {
				names := m.formulas(k)
				if compared++; names == nil && m.isBroyden(k) {
					names = []string{"broyden"}
				}
				for _, name := range names {
					counts[name]++
				}
			}
		}
	}
	// Where the steps keep to one line, the formulas all give the same.
	names := []string{"bfgs", "dfp", "sr1", "broyden"}
	best := slices.MaxFunc(names, func(a, b string) int { return counts[a] - counts[b] })
	if len(rates) == 0 || 2*counts[best] <= compared {
		return nil
	}
	return &Method{
		Name: best, Words: methodWords[best], family: quasiNewton, Settings: map[string]string{"h0": "identity"},
		Kin:  slices.DeleteFunc(names, func(name string) bool { return counts[name] < counts[best] && name != "broyden" }),
		Sign: -math.Copysign(1, dot(w.s(w.steps[0]), w.g[w.steps[0]])),
	}
}

var methodWords = map[string]string{"bfgs": "BFGS", "dfp": "DFP", "sr1": "SR1", "broyden": "a method of Broyden's class"}

// byLimitedMemory: each step is that of BFGS on the last few pairs, from a multiple of I.
func byLimitedMemory(w *walk) *Method {
	const most, largest = 5, 60
	if w.N < 2 || w.N > largest || len(w.steps) < 3 || w.steps[2] != 2 || w.learned() != nil {
		return nil
	}
	sign := math.Copysign(1, w.firstRate())
	for _, k := range w.steps[1:min(len(w.steps), most)] {
		computed := slices.ContainsFunc(slices.Concat(w.In(k-1), w.In(k)), func(n *loop.Node) bool {
			_, miss := multiple(n.Numbers, w.y(k-1))
			return miss < 1e-9 && n.Term.Is(protocol.Operator, "-")
		})
		if !computed || !w.hasPairs(k, sign) {
			return nil
		}
	}
	return &Method{Name: "lbfgs", Words: "L-BFGS", Sign: sign, family: quasiNewton}
}

func (w *walk) hasPairs(k int, sign float64) bool {
	for oldest := range k {
		newest := scaled(sign, w.y(k-1))
		for _, scale := range []float64{dot(newest, newest) / dot(newest, w.s(k-1)), math.Abs(w.gradient.Scale)} {
			b := identity(w.N, scale)
			for j := oldest; j < k && b != nil && scale > 0; j++ {
				b = updated(w.ctx, "bfgs", b, w.s(j), scaled(sign, w.y(j)))
			}
			if w.solvedWith(b, k, 0)*sign > 0 {
				return true
			}
		}
	}
	return false
}

// checkSecant: after an update the matrix takes the step to the change in the gradient.
// It passes an update that is skipped, reset, scaled or damped.
func checkSecant(w *walk) *flaw {
	m := w.learned()
	if m == nil {
		return nil
	}
	for _, k := range w.steps {
		if m.secantMiss(k) == 0 {
			continue
		}
		from, to := m.pair(k, m.inverse)
		miss, relation := norm(minus(times(m.At(k+1), from), to)), say("%v·s − y", m.Name())
		if m.inverse {
			relation = say("%v·y − s", m.Name())
		}
		update := w.Update(m.Place, k)
		f := newFlaw(account.WrongUpdate, k,
			"The quasi-Newton update is wrong: the new matrix does not agree with the step that it learned from.")
		f.Detail = say("Every such update makes %v vanish, where s is the step and y the change in the gradient. "+
			"That is the secant equation.", relation)
		f.Advice = "Compare the update with the formula term by term, and see that each product has the shape that you meant."
		f.Evidence["secant_residual"] = miss
		f.suspects = loop.Upstream([]*loop.Node{update}, w.Visit.Passes[k].From, func(n *loop.Node) bool { return w.isPoint(n, k+1) })
		note := say("after this update %v has norm %v, and it should be 0", relation, miss)
		if inner := innerForOuter(f.suspects, w.N); inner != nil {
			f.mark(inner, note+say(". %v is a number here, not a matrix", inner.Term.Brief()))
		} else {
			f.mark(update, note)
		}
		return f
	}
	return nil
}

// innerForOuter finds a product of two vectors that gives a number or a vector, where that is then added to a matrix.
func innerForOuter(nodes []*loop.Node, n int) *loop.Node {
	for _, sum := range nodes {
		sign, left, right := sum.Operation()
		if sign != "+" && sign != "-" || !sum.IsSquare(n) || left.IsSquare(n) == right.IsSquare(n) {
			continue
		}
		if left.IsSquare(n) {
			left = right
		}
		for _, product := range loop.Upstream([]*loop.Node{left}, sum.At-nearby, func(m *loop.Node) bool { return m.IsRead() }) {
			vectors := slices.DeleteFunc(slices.Clone(product.Inputs), func(input *loop.Node) bool { return input.Size() != n })
			if len(vectors) == 2 && (product.Term.Kind == protocol.Invoke || product.Term.Is(protocol.Operator, "@", "*")) {
				return product
			}
		}
	}
	return nil
}
