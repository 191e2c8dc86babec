package engine_test

import (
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
