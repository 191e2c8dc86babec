package engine_test

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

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
