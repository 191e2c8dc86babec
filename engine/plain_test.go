package engine_test

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// These are the algorithms as their textbook listings read, on plain slices, and share no code with the engine.

type vec []float64

func (v vec) plus(c float64, w vec) vec {
	out := slices.Clone(v)
	floats.AddScaled(out, c, w)
	return out
}

func (v vec) times(c float64) vec { return make(vec, len(v)).plus(c, v) }
func (v vec) dot(w vec) float64   { return floats.Dot(v, w) }
func (v vec) norm() float64       { return floats.Norm(v, 2) }

type matrix []vec

func identity(n int) (m matrix) {
	for i := range n {
		m = append(m, make(vec, n))
		m[i][i] = 1
	}
	return m
}

func (m matrix) apply(v vec) (out vec) {
	for _, row := range m {
		out = append(out, row.dot(v))
	}
	return out
}

// plusOuter returns m + c·uvᵀ.
func (m matrix) plusOuter(c float64, u, v vec) (out matrix) {
	for i, row := range m {
		out = append(out, row.plus(c*u[i], v))
	}
	return out
}

func (m matrix) shifted(c float64) (out matrix) {
	for i, row := range m {
		out = append(out, row.plus(c, identity(len(m))[i]))
	}
	return out
}

func (m matrix) solve(b vec) vec {
	var x mat.VecDense
	if err := x.SolveVec(mat.NewDense(len(m), len(m), slices.Concat(m...)), mat.NewVecDense(len(b), b)); err != nil {
		panic(err)
	}
	return x.RawVector().Data
}

// The problem: f = Σ r², whose Hessian is positive definite where these runs go.
const plainProblem = `residuals = ["x - 0.2", "2*y + x/2", "exp(x - y)/4"]`

func plainR(x vec) vec     { return vec{x[0] - 0.2, 2*x[1] + x[0]/2, math.Exp(x[0]-x[1]) / 4} }
func plainF(x vec) float64 { return plainR(x).dot(plainR(x)) }

func plainJ(x vec) matrix {
	e := plainR(x)[2]
	return matrix{{1, 0}, {0.5, 2}, {e, -e}}
}

func plainG(x vec) vec {
	g := vec{0, 0}
	for i, row := range plainJ(x) {
		g = g.plus(2*plainR(x)[i], row)
	}
	return g
}

func plainJTJ(x vec) matrix {
	m := matrix{{0, 0}, {0, 0}}
	for _, row := range plainJ(x) {
		m = m.plusOuter(1, row, row)
	}
	return m
}

func plainH(x vec) matrix {
	m, e := plainJTJ(x), plainR(x)[2]
	return matrix{m[0].times(2), m[1].times(2)}.plusOuter(2*e*e, vec{1, -1}, vec{1, -1})
}

// stepper takes one iteration, and remembers what it needs between them.
type stepper func(x vec) vec

// halve returns the first of path(1), path(½), … that passes.
func halve(first float64, path func(alpha float64) vec, passes func(u vec, alpha float64) bool) vec {
	alpha := first
	for !passes(path(alpha), alpha) {
		alpha /= 2
	}
	return path(alpha)
}

func armijo(x, p vec) vec { return armijoFrom(1, plainF(x), x, p) }

func armijoFrom(first, reference float64, x, p vec) vec {
	return halve(first, func(a float64) vec { return x.plus(a, p) },
		func(u vec, a float64) bool { return plainF(u) <= reference+1e-4*a*plainG(x).dot(p) })
}

func newtonStep(x vec) vec { return plainH(x).solve(plainG(x)).times(-1) }

// learner is B under an update of the Broyden class, or SR1 for a negative phi.
type learner struct {
	b   matrix
	phi float64
}

func (l *learner) update(s, y vec) {
	bs := l.b.apply(s)
	if v := y.plus(-1, bs); l.phi < 0 {
		l.b = l.b.plusOuter(1/v.dot(s), v, v)
	} else if s.dot(y) > 0 {
		w := y.times(1/s.dot(y)).plus(-1/s.dot(bs), bs)
		l.b = l.b.plusOuter(-1/s.dot(bs), bs, bs).plusOuter(1/s.dot(y), y, y).plusOuter(l.phi*s.dot(bs), w, w)
	}
}

// learning takes steps by a matrix that starts as I.
func learning(phi float64, step func(x vec, b matrix) vec) stepper {
	l := &learner{identity(2), phi}
	return func(x vec) vec {
		u := step(x, l.b)
		l.update(u.plus(-1, x), plainG(u).plus(-1, plainG(x)))
		return u
	}
}

func quasiNewtonStep(x vec, b matrix) vec { return armijo(x, b.solve(plainG(x)).times(-1)) }

func plainLBFGS() stepper {
	var s, y vec // a memory of 1
	return func(x vec) vec {
		l := &learner{b: identity(2)}
		if s != nil {
			l.update(s, y)
		}
		u := quasiNewtonStep(x, l.b)
		s, y = u.plus(-1, x), plainG(u).plus(-1, plainG(x))
		return u
	}
}

