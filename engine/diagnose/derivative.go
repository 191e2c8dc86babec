package diagnose

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"optstep/engine"

	"gonum.org/v1/gonum/mat"

	"optstep/engine/internal/linalg"
)

// derivativeOf is a function, and the user's derivative of it, as columns.
type derivativeOf struct {
	what  string
	fn    func(x []float64) []float64
	given func(x []float64) [][]float64 // one column for each variable
	exact func(x []float64) [][]float64 // nil if differences must judge
}

// comparison is one entry of a derivative at one point.
type comparison struct {
	k            int // the iteration, or the one beside which the point lies
	given, truth float64
	doubt        float64 // in the truth
}

func (c comparison) differs(scale float64) bool {
	return linalg.Finite(c.truth) && !(math.Abs(c.given-c.truth) <= c.doubt+1e-4*math.Abs(c.truth)+1e-7*scale)
}

func wrongDerivative(e *exam) *finding {
	if e.settings["derivatives"] != "given" && e.problem.Hess == nil {
		e.excused = true
		return nil
	}
	for _, d := range e.givenDerivatives() {
		if f := e.check(d); f != nil {
			return f
		}
	}
	return nil
}

// ready reports whether the problem's functions can be called at x.
func (e *exam) ready(x []float64, need engine.Need) bool {
	need.Probe = true
	return e.afford(1) && (e.problem.Prepare == nil || e.problem.Prepare(e.ctx, x, need) == nil)
}

func columnsOf(m mat.Matrix) (columns [][]float64) {
	_, n := m.Dims()
	for j := range n {
		columns = append(columns, mat.Col(nil, j, m))
	}
	return columns
}

func (e *exam) givenDerivatives() (all []derivativeOf) {
	p, n := e.problem, len(e.sizes)
	gradient := func(fill func(g, x []float64)) func([]float64) []float64 {
		return func(x []float64) []float64 {
			g := linalg.Filled(n, math.NaN())
			if e.ready(x, engine.Need{Gradient: true}) {
				fill(g, x)
			}
			return g
		}
	}
	asColumns := func(g func([]float64) []float64) func([]float64) [][]float64 {
		return func(x []float64) [][]float64 { return slices.Collect(slices.Chunk(g(x), 1)) }
	}
	if p.Grad != nil {
		d := derivativeOf{what: "gradient", fn: func(x []float64) []float64 { return []float64{e.value(x)} }, given: asColumns(gradient(p.Grad))}
		if p.Exact != nil {
			d.exact = asColumns(gradient(func(g, x []float64) { p.Exact.Evaluate(g, x) }))
		}
		all = append(all, d)
	}
	if p.Jacobian != nil && p.Residuals != nil && n <= 1000 {
		all = append(all, derivativeOf{what: "Jacobian", fn: func(x []float64) []float64 { e.spent++; return e.probe.Residuals(x) }, given: func(x []float64) [][]float64 {
			jacobian := mat.NewDense(p.NumResiduals, n, linalg.Filled(p.NumResiduals*n, math.NaN()))
			if e.ready(x, engine.Need{Gradient: true}) {
				p.Jacobian(jacobian, x)
			}
			return columnsOf(jacobian)
		}})
	}
	if p.Hess != nil && p.Grad != nil && n <= 1000 {
		all = append(all, derivativeOf{what: "Hessian", fn: gradient(p.Grad), given: func(x []float64) [][]float64 {
			hessian := linalg.Identity(n, 0)
			if !e.ready(x, engine.Need{Hessian: true}) {
				return nil
			}
			p.Hess(hessian, x)
			return columnsOf(hessian)
		}})
	}
	return all
}

// slopeOf differentiates fn along variable j at several steps. For each output it
// takes the three neighbouring steps that agree best, and their spread as the doubt.
func (e *exam) slopeOf(fn func([]float64) []float64, x []float64, j int) (slopes, doubts []float64) {
	here, d := fn(x), e.axis(j)
	if math.Abs(x[j]) > 1e-3*d[j] {
		d[j] = math.Abs(x[j])
	}
	var estimates, bends [][]float64
	steps := []float64{1e-2, 1e-3, 1e-4, 1e-5, 1e-6}
	for _, h := range steps {
		ahead, behind := fn(linalg.Along(x, h, d)), fn(linalg.Along(x, -h, d))
		estimates = append(estimates, linalg.Scaled(1/(2*h*d[j]), linalg.Sub(ahead, behind)))
		bends = append(bends, linalg.Scaled(1/(h*d[j]), linalg.Along(linalg.Along(ahead, 1, behind), -2, here)))
	}
	slopes, doubts = linalg.Filled(len(here), math.NaN()), linalg.Filled(len(here), math.Inf(1))
	for i := range here {
		for s := range len(steps) - 2 {
			a, b, c := estimates[s][i], estimates[s+1][i], estimates[s+2][i]
			// The one-sided slopes differ at a kink, and a step that changes nothing proves nothing.
			doubt := 3*(math.Abs(a-b)/30+math.Abs(b-c)) + math.Abs(bends[s+2][i]) + 8*linalg.Eps*math.Abs(here[i])/(steps[s+1]*d[j])
			if doubt < doubts[i] && (b != 0 || estimates[0][i] == 0) {
				slopes[i], doubts[i] = b, doubt
			}
		}
	}
	return slopes, doubts
}

