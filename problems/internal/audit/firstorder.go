package audit

import (
	"math"
	"slices"
)

// byGradient: s = −α·g, with any positive α for each step, or a constant one for each variable.
func byGradient(w *walk) *Method {
	rates := w.rates(0, func(k int) []float64 { return scaled(-1, w.g[k]) })
	m := &Method{Name: "gd", Words: "gradient descent", Sign: signOf(rates)}
	switch {
	case rates == nil:
		return byOwnRates(w)
	case m.Sign == 0:
		return nil
	case constant(rates, 1e-4):
		m.Rate = math.Abs(rates[0])
		m.Words, m.Settings = say("gradient descent with the step %v", m.Rate), fixedStep(m.Rate)
	case w.N == 1 && (w.remembers() || w.f == nil || !w.f.decides): // any step is then along the gradient
		return nil
	case w.isExact():
		m.Name, m.Words, m.Kin = "linear-sd", "steepest descent with exact steps", []string{"gd"}
		if !w.isQuadratic() {
			m.Name, m.Kin = "gd", nil
		}
	case w.hasRates(rates, func(s, y []float64) float64 { return dot(s, s) / dot(s, y) }):
		m.Name, m.Words, m.Kin = "bb1", "Barzilai and Borwein's method", []string{"gd"}
	case w.hasRates(rates, func(s, y []float64) float64 { return dot(s, y) / dot(y, y) }):
		m.Name, m.Words, m.Kin = "bb2", "Barzilai and Borwein's method", []string{"gd"}
	}
	return m
}

// hasRates reports whether most steps have the length that a formula makes of the step before.
func (w *walk) hasRates(rates []float64, formula func(s, y []float64) float64) bool {
	count := 0
	for i, k := range w.steps {
		count += truth(k > 0 && w.y(k-1) != nil && agree(math.Abs(rates[i]), math.Abs(formula(w.s(k-1), w.y(k-1))), 1e-4))
	}
	return count > len(rates)/2
}

// isQuadratic reports whether the gradient is linear along the first step.
func (w *walk) isQuadratic() bool {
	k := w.steps[0]
	return w.gradient.Steady && w.y(k) != nil && near(w.At(w.gradient, along(w.x[k], 2, w.s(k)))[0], along(w.g[k], 2, w.y(k)), 1e-5)
}

// byOwnRates is for a step that has a constant of its own for each variable, as when one of several places leaves out a 1/m.
func byOwnRates(w *walk) *Method {
	if len(w.steps) < 3 {
		return nil
	}
	var rates []float64
	for i := range w.N {
		var steps, slopes []float64
		for _, k := range w.steps {
			size := norm(w.s(k))
			steps, slopes = append(steps, (w.x[k+1][i]-w.x[k][i])/size), append(slopes, -w.g[k][i]/size)
		}
		rate, miss := multiple(steps, slopes)
		if norm(slopes) == 0 && norm(steps) == 0 {
			continue
		}
		if miss*norm(steps) > 10*w.tolerance(w.steps[len(w.steps)-1]) || math.IsInf(miss, 0) {
			return nil
		}
		rates = append(rates, rate)
	}
	if signOf(rates) == 0 {
		return nil
	}
	return &Method{Name: "gd", Words: "gradient descent with a step of its own for each variable", Sign: signOf(rates)}
}

// recurrence is s = β·s₋ − a·g − b·g₋, which every form of momentum with constant settings obeys.
type recurrence struct{ beta, a, b float64 }

// recurrence fits the shortest that holds. It returns nil if none does, or if the loop carries nothing for it.
func (w *walk) recurrence() *recurrence {
	var s, before, g, earlier []float64
	slack := 0.0
	for _, k := range w.steps {
		if size := 1 / norm(w.s(k)); k > 0 {
			s, before = append(s, scaled(size, w.s(k))...), append(before, scaled(size, w.s(k-1))...)
			g, earlier = append(g, scaled(-size, w.g[k])...), append(earlier, scaled(-size, w.g[k-1])...)
			slack = max(slack, 5*w.tolerance(k))
		}
	}
	const spare = 2 // equations beyond the unknowns
	if len(s) < 2+spare || !w.remembers() && w.Optimizer() == nil && !w.Point[0].Last().Learned {
		return nil
	}
	if weights, miss := combination(s, before, g); miss < slack && w.hasWeight(weights[0]) {
		return &recurrence{weights[0], weights[1], 0}
	}
	if weights, miss := combination(s, before, g, earlier); miss < slack && len(s) >= 3+spare && w.hasWeight(weights[0]) {
		return &recurrence{weights[0], weights[1], weights[2]}
	}
	return nil
}

