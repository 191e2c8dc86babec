package diagnose

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"optstep/engine"
	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

func notFinite(e *exam) *finding {
	at, raised := e.ending.NotFiniteAt, e.endedBy(core.FunctionRaised)
	if e.converged() || e.has("wrong-derivative", "step-too-large") {
		return nil
	}
	if e.ending.Status != engine.Failed { // trials outside the domain matter only if the run ended against its edge
		at = e.domainEdge()
	}
	if at == nil && !raised || at != nil && math.IsInf(e.probe.Value(at), -1) && e.last.K > 0 || e.fellWithoutLimit() {
		return nil
	}
	f := &finding{Finding: Finding{Fault: true, Since: e.last.K, Evidence: evidence{}}}
	atStart := at != nil && linalg.Distance(at, e.last.X) == 0 && e.last.K == 0 || !linalg.Finite(e.last.F)
	detail, _, _ := strings.Cut(e.ending.Message, "\n")
	if at != nil {
		detail = say("at %v, f is %v", at, e.probe.Value(at))
		if linalg.Finite(e.probe.Value(at)) {
			detail = say("at %v, f is finite but a derivative is not", at)
		}
		for i, v := range at[:min(len(at), 8)] {
			f.Evidence[e.problem.Variable(i)] = v
		}
		f.Subjects = e.culprits(at)
	}
	if exact := e.problem.Exact; at != nil && exact != nil && exact.Explain != nil {
		if term, sentence := exact.Explain(at); term != "" {
			f.Subjects, detail = []string{term}, say("at %v, %v", at, sentence)
		}
	}
	switch {
	case atStart:
		f.Explanation = "The start is a point where the function or its slope does not exist: " + detail + "."
		f.Remedy.Advice = "Start somewhere else, inside the function's domain."
		f.candidates = e.otherStarts(0.1, 1, 2)
	case e.ending.Status == engine.Failed && !raised:
		f.Explanation = "A step landed where the function or its slope does not exist: " + detail + "."
		f.Remedy.Advice = "Use a line search, which backs away from such points, or add bounds that keep the variables inside the domain."
		f.candidates = append(options("line-search=default step=default"), e.sturdy()...)
	default:
		f.Explanation = "The run has come up against the edge of where the function exists: " + detail + "."
		if raised {
			f.Explanation = "The program could not answer at a point that the method tried: " + detail + "."
		}
		f.Remedy.Advice = "Add bounds that keep the variables inside the domain, or change variables, such as x = exp(u). A program should return inf or nan there rather than raise an error."
		f.candidates = append(e.sturdy(), options("method=nelder-mead")...)
	}
	return f
}

// domainEdge returns a point right beside the end point where f is not finite, or nil.
func (e *exam) domainEdge() []float64 {
	if e.ending.Status == engine.Diverged || e.last.Gradient == nil || e.constrained() && e.ending.NotFiniteAt == nil {
		return nil
	}
	down := linalg.Times(linalg.Times(e.last.Gradient, e.sizes), e.sizes)
	if x := linalg.Along(e.last.X, -1e-6/e.reach(down), down); linalg.AllFinite(x) && e.afford(1) && !linalg.Finite(e.probe.Value(x)) && e.probe.Err() == nil {
		return x
	}
	return nil
}

// culprits names the variables whose move alone takes f out of its domain.
func (e *exam) culprits(at []float64) (names []string) {
	for _, i := range e.someVariables(20) {
		x := slices.Clone(e.last.X)
		if x[i] = at[i]; x[i] != e.last.X[i] && !linalg.Finite(e.value(x)) {
			names = append(names, e.problem.Variable(i))
		}
	}
	return names
}

// otherStarts returns starts around the end point at which f is finite, the lowest first.
func (e *exam) otherStarts(shares ...float64) (candidates []candidate) {
	type start struct {
		x []float64
		f float64
	}
	var starts []start
	for _, share := range shares {
		for _, d := range [][]float64{e.sizes, e.scattered(1), e.scattered(2)} {
			for _, sign := range []float64{1, -1} {
				x := rounded(linalg.Along(e.last.X, sign*share, d), e.sizes)
				if f := e.value(x); linalg.Finite(f) {
					starts = append(starts, start{x, f})
				}
			}
		}
	}
	slices.SortStableFunc(starts, func(a, b start) int { return cmp.Compare(a.f, b.f) })
	for _, s := range starts[:min(len(starts), 3)] {
		candidates = append(candidates, candidate{engine.Settings{}, s.x})
	}
	return candidates
}

// rounded keeps four digits of each size, so that a start is short to paste.
func rounded(x, sizes []float64) []float64 {
	short := make([]float64, len(x))
	for i, v := range x {
		decimals := 3 - int(math.Floor(math.Log10(sizes[i])))
		unit := math.Pow10(-decimals)
		short[i], _ = strconv.ParseFloat(strconv.FormatFloat(math.Round(v/unit)*unit, 'g', 8, 64), 64)
	}
	return short
}