func withMomentum(beta func(g, before, p vec) float64, search func(x, p vec) vec) stepper {
	var p, before vec
	return func(x vec) vec {
		g := plainG(x)
		if p == nil {
			p = g.times(-1)
		} else {
			p = g.times(-1).plus(beta(g, before, p), p)
		}
		before = g
		return search(x, p)
	}
}

func plainBB(long bool) stepper {
	t, highest := 1.0, 0.0 // ten values reach back to the start
	return func(x vec) vec {
		highest = max(highest, plainF(x))
		u := armijoFrom(t, highest, x, plainG(x).times(-1))
		s, y := u.plus(-1, x), plainG(u).plus(-1, plainG(x))
		if t = s.dot(y) / y.dot(y); long {
			t = s.dot(s) / s.dot(y)
		}
		return u
	}
}

func keepingHessian(steps int) stepper {
	var b matrix
	k := 0
	return func(x vec) vec {
		if k++; k%steps == 1 {
			b = plainH(x)
		}
		return quasiNewtonStep(x, b)
	}
}

// toRadius returns the point of p + τd at that distance.
func toRadius(p, d vec, radius float64) vec {
	a, b, c := d.dot(d), p.dot(d), p.dot(p)-radius*radius
	return p.plus((-b+math.Sqrt(b*b-a*c))/a, d)
}

func innerCG(b matrix, g vec, radius float64) vec {
	p, r := vec{0, 0}, g.times(-1)
	for d := r; r.norm() > min(0.5, math.Sqrt(g.norm()))*g.norm(); {
		alpha := r.dot(r) / d.dot(b.apply(d))
		if p.plus(alpha, d).norm() >= radius {
			return toRadius(p, d, radius)
		}
		next := r.plus(-alpha, b.apply(d))
		p, d, r = p.plus(alpha, d), next.plus(next.dot(next)/r.dot(r), d), next
	}
	return p
}

func cauchyStep(b matrix, g vec, radius float64) vec {
	return g.times(-min(g.dot(g)/g.dot(b.apply(g)), radius/g.norm()))
}

func doglegStep(b matrix, g vec, radius float64) vec {
	newton, cauchy := b.solve(g).times(-1), cauchyStep(b, g, radius)
	if newton.norm() <= radius {
		return newton
	}
	return toRadius(cauchy, newton.plus(-1, cauchy), radius)
}

func exactStep(b matrix, g vec, radius float64) vec {
	low, high := 0.0, 1e6
	for range 200 {
		if middle := (low + high) / 2; b.shifted(middle).solve(g).norm() > radius {
			low = middle
		} else {
			high = middle
		}
	}
	return b.shifted(high).solve(g).times(-1)
}

func trusting(radius float64, l *learner, solve func(b matrix, g vec, radius float64) vec) stepper {
	return func(x vec) vec {
		b, g := plainH(x), plainG(x)
		if l != nil {
			b = l.b
		}
		p := solve(b, g, radius)
		u := x.plus(1, p)
		rho := (plainF(x) - plainF(u)) / -(g.dot(p) + p.dot(b.apply(p))/2)
		if rho < 0.25 {
			radius /= 2
		} else if rho > 0.75 {
			radius *= 2
		}
		if rho <= 0 {
			return x
		}
		if l != nil {
			l.update(p, plainG(u).plus(-1, g))
		}
		return u
	}
}

func plainLM() stepper {
	damping := 1e-3
	return func(x vec) vec {
		if u := x.plus(-1, plainJTJ(x).shifted(damping).solve(plainG(x).times(0.5))); plainF(u) < plainF(x) {
			damping /= 10
			return u
		}
		damping *= 10
		return x
	}
}

// plainLinear minimizes ½xᵀAx − bᵀx.
func plainLinear(conjugate bool) stepper {
	a, b := matrix{{4, 1, 0}, {1, 3, 1}, {0, 1, 9}}, vec{1, 2, 3}
	p, before := vec{0, 0, 0}, math.Inf(1)
	return func(x vec) vec {
		g := a.apply(x).plus(-1, b)
		if p = g.times(-1).plus(g.dot(g)/before, p); conjugate {
			before = g.dot(g)
		}
		return x.plus(g.dot(g)/p.dot(a.apply(p)), p)
	}
}

// The ℓ₁ term is 0.3‖x‖₁.
func soft(v, by float64) float64 { return math.Copysign(max(0, math.Abs(v)-0.3*by), v) }
func lasso(x vec) float64        { return 0.3 * floats.Norm(x, 1) }