// hasWeight reports whether a pass has a number that could make β, since any smooth run nearly obeys some recurrence.
func (w *walk) hasWeight(beta float64) bool {
	return agree(math.Abs(beta), 1, 1e-5) || slices.ContainsFunc(w.constantsIn(), func(v float64) bool {
		return agree(math.Abs(beta), v, 1e-4) || agree(beta, 1-v, 1e-4) || agree(beta, 1+v, 1e-4) || agree(beta, 1/v, 1e-4)
	})
}

// isSound reports whether old gradients fade, and a steady one is followed the same way as the first.
func (r *recurrence) isSound(first float64) bool {
	const margin = 1e-5
	return r.beta > margin && r.beta < 1-margin && (r.a+r.b)*first > 0
}

// firstRate is the multiple of −g that the first step is.
func (w *walk) firstRate() float64 {
	k := w.steps[0]
	return -dot(w.s(k), w.g[k]) / dot(w.g[k], w.g[k])
}

// byMomentum: the heavy ball, and Nesterov's method in the form that takes the gradient at the iterate.
func byMomentum(w *walk) *Method {
	r := w.recurrence()
	if r == nil {
		return byVelocity(w)
	}
	m := &Method{Sign: math.Copysign(1, r.a+r.b), Momentum: r.beta, Rate: math.Abs(r.a + r.b), family: accelerated}
	switch {
	case !r.isSound(w.firstRate()):
		return nil
	case math.Abs(r.b) < 1e-4*math.Abs(r.a) || math.Abs(r.a) < 1e-4*math.Abs(r.b):
		m.Name, m.Words = "heavy-ball", say("gradient descent with the momentum %v", r.beta)
		if !w.gradient.Steady && w.looksAhead() {
			m.Name, m.Words = "nesterov", say("Nesterov's method with the momentum %v", r.beta)
		}
	case agree(r.b, -r.a*r.beta/(1+r.beta), 1e-3):
		m.Name, m.Words = "nesterov", say("Nesterov's method with the momentum %v", r.beta)
	default:
		return nil
	}
	m.Settings = fixedStep(m.Rate)
	m.Settings["momentum"] = setting(r.beta)
	return m
}

// looksAhead reports whether the gradient that a pass had is the one at the point to which momentum leads.
func (w *walk) looksAhead() bool {
	r, k := w.recurrence(), w.steps[len(w.steps)-1]
	return k > 0 && near(w.At(w.gradient, along(w.x[k], r.beta, w.s(k-1)))[0], w.g[k], 1e-6)
}

// byVelocity is for momentum whose step length changes: s = −α·v with v = β·v₋ + g, or with the length inside v.
func byVelocity(w *walk) *Method {
	if !w.remembers() || len(w.steps) < 4 || w.steps[len(w.steps)-1] != len(w.steps)-1 {
		return nil
	}
	for _, beta := range w.constantsIn() {
		velocity := make([]float64, w.N)
		outside := w.rates(0, func(k int) []float64 {
			velocity = along(w.g[k], beta, velocity)
			return scaled(-1, velocity)
		})
		var inside []float64
		for _, k := range w.steps[1:] {
			if rate, miss := multiple(along(w.s(k), -beta, w.s(k-1)), w.g[k]); miss < 100*w.tolerance(k) {
				inside = append(inside, -rate)
			}
		}
		sign := signOf(outside)
		if len(inside) == len(w.steps)-1 {
			sign = signOf(inside)
		}
		if sign != 0 && w.N > 1 {
			return &Method{Name: "heavy-ball", Words: say("gradient descent with the momentum %v", beta), Sign: sign, family: accelerated}
		}
	}
	return nil
}

