package engine

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// Evaluations counts what a method has asked for. Differences count as the
// evaluations that they make, and a Hessian-vector product counts as a Hessian.
type Evaluations struct {
	F        int `json:"f"`
	Gradient int `json:"gradient"`
	Hessian  int `json:"hessian"`
}

// objective evaluates a problem in the user's units. It implements core.Objective.
type objective struct {
	ctx         context.Context
	problem     *Problem
	config      *config
	derivatives string
	counts      Evaluations
	limit       int // of evaluations of f; 0 is none
	probing     bool
	stretch     float64 // lengthens the steps of differences, if set
}

// abort unwinds a method from inside an evaluation, which spares every method
// an error path at each call.
type abort struct {
	stop *core.Stop
	err  error
}

// guarded runs work and turns an abort, or a panic in the user's code, into
// a reason to stop or a context's error.
func guarded(work func()) (stop *core.Stop, err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case abort:
			stop, err = cause.stop, cause.err
		default:
			stop = core.Stopf(core.Failed, "an evaluation panicked: %v", cause)
		}
	}()
	work()
	return nil, nil
}

// prepare comes before every call of the problem's functions.
func (o *objective) prepare(x []float64, need Need) {
	var err error
	if o.problem.Prepare != nil && o.ctx.Err() == nil {
		need.Probe = o.probing
		err = o.problem.Prepare(o.ctx, x, need)
	}
	if o.stopIfCancelled(); err != nil {
		panic(abort{stop: &core.Stop{Status: core.Failed, Reason: err.Error()}})
	}
}

func (o *objective) stopIfCancelled() {
	if err := o.ctx.Err(); err != nil {
		panic(abort{err: err})
	}
}

func (o *objective) countValue() {
	if o.limit > 0 && o.counts.F >= o.limit {
		panic(abort{stop: core.Stopf(core.Limit, "reached max-evals = %v", o.limit)})
	}
	o.counts.F++
}

func (o *objective) Value(x []float64) float64 {
	if o.problem.Func == nil {
		r := o.Residuals(x)
		return linalg.Dot(r, r)
	}
	o.countValue()
	o.prepare(x, Need{})
	return o.problem.Func(x) + o.valueNoise(x)
}

func (o *objective) Residuals(x []float64) []float64 {
	o.countValue()
	return o.uncountedResiduals(x)
}

func (o *objective) uncountedResiduals(x []float64) []float64 {
	o.prepare(x, Need{})
	r := make([]float64, o.problem.NumResiduals)
	o.problem.Residuals(r, x)
	o.addNoise(r, x)
	return r
}

func (o *objective) CheapGradient() bool { return o.derivatives == "exact" || o.derivatives == "given" }

func (o *objective) Evaluate(x []float64) core.Point {
	if o.derivatives == "exact" {
		o.countValue()
		f, g := o.exact(x)
		return core.NewPoint(x, f+o.valueNoise(x), g)
	}
	if o.derivatives == "given" {
		o.prepare(x, Need{Gradient: true}) // one request brings both
	}
	f := o.Value(x)
	if !linalg.Finite(f) {
		return core.NewPoint(x, f, linalg.Filled(len(x), math.NaN()))
	}
	return core.NewPoint(x, f, o.Gradient(x, f))
}

func (o *objective) exact(x []float64) (float64, []float64) {
	o.counts.Gradient++
	o.prepare(x, Need{Gradient: true})
	g := make([]float64, len(x))
	f := o.problem.Exact.Evaluate(g, x)
	if math.IsNaN(f) { // the formula for the slope may go on past the domain, as 1/x does for log(x)
		return f, linalg.Filled(len(x), f)
	}
	o.addNoise(g, x)
	return f, g
}

func (o *objective) Gradient(x []float64, f float64) []float64 {
	switch {
	case o.derivatives == "exact":
		_, g := o.exact(x)
		return g
	case o.derivatives != "given":
		return o.differenceGradient(x, f)
	case o.problem.Grad == nil:
		r := o.uncountedResiduals(x)
		return linalg.Scaled(2, linalg.MulTransposed(o.Jacobian(x, r), r))
	}
	o.counts.Gradient++
	o.prepare(x, Need{Gradient: true})
	g := make([]float64, len(x))
	o.problem.Grad(g, x)
	o.addNoise(g, x)
	return g
}

// trusted returns the exact derivatives unless the settings ask for differences.
func (o *objective) trusted() Exact {
	if o.problem.Exact == nil || !o.CheapGradient() {
		return Exact{}
	}
	return *o.problem.Exact
}

func (o *objective) Jacobian(x, r []float64) *mat.Dense {
	fill := o.trusted().Jacobian
	if o.derivatives == "given" && o.problem.Jacobian != nil {
		fill = o.problem.Jacobian
	}
	if fill == nil {
		return o.differenceJacobian(x, r)
	}
	o.counts.Gradient++
	o.prepare(x, Need{Gradient: true})
	jacobian := mat.NewDense(len(r), len(x), nil)
	fill(jacobian, x)
	return jacobian
}

// hessianFunc returns the function that gives the Hessian, or nil if differences must.
func (o *objective) hessianFunc() func(*mat.SymDense, []float64) {
	if o.problem.Hess != nil && (o.derivatives == "given" || !o.problem.hasGivenGradient() && o.problem.Exact == nil) {
		return o.problem.Hess
	}
	exact := o.trusted()
	if exact.Hess != nil || exact.HessVec == nil {
		return exact.Hess
	}
	return func(h *mat.SymDense, x []float64) {
		unit, column := make([]float64, len(x)), make([]float64, len(x))
		for i := range x {
			o.stopIfCancelled()
			unit[i] = 1
			exact.HessVec(column, x, unit)
			unit[i] = 0
			for j := i; j < len(x); j++ {
				h.SetSym(i, j, column[j])
			}
		}
	}
}

func (o *objective) Hessian(at core.Point) *mat.SymDense {
	fill := o.hessianFunc()
	if fill == nil {
		return o.differenceHessian(at)
	}
	o.counts.Hessian++
	o.prepare(at.X, Need{Hessian: true})
	h := mat.NewSymDense(len(at.X), nil)
	fill(h, at.X)
	return h
}

func (o *objective) HessVec(at core.Point, v []float64) []float64 {
	times := o.trusted().HessVec
	if o.derivatives == "given" && o.problem.Hess != nil {
		return linalg.MulSym(o.Hessian(at), v)
	}
	if times == nil {
		return o.differenceHessVec(at, v)
	}
	o.counts.Hessian++
	o.prepare(at.X, Need{Hessian: true})
	product := make([]float64, len(v))
	times(product, at.X, v)
	return product
}

// noiseKey makes the noise a function of the point and the seed, so that it is
// the same however the point was reached.
func (o *objective) noiseKey(x []float64) uint64 {
	key := linalg.Mix(uint64(o.config.Seed))
	for _, v := range x {
		key = linalg.Mix(key ^ math.Float64bits(v))
	}
	return key
}

func (o *objective) valueNoise(x []float64) float64 {
	if o.config.Noise == 0 {
		return 0
	}
	return o.config.Noise * linalg.Scatter(o.noiseKey(x))
}

// addNoise adds an error whose norm is at most the noise setting.
func (o *objective) addNoise(v, x []float64) {
	if o.config.Noise == 0 {
		return
	}
	key, size := o.noiseKey(x), o.config.Noise/math.Sqrt(float64(len(v)))
	for i := range v {
		v[i] += size * linalg.Scatter(key+uint64(i)+1)
	}
}
