package diagnose

import (
	"math"
	"slices"

	"optstep/engine/internal/linalg"
)

// roughness is the scatter of f about a smooth curve near the end point.
type roughness struct {
	level float64
	// swing is how much f changes over the variables' own sizes, to judge the level by.
	swing float64
	// real is set if the level is well above what double precision explains.
	real bool
}

// measureRoughness takes sixth differences along a line, as Moré and Wild do
// (SIAM J. Sci. Comput. 33(3), 2011). Those of a smooth function or a kink
// shrink with the spacing; those of noise stay the same.
func (e *exam) measureRoughness() (r roughness) {
	if !linalg.Finite(e.last.F) {
		return r
	}
	e.progress("measuring the noise in f")
	d := e.scattered(7)
	if !linalg.Finite(e.along(d, 1e-3)) {
		d = linalg.Scaled(-1, d)
	}
	var levels []float64
	var erratic []bool
	for _, spacing := range []float64{1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 4e-4, 2e-3, 1e-2, 4e-2} {
		places, values := make([]float64, 12), make([]float64, 12)
		for i := range values {
			// Clear of the point, where a kink or a pole may lie, and uneven, so as not to keep time with a ripple.
			places[i] = float64(i+3) + 0.3*linalg.Scatter(uint64(i))
			values[i] = e.along(d, spacing*places[i])
		}
		if rise := slices.Max(values) - slices.Min(values); spacing <= 2e-3 && linalg.Finite(rise) {
			r.swing = rise / min(1, 100*spacing*spacing)
		}
		sixth := sixthDifferences(places, values)
		levels = append(levels, linalg.Norm(sixth)/math.Sqrt(float64(len(sixth))))
		erratic = append(erratic, slices.Min(sixth) < 0 && slices.Max(sixth) > 0) // beside a cusp they keep one sign
	}
	for i := range len(levels) - 1 {
		// A third spacing must not contradict the two, unless f is a staircase too coarse for it.
		low, high := min(levels[i], levels[i+1]), max(levels[i], levels[i+1])
		supported := i == 0 || levels[i-1] == 0 || levels[i-1] > low/8 || i+2 < len(levels) && levels[i+2] < 8*high
		if erratic[i] && erratic[i+1] && high < 3.5*low && supported && (i < 6 || levels[0] == 0 || levels[2] > low/8) {
			r.level = max(r.level, math.Sqrt(low)*math.Sqrt(high))
		}
	}
	r.real = r.level > 1e3*linalg.Eps*(math.Abs(e.last.F)+r.swing) && r.level > 1e-12*math.Abs(e.last.F)
	if e.converged() { // f may be a small difference of terms as large as it was at the start
		r.real = r.real && r.level > 100*linalg.Eps*math.Abs(e.recorded("f", 0))
	}
	return r
}

// sixthDifferences returns divided differences, scaled so that noise keeps its size.
func sixthDifferences(places, values []float64) (differences []float64) {
	for first := range len(places) - 6 {
		weights, sum := linalg.Filled(7, 1), 0.0
		for i := range weights {
			for j := range weights {
				if j != i {
					weights[i] /= places[first+i] - places[first+j]
				}
			}
			sum += weights[i] * (values[first+i] - values[first])
		}
		differences = append(differences, sum/linalg.Norm(weights))
	}
	return differences
}

// lowerNearby reports whether some point within the variables' sizes is lower by more than the blur.
func (e *exam) lowerNearby() bool {
	var directions [][]float64
	for _, i := range e.someVariables(10) {
		directions = append(directions, e.axis(i))
	}
	directions = append(directions, e.scattered(3), e.scattered(4))
	if chase := e.chase(); chase != nil && e.last.F-chase.last.F > e.blur() && e.reach(linalg.Sub(chase.last.X, e.last.X)) > farShare/3 {
		return true
	}
	here := e.value(e.last.X)
	for _, d := range directions {
		for _, share := range []float64{1e-1, -1e-1, 1e-2, -1e-2, 2e-3, -2e-3} {
			if !e.constrained() && e.along(d, share) < here-e.blur() {
				return true
			}
		}
	}
	return false
}

func noise(e *exam) *finding {
	if e.explained() || e.ending.Status == "diverged" || e.has("cycle") || e.fellWithoutLimit() {
		return nil
	}
	r := e.roughness()
	if !r.real {
		return nil
	}
	lower := e.lowerNearby()
	if e.converged() && !lower {
		return &finding{Finding: Finding{Since: e.settledSince(), Evidence: evidence{"noise": r.level}, Remedy: Remedy{Advice: "Nothing needs changing unless you need more digits; then compute f more precisely."},
			Explanation: say("f is rough at a level of about %v, which limits the answer's accuracy, but no point nearby is lower by more than that.", r.level)}}
	}
	if more := e.continued(); e.ending.Status == "limit" && more.converged() && more.last.F < e.last.F-100*e.blur() {
		return nil // the noise is there, but the method gets past it
	}
	// A central difference with step h errs by level/h + swing·h², relative to the sizes.
	step := min(0.05, max(1e-5, math.Cbrt(r.level/r.swing)))
	f := &finding{Finding: Finding{Fault: true, Since: e.settledSince(), Evidence: evidence{"noise": r.level, "difference_step": step}}}
	source := "as rounding, a tolerance in an inner solver or randomness would make it"
	if share := r.level / math.Abs(e.last.F); share > 5e-9 && share < 1e-7 {
		source = "which is what single precision gives"
	}
	f.Explanation = say("f is not smooth: it scatters by about %v, %v. Over short distances that hides the slope, so the method cannot tell which way is down.", r.level, source)
	if !lower {
		f.Explanation += " No point nearby is lower by more than the scatter, so the answer is about as good as f allows."
	}
	f.Remedy.Advice = say("Compute f in full precision if you can. Otherwise use central differences with a step near %v, or a method that needs no derivatives.", brief(step))
	wide, slopeError := "derivatives=central difference-step="+brief(step), r.level/step/linalg.MaxAbs(e.sizes)
	f.candidates = options(wide, wide+" gtol="+brief(3*slopeError), wide+" gtol="+brief(30*slopeError), "method=nelder-mead", "method=implicit-filtering", "method=hooke-jeeves")
	return f
}