// moments are the running means of an adaptive method.
type moments struct {
	first, second, epsilon float64 // their weights; a second of 1 is a plain sum
	name, words            string
	direction              func(m, v, g, highest, t float64) float64
}

// adaptiveForms lists the variants for two weights.
func adaptiveForms(b1, b2, e float64) []moments {
	if b2 == 1 {
		return []moments{
			{0, 1, e, "", "Adagrad", func(_, v, g, _, _ float64) float64 { return g / (math.Sqrt(v) + e) }},
			{0, 1, e, "", "Adagrad", func(_, v, g, _, _ float64) float64 { return g / math.Sqrt(v+e) }},
		}
	}
	name, words := "adam", "Adam"
	if b1 == 0 {
		name, words = "", "RMSprop"
	}
	mean := func(m, t float64) float64 { return m / (1 - math.Pow(b1, t)) }
	square := func(v, t float64) float64 { return v / (1 - math.Pow(b2, t)) }
	form := func(words string, direction func(m, v, g, highest, t float64) float64) moments {
		return moments{b1, b2, e, name, words, direction}
	}
	return []moments{
		form(words, func(m, v, _, _, t float64) float64 { return mean(m, t) / (math.Sqrt(square(v, t)) + e) }),
		form(words, func(m, v, _, _, t float64) float64 { return mean(m, t) / math.Sqrt(square(v, t)+e) }),
		form(words, func(m, v, _, _, t float64) float64 {
			return mean(m, t) * math.Sqrt(1/square(1, t)) / (math.Sqrt(v) + e)
		}),
		form(words+" without its correction for bias", func(m, v, _, _, _ float64) float64 { return m / (math.Sqrt(v) + e) }),
		form(words+" without its correction for bias", func(m, v, _, _, _ float64) float64 { return m / math.Sqrt(v+e) }),
		form("AMSGrad", func(m, _, _, highest, _ float64) float64 { return m / (math.Sqrt(highest) + e) }),
		form("AMSGrad", func(m, _, _, highest, t float64) float64 { return mean(m, t) / (math.Sqrt(square(highest, t)) + e) }),
		form("Nadam", func(m, v, g, _, t float64) float64 {
			return (b1*mean(m, t) + mean((1-b1)*g, t)) / (math.Sqrt(square(v, t)) + e)
		}),
	}
}

// byAdaptive: Adam, RMSprop, Adagrad and their variants, with the weights that the pass has among its constants.
func byAdaptive(w *walk) *Method {
	const largestEpsilon, lightestWeight = 1e-2, 0.3
	if !w.remembers() || len(w.steps) < 2 || w.steps[len(w.steps)-1] != len(w.steps)-1 {
		return nil
	}
	constants := w.constantsIn()
	weights := slices.DeleteFunc(slices.Clone(constants), func(v float64) bool { return v < lightestWeight })
	epsilons := append(slices.DeleteFunc(constants, func(v float64) bool { return v > largestEpsilon }), 0)
	var loose *Method
	for _, b1 := range append([]float64{0}, weights...) {
		for _, b2 := range append([]float64{1}, weights...) {
			for _, epsilon := range epsilons {
				for _, form := range adaptiveForms(b1, b2, epsilon) {
					rates := w.rates(1e-5, form.directions(w))
					m := &Method{Name: form.name, Words: form.words, Sign: signOf(rates), family: adaptive}
					if m.Sign != 0 && constant(rates, 1e-4) {
						m.Rate = math.Abs(rates[0])
						m.Settings = map[string]string{"step": setting(m.Rate), "momentum": setting(b1)}
						return m
					} else if m.Sign != 0 && w.N > 1 && loose == nil {
						loose = m
						m.Doubt = "its step length changes from pass to pass, by a schedule or by a slip in the correction for bias"
					}
				}
			}
		}
	}
	return loose
}

