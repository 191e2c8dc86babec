package diagnose

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"

	"gonum.org/v1/gonum/floats"

	"optstep/engine"
	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
	"optstep/engine/internal/linesearch"
	"optstep/engine/internal/method"
)

// finding is a Finding with the changes to try for it, the mildest first.
type finding struct {
	Finding
	candidates []candidate
}

// exam is an examination in progress. Each experiment is made once, when first needed.
type exam struct {
	ctx      context.Context
	run      *engine.Run
	options  Options
	problem  *engine.Problem
	settings engine.Settings
	ending   *engine.Ending
	last     *engine.Frame
	// sizes are the variables' typical sizes, by which every step is measured, so that units do not matter.
	sizes []float64
	probe *engine.Probe
	spent int

	found   []*finding
	excused bool // the test in hand was not carried out

	shape     func() engine.Shape
	roughness func() roughness
	chase     func() *outcome
	curvature func() *curvature
	continued func() *outcome
}

func newExam(ctx context.Context, run *engine.Run, ending *engine.Ending, options Options) *exam {
	e := &exam{ctx: ctx, run: run, options: options, problem: run.Problem(), settings: run.Settings(), ending: ending, last: ending.Last, probe: run.Probe(ctx)}
	e.sizes = sizesAt(e.last.X, e.typicalStart())
	e.narrowUnknownSizes()
	e.shape = sync.OnceValue(func() engine.Shape {
		if !e.afford(2 * e.hessianCost()) {
			return engine.Shape{}
		}
		shape, _ := ending.Shape(ctx) // a failure leaves it undecided
		return shape
	})
	e.roughness, e.chase, e.continued = sync.OnceValue(e.measureRoughness), sync.OnceValue(e.runChase), sync.OnceValue(e.runOn)
	e.curvature = sync.OnceValue(func() *curvature { return e.curvatureAt(e.last.X) })
	return e
}

// typicalStart is the start, with each 0 replaced by how far that variable went in a run that settled.
func (e *exam) typicalStart() []float64 {
	start, negligible := slices.Clone(e.problem.Start), 1e-7*linalg.MaxAbs(e.problem.Start)
	for k := 1; k < e.last.K && e.converged() && slices.Contains(e.problem.Start, 0); k *= 2 {
		for i, v := range e.frame(k).X {
			if e.problem.Start[i] == 0 && math.Abs(v) > max(start[i], negligible) {
				start[i] = math.Abs(v)
			}
		}
	}
	return start
}

// narrowUnknownSizes corrects the size guessed for a variable that has always been 0,
// if f is smooth in it and does all its bending over a far shorter distance.
func (e *exam) narrowUnknownSizes() {
	for _, i := range e.someVariables(40) {
		if e.problem.Start[i] != 0 || e.last.X[i] != 0 {
			continue
		}
		here, bends := e.value(e.last.X), make([]float64, 12)
		for k := range bends {
			bends[k] = math.Abs(e.along(e.axis(i), math.Pow10(-k)) + e.along(e.axis(i), -math.Pow10(-k)) - 2*here)
		}
		k := len(bends) - 1
		for ; k > 0 && !(bends[k] > slices.Max(bends)/10); k-- {
		}
		if k >= 3 && k+2 < len(bends) && math.Abs(bends[k+1]/bends[k+2]-100) < 20 {
			e.sizes[i] *= math.Pow10(-k)
		}
	}
}

// sizesAt gives a variable that is 0, now and at the start, the size of the others.
func sizesAt(x, start []float64) []float64 {
	sizes, others := make([]float64, len(x)), cmp.Or(max(linalg.MaxAbs(x), linalg.MaxAbs(start)), 1)
	for i := range x {
		if sizes[i] = max(math.Abs(x[i]), math.Abs(start[i])); start[i] == 0 && sizes[i] < 1e-7*others || !linalg.Finite(sizes[i]) {
			sizes[i] = min(others, 1)
		}
	}
	return sizes
}

func (e *exam) progress(doing string) {
	if e.options.Progress != nil {
		e.options.Progress(doing)
	}
}

// afford books an experiment's cost, or reports that the budget cannot bear it.
func (e *exam) afford(cost int) bool {
	if e.spent+cost > e.options.Budget || e.ctx.Err() != nil {
		e.excused = true
		return false
	}
	e.spent += cost
	return true
}

func (e *exam) gradientCost() int {
	if e.problem.Exact != nil || e.settings["derivatives"] == "given" {
		return 1
	}
	return 2 * len(e.sizes)
}

func (e *exam) hessianCost() int { return min(len(e.sizes), 120) * 2 * e.gradientCost() }