func plainProximal(accelerated bool) stepper {
	var before vec
	theta := 1.0
	return func(x vec) vec {
		z := x
		if accelerated && before != nil {
			next := (1 + math.Sqrt(1+4*theta*theta)) / 2
			z, theta = x.plus((theta-1)/next, x.plus(-1, before)), next
		}
		g := plainG(z)
		before = x
		return halve(1, func(a float64) vec { return vec{soft(z[0]-a*g[0], a), soft(z[1]-a*g[1], a)} }, func(u vec, a float64) bool {
			d := u.plus(-1, z)
			return plainF(u) <= plainF(z)+g.dot(d)+d.dot(d)/(2*a)
		})
	}
}

func proxNewtonStep(x vec, b matrix) vec {
	g, u := plainG(x), slices.Clone(x)
	for i := range 4000 { // coordinate descent on the model
		j := i % 2
		u[j] = soft(u[j]-(g[j]+b[j].dot(u.plus(-1, x)))/b[j][j], 1/b[j][j])
	}
	return halve(1, func(a float64) vec { return x.plus(a, u.plus(-1, x)) }, func(v vec, _ float64) bool {
		return plainF(v)+lasso(v) <= plainF(x)+lasso(x)+1e-4*(g.dot(v.plus(-1, x))+lasso(v)-lasso(x))
	})
}

// The bound is x ≥ 0.5.
func projectedSearch(x, p vec) vec {
	return halve(1, func(a float64) vec { return vec{max(0.5, x[0]+a*p[0]), x[1] + a*p[1]} },
		func(u vec, _ float64) bool { return plainF(u) <= plainF(x)+1e-4*plainG(x).dot(u.plus(-1, x)) })
}

func projectedNewtonStep(x vec, b matrix) vec {
	if g := plainG(x); x[0] == 0.5 && g[0] > 0 {
		return projectedSearch(x, vec{0, -g[1] / b[1][1]})
	}
	return projectedSearch(x, b.solve(plainG(x)).times(-1))
}

// kktSolve returns the step and the new multiplier for one equality with that value and gradient.
func kktSolve(b matrix, g, normal vec, value float64) (vec, float64) {
	system := matrix{append(slices.Clone(b[0]), normal[0]), append(slices.Clone(b[1]), normal[1]), {normal[0], normal[1], 0}}
	solution := system.solve(vec{-g[0], -g[1], -value})
	return solution[:2], solution[2]
}

// The linear equality is (x + y)/10 = 0.04, which the start meets.
var plainNormal = vec{0.1, 0.1}

func plainKKT(target float64) stepper {
	nu := 0.0
	residual := func(x vec, nu float64) float64 {
		return math.Hypot(plainG(x).plus(nu, plainNormal).norm(), plainNormal.dot(x)-target)
	}
	return func(x vec) vec {
		p, next := kktSolve(plainH(x), plainG(x), plainNormal, plainNormal.dot(x)-target)
		u := halve(1, func(a float64) vec { return append(x.plus(a, p), nu+a*(next-nu)) },
			func(u vec, a float64) bool { return residual(u[:2], u[2]) <= (1-1e-4*a)*residual(x, nu) })
		nu = u[2]
		return u[:2]
	}
}

// The curved equality is x² + y² = 1.
func circle(x vec) float64 { return x.dot(x) - 1 }

func plainSQP() stepper {
	l, lambda, mu := &learner{b: identity(2)}, math.NaN(), 0.0
	return func(x vec) vec {
		g, normal := plainG(x), x.times(2)
		p, next := kktSolve(l.b, g, normal, circle(x))
		mu = max(1.5*math.Abs(next), (mu+1.5*math.Abs(next))/2)
		merit := func(u vec) float64 { return plainF(u) + mu*math.Abs(circle(u)) }
		if math.IsNaN(lambda) {
			lambda = -g.dot(normal) / normal.dot(normal)
		}
		u := halve(1, func(a float64) vec { return append(x.plus(a, p), lambda+a*(next-lambda)) },
			func(u vec, a float64) bool { return merit(u[:2]) <= merit(x)-1e-4*a*(mu*math.Abs(circle(x))-g.dot(p)) })
		u, lambda = u[:2], u[2]
		s := u.plus(-1, x)
		y, bs := plainG(u).plus(-1, g).plus(2*lambda, s), l.b.apply(s)
		if s.dot(y) < 0.2*s.dot(bs) {
			theta := 0.8 * s.dot(bs) / (s.dot(bs) - s.dot(y))
			y = y.times(theta).plus(1-theta, bs)
		}
		l.update(s, y)
		return u
	}
}

func plainAugmented(target float64) stepper {
	lambda, rho := 0.0, 10.0
	return func(x vec) vec {
		before := math.Abs(plainNormal.dot(x) - target)
		for range 50 {
			slope := plainG(x).plus(lambda+rho*(plainNormal.dot(x)-target), plainNormal)
			x = x.plus(-1, plainH(x).plusOuter(rho, plainNormal, plainNormal).solve(slope))
		}
		c := plainNormal.dot(x) - target
		if lambda += rho * c; math.Abs(c) > before/4 {
			rho *= 10
		}
		return x
	}
}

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