// checkpoints returns some iterates, and points beside them in case the path is too special.
func (e *exam) checkpoints() (ks []int, points [][]float64) {
	for _, k := range slices.Compact([]int{0, min(1, e.last.K), min(2, e.last.K), max(min(2, e.last.K), e.last.K/2), e.last.K}) {
		if x := e.frame(k).X; e.reach(x) > 0 && linalg.MaxAbs(x) < 1e6*max(1, linalg.MaxAbs(e.problem.Start)) || k == 0 {
			ks, points = append(ks, k), append(points, x)
		}
	}
	for seed := range max(1, 3-len(points)) {
		ks, points = append(ks, ks[len(ks)-1]), append(points, linalg.Along(points[len(points)-1], 0.03, linalg.Times(e.scattered(seed), linalg.Over(sizesAt(points[0], points[0]), e.sizes))))
	}
	return ks, points
}

func (e *exam) check(d derivativeOf) *finding {
	ks, points := e.checkpoints()
	variables := e.someVariables(max(2, min(60, e.options.Budget/(40*len(points)))))
	if d.exact != nil {
		variables = e.someVariables(100_000)
	}
	// table[j] holds variable j's comparisons, by point and then by output.
	table, outputs, sizes := map[int][]comparison{}, 0, e.sizes
	defer func() { e.sizes = sizes }()
	for p, x := range points {
		e.sizes = sizesAt(x, e.problem.Start)
		given, here := d.given(x), d.fn(x)
		if outputs = len(here); given == nil || !linalg.AllFinite(here) {
			continue
		}
		var exact [][]float64
		if d.exact != nil {
			exact = d.exact(x)
		}
		for _, j := range variables {
			truth, doubts := []float64(nil), make([]float64, outputs)
			if exact != nil {
				truth = exact[j]
			} else {
				truth, doubts = e.slopeOf(d.fn, x, j)
			}
			for i := range truth {
				table[j] = append(table[j], comparison{ks[p], given[j][i], truth[i], doubts[i]})
			}
		}
	}
	return e.blame(d.what, variables, table)
}

func (e *exam) blame(what string, variables []int, table map[int][]comparison) *finding {
	f := &finding{Finding: Finding{Fault: true, Since: e.last.K, Evidence: evidence{}}}
	var faults []string
	for _, j := range variables {
		scale := 0.0
		for _, c := range table[j] {
			if linalg.Finite(c.truth) {
				scale = max(scale, math.Abs(c.truth))
			}
		}
		// An entry that is not finite is a matter of the domain, which has its own finding.
		wrong := slices.DeleteFunc(slices.Clone(table[j]), func(c comparison) bool { return !c.differs(scale) || !linalg.Finite(c.given) })
		if len(wrong) == 0 || len(wrong) == 1 && wrong[0].k == e.last.K && e.kinkedVariables() != nil {
			continue
		}
		name, first := e.problem.Variable(j), wrong[0]
		f.Since = min(f.Since, first.k)
		if f.Subjects = append(f.Subjects, name); len(faults) < 4 {
			f.Evidence["given["+name+"]"], f.Evidence["true["+name+"]"] = first.given, first.truth
			faults = append(faults, say("by %v it is %v where it should be %v%v", name, first.given, first.truth, e.pattern(j, wrong, variables, table, scale)))
		}
	}
	if f.Subjects == nil {
		return nil
	}
	f.Evidence["wrong_entries"], f.Evidence["entries_checked"] = float64(len(f.Subjects)), float64(len(variables))
	f.Subjects = f.Subjects[:min(len(f.Subjects), 50)]
	f.Explanation = say("The %v that you supplied does not match f, so the method is steered the wrong way: %v.", what, strings.Join(faults, "; "))
	f.Remedy.Advice = say("Correct the %v by %v, or let optstep compute the derivatives.", what, list(f.Subjects[:min(len(f.Subjects), 6)]))
	f.candidates = options("derivatives=exact", "derivatives=central")
	for _, c := range e.sturdy() {
		c.settings["derivatives"] = map[bool]string{true: "exact", false: "central"}[e.problem.Exact != nil]
		f.candidates = append(f.candidates, c)
	}
	return f
}

// pattern recognizes a wrong sign, a constant factor or a swap.
func (e *exam) pattern(j int, wrong []comparison, variables []int, table map[int][]comparison, scale float64) string {
	everywhere := func(truths []comparison, factor float64) bool {
		for i, c := range table[j] {
			if (comparison{given: c.given, truth: factor * truths[i].truth, doubt: math.Abs(factor) * truths[i].doubt}).differs(scale) {
				return false
			}
		}
		return true
	}
	largest := slices.MaxFunc(wrong, func(a, b comparison) int {
		return cmp.Compare(math.Abs(a.truth)/(a.doubt+1e-300), math.Abs(b.truth)/(b.doubt+1e-300))
	})
	if everywhere(table[j], -1) {
		return ", the wrong sign"
	}
	for _, other := range variables[:min(len(variables), 200)] {
		if other != j && everywhere(table[other], 1) {
			return ", which is the derivative by " + e.problem.Variable(other) + ": they are swapped"
		}
	}
	switch factor := largest.given / largest.truth; {
	case !linalg.Finite(factor) || !everywhere(table[j], factor):
		return ""
	case factor == 0:
		return ", and it is 0 everywhere"
	default:
		return say(", off by a factor of %v", factor)
	}
}