// directions returns a function that gives each step's in turn.
func (form moments) directions(w *walk) func(k int) []float64 {
	m, v, highest := make([]float64, w.N), make([]float64, w.N), make([]float64, w.N)
	gain := 1 - form.second + float64(truth(form.second == 1))
	return func(k int) []float64 {
		d := make([]float64, w.N)
		for i, g := range w.g[k] {
			g /= w.gradient.Scale // ε is in the units of their own gradient
			m[i], v[i] = form.first*m[i]+(1-form.first)*g, form.second*v[i]+gain*g*g
			if highest[i] = max(highest[i], v[i]); v[i] > 0 {
				d[i] = -math.Copysign(1, w.gradient.Scale) * form.direction(m[i], v[i], g, highest[i], float64(k+1))
			}
		}
		return d
	}
}

// byConjugacy: exact steps along conjugate directions, whatever the preconditioner. That is linear CG.
func byConjugacy(w *walk) *Method {
	const most = 6 // steps, after which rounding may have spoiled it
	early := *w
	early.steps = w.steps[:min(len(w.steps), most)]
	if w.N < 2 || len(w.steps) < 2 || !w.remembers() || !early.isExact() || !w.isQuadratic() {
		return nil
	}
	for _, k := range early.steps[1:] {
		y := w.y(k - 1)
		if math.Abs(dot(w.s(k), y)) > 100*w.tolerance(k)*math.Sqrt(math.Abs(dot(w.s(k), w.y(k))*dot(w.s(k-1), y))) {
			return nil
		}
	}
	return &Method{
		Name: "linear-cg", Words: "conjugate gradients for a linear system", Kin: []string{"cg"},
		Sign: math.Copysign(1, dot(w.s(0), w.y(0))), family: conjugate,
	}
}

// betas are the formulas of nonlinear CG, by the engine's names for them. g0 and d are the last gradient and direction.
var betas = []struct {
	name, words string
	of          func(g, g0, y, d []float64) float64
}{
	{"fr", "Fletcher and Reeves's", func(g, g0, _, _ []float64) float64 { return dot(g, g) / dot(g0, g0) }},
	{"pr", "Polak and Ribière's", func(g, g0, y, _ []float64) float64 { return dot(g, y) / dot(g0, g0) }},
	{"hs", "Hestenes and Stiefel's", func(g, _, y, d []float64) float64 { return dot(g, y) / dot(d, y) }},
	{"dy", "Dai and Yuan's", func(g, _, y, d []float64) float64 { return dot(g, g) / dot(d, y) }},
	{"hz", "Hager and Zhang's", func(g, _, y, d []float64) float64 { return dot(along(y, -2*dot(y, y)/dot(d, y), d), g) / dot(d, y) }},
	{"", "Fletcher's", func(g, g0, _, d []float64) float64 { return -dot(g, g) / dot(d, g0) }},
}

// byConjugateGradients: d = −g + β·d₋, with restarts, and with β from any of the formulas, as a hybrid takes it.
func byConjugateGradients(w *walk) *Method {
	if w.N < 2 || len(w.steps) < 2 || w.steps[0] != 0 || w.y(0) == nil {
		return nil
	}
	sign := math.Copysign(1, w.firstRate())
	gradient := func(k int) []float64 { return scaled(sign, w.g[k]) }
	d, used := scaled(-1, gradient(0)), make([]int, len(betas))
	if _, miss := multiple(w.s(0), d); miss > w.tolerance(0) {
		return nil
	}
	for i, k := range w.steps[1:] {
		if k != i+1 {
			break
		}
		g, g0, next := gradient(k), gradient(k-1), []float64(nil)
		if _, miss := multiple(w.s(k), g); miss < w.tolerance(k) {
			next = scaled(-1, g)
		}
		for j, beta := range betas {
			own := along(scaled(-1, g), beta.of(g, g0, minus(g, g0), d), d)
			if _, miss := multiple(w.s(k), own); miss < 20*w.tolerance(k) {
				if used[j]++; next == nil {
					next = own
				}
			}
		}
		if d = next; d == nil {
			return nil
		}
	}
	best := slices.Index(used, slices.Max(used))
	m := &Method{Name: "cg", Words: "conjugate gradients with " + betas[best].words + " β", Sign: sign, family: conjugate}
	if used[best] == 0 {
		return nil
	} else if betas[best].name != "" {
		m.Settings = map[string]string{"beta": betas[best].name}
	}
	return m
}