// value returns f without any ℓ₁ term, or NaN outside the bounds, where a program may not be asked.
func (e *exam) value(x []float64) float64 {
	for i, v := range x {
		if e.problem.Lower != nil && v < e.problem.Lower[i] || e.problem.Upper != nil && v > e.problem.Upper[i] {
			return math.NaN()
		}
	}
	if !e.afford(1) {
		return math.NaN()
	}
	f := e.probe.Value(x)
	if e.problem.L1 > 0 {
		f -= e.problem.L1 * floats.Norm(x, 1)
	}
	return f
}

func (e *exam) along(d []float64, t float64) float64 { return e.value(linalg.Along(e.last.X, t, d)) }

// axis returns variable i's size along it.
func (e *exam) axis(i int) []float64 {
	d := make([]float64, len(e.sizes))
	d[i] = e.sizes[i]
	return d
}

// scattered returns a direction with no pattern, of the variables' sizes.
func (e *exam) scattered(seed int) []float64 {
	d := make([]float64, len(e.sizes))
	for i := range d {
		v := linalg.Scatter(uint64(seed*1_000_003 + i))
		d[i] = e.sizes[i] * math.Copysign(0.5+math.Abs(v)/2, v)
	}
	return d
}

// someVariables returns up to count indexes, evenly spread and with both ends.
func (e *exam) someVariables(count int) (indexes []int) {
	n := len(e.sizes)
	for i := range min(n, count) {
		indexes = append(indexes, i*(n-1)/max(1, min(n, count)-1))
	}
	return indexes
}

// reach returns the largest entry of d as a share of its variable's size.
func (e *exam) reach(d []float64) float64 { return linalg.MaxAbs(linalg.Over(d, e.sizes)) }

// frame returns iteration k, or the last if it cannot be had.
func (e *exam) frame(k int) *engine.Frame {
	frame, err := e.run.Timeline().Seek(e.ctx, max(0, min(k, e.last.K)))
	if err != nil {
		return e.last
	}
	return frame
}

func (e *exam) recorded(name string, k int) float64 { return e.run.Timeline().Value(name, k) }

// firstWhere returns the first iteration at which the condition holds, or the last.
func (e *exam) firstWhere(holds func(k int) bool) (k int) {
	for k = e.options.From; k < e.last.K && !holds(k); k++ {
	}
	return k
}

// settledSince returns the iteration after which f hardly changed.
func (e *exam) settledSince() int {
	whole := math.Abs(e.recorded("f", 0) - e.last.F)
	return e.firstWhere(func(k int) bool {
		return math.Abs(e.recorded("f", k)-e.last.F) <= 1e-6*min(whole, max(math.Abs(e.last.F), 1e-6*whole))
	})
}

func (e *exam) converged() bool { return e.ending.Status == engine.Converged }

// explained reports whether a fault has been found already, and so excuses the test in hand.
func (e *exam) explained() bool {
	e.excused = slices.ContainsFunc(e.found, func(f *finding) bool { return f.Fault }) || !linalg.Finite(e.last.F)
	return e.excused
}

func (e *exam) has(codes ...string) bool {
	return slices.ContainsFunc(e.found, func(f *finding) bool { return slices.Contains(codes, f.Code) })
}

func (e *exam) is(trait method.Trait) bool {
	row, _ := method.Named(e.settings["method"]) // the run has checked it
	return row.Is(trait)
}

func (e *exam) endedBy(reason core.Reason) bool { return core.Reason(e.ending.Reason) == reason }

// followsGradient reports whether the method's speed is set by the condition number.
func (e *exam) followsGradient() bool {
	return e.is(method.FirstOrder)
}

func (e *exam) valuesOnly() bool { return e.is(method.ValuesOnly) }

func (e *exam) constrained() bool {
	p := e.problem
	return p.Lower != nil || p.Upper != nil || p.L1 > 0 || p.Ball > 0 || p.Equalities != nil
}

// blur is the least change in f that means anything.
func (e *exam) blur() float64 {
	return max(linesearch.Rounding*math.Abs(e.last.F), 10*e.roughness().level)
}

// leading names the variables with most of a direction, and writes it out. The
// shares say how much each matters.
func (e *exam) leading(direction, shares []float64) (names []string, words string) {
	var parts []string
	largest := linalg.MaxAbs(shares)
	for i, share := range shares {
		if math.Abs(share) >= 0.1*largest && len(names) < 12 {
			names = append(names, e.problem.Variable(i))
			parts = append(parts, core.Say("%v %v", e.problem.Variable(i), signed(direction[i]/linalg.MaxAbs(direction))))
		}
	}
	return names, "(" + strings.Join(parts, ", ") + ")"
}

func signed(v float64) string {
	if v > 0 {
		return "+" + brief(v)
	}
	return brief(v)
}

// brief writes a number to two digits, as a setting.
func brief(v float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'e', 1, 64), 64)
	return core.Num(rounded)
}

func list(names []string) string { return core.Join(names, "and") }

type evidence = map[string]float64

var say = core.Say
