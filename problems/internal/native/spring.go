package native

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"optstep/engine"
)

const samples, duration = 100, 10.0

// Spring fits c and k in u″ + cu′ + ku = 0, u(0) = 10, u′(0) = 0.
func Spring(int, map[string]float64) (*engine.Problem, error) {
	return oscillator([]string{"c", "k"}, []float64{1, 1}, []float64{1.1, 1.05}), nil
}

// ForcedSpring adds the force sin(ωt + φ), and fits ω and φ too.
func ForcedSpring(int, map[string]float64) (*engine.Problem, error) {
	return oscillator([]string{"c", "k", "omega", "phi"}, []float64{1, 1, 2, 0.5}, []float64{1.1, 1.05, 1.9, 0.3}), nil
}

// oscillator has f = ½Σ(u − data)², with data made from the true parameters.
func oscillator(names []string, truth, start []float64) *engine.Problem {
	data := simulate(truth, 0)[0]
	residuals := func(r, x []float64) { floats.Scale(1/math.Sqrt2, floats.SubTo(r, simulate(x, 0)[0], data)) }
	value := func(x []float64) float64 {
		r := make([]float64, samples)
		residuals(r, x)
		return floats.Dot(r, r)
	}
	return &engine.Problem{
		Variables: names, Start: start, Minimizers: [][]float64{truth},
		Func: value, Residuals: residuals, NumResiduals: samples,
		Exact: &engine.Exact{
			Evaluate: func(grad, x []float64) float64 {
				series := simulate(x, len(x))
				floats.Sub(series[0], data)
				for j := range grad {
					grad[j] = floats.Dot(series[0], series[j+1])
				}
				return value(x)
			},
			Jacobian: func(jac *mat.Dense, x []float64) {
				for j, sensitivity := range simulate(x, len(x))[1:] {
					floats.Scale(1/math.Sqrt2, sensitivity)
					jac.SetCol(j, sensitivity)
				}
			},
		},
	}
}

// simulate returns u at the sample times, then its sensitivity to each of the
// first few parameters. With the force's sine and cosine as states, these all obey
// one linear system z′ = Mz. Its matrix exponential is exact on both sides of c² = 4k.
func simulate(x []float64, sensitivities int) [][]float64 {
	const u, v, sine, cosine = 0, 1, 2, 3
	states := len(x) // two without the force, and four with it
	size := states * (1 + sensitivities)
	m, z := mat.NewDense(size, size, nil), mat.NewVecDense(size, nil)
	z.SetVec(u, 10)
	for at := 0; at < size; at += states {
		m.Set(at+u, at+v, 1)
		m.Set(at+v, at+u, -x[1])
		m.Set(at+v, at+v, -x[0])
		if states == 4 {
			m.Set(at+v, at+sine, 1)
			m.Set(at+sine, at+cosine, x[2])
			m.Set(at+cosine, at+sine, -x[2])
		}
		switch at / states { // ∂M/∂θ drives the sensitivity to θ
		case 1:
			m.Set(at+v, v, -1)
		case 2:
			m.Set(at+v, u, -1)
		case 3:
			m.Set(at+sine, cosine, 1)
			m.Set(at+cosine, sine, -1)
		case 4: // φ acts through the start
			z.SetVec(at+sine, math.Cos(x[3]))
			z.SetVec(at+cosine, -math.Sin(x[3]))
		}
	}
	if states == 4 {
		z.SetVec(sine, math.Sin(x[3]))
		z.SetVec(cosine, math.Cos(x[3]))
	}
	series := make([][]float64, 1+sensitivities)
	for j := range series {
		series[j] = slices.Repeat([]float64{math.NaN()}, samples)
	}
	if !(floats.Norm(x, 1) < 1e12) { // the exponential cannot cope
		return series
	}
	var advance mat.Dense
	m.Scale(duration/(samples-1), m)
	advance.Exp(m)
	next := mat.NewVecDense(size, nil)
	for i := range samples {
		for j := range series {
			series[j][i] = z.AtVec(j * states)
		}
		next.MulVec(&advance, z)
		z, next = next, z
	}
	return series
}
