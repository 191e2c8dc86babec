package diagnose

import (
	"math"
	"slices"

	"optstep/engine"
	"optstep/engine/internal/core"
	"optstep/engine/internal/linalg"
)

// curvature is the Hessian at a point, as it stands and with the units scaled away.
type curvature struct {
	values []float64
	scaled linalg.Eigen
	d      []float64 // the scaling
}

func (e *exam) curvatureAt(x []float64) *curvature {
	if len(x) > 300 || !e.afford(e.hessianCost()) {
		e.excused = true
		return nil
	}
	h := e.probe.Hessian(x)
	if !linalg.FiniteSym(h) {
		return nil
	}
	c := &curvature{values: linalg.Eigenvalues(h), d: linalg.Equilibration(h)}
	var ok bool
	if c.scaled, ok = linalg.Decompose(linalg.Congruent(h, c.d)); !ok || c.values == nil {
		return nil
	}
	return c
}

// direction returns the i-th scaled eigenvector in the user's units.
func (c *curvature) direction(i int) []float64 { return linalg.Times(c.scaled.Vectors[i], c.d) }

// stationary reports whether the run ended where the gradient vanishes.
func (e *exam) stationary() bool {
	_, peak := e.run.Timeline().Range("grad_norm", 0, e.last.K)
	return e.converged() || e.last.Gradient != nil && e.last.GradNorm < 1e-5*peak && e.ending.Status != engine.Diverged
}

func saddle(e *exam) *finding {
	if e.explained() || !e.stationary() || e.roughness().real {
		e.excused = true
		return nil
	}
	shape, down, peak := e.shape(), []float64(nil), false
	if shape.Kind == "minimum" {
		return nil
	}
	if down, peak = shape.Down, shape.Kind == "maximum"; down == nil && !e.constrained() {
		down, peak = e.wayDown(1)
		// With no slope at all, a fall however close by counts, and the sizes may be only guesses.
		for scale := 1e-3; down == nil && e.last.Gradient != nil && e.last.GradNorm == 0 && scale > 1e-10; scale /= 1e3 {
			down, peak = e.wayDown(scale)
		}
	} else if down != nil {
		down = linalg.Scaled(1/e.reach(down), down)
	}
	// Negative curvature on a slope, as in the tail of a bell, is not a stationary point.
	if down == nil {
		return nil
	}
	down = e.toFoot(down)
	if e.last.Gradient != nil && !e.constrained() && !e.level(down) {
		return nil
	}
	names, words := e.leading(down, linalg.Over(down, e.sizes))
	f := &finding{Finding: Finding{Fault: true, Since: e.settledSince(), Subjects: names, Evidence: evidence{"grad_norm": e.last.GradNorm}}}
	if lowest, err := e.last.Quantity(e.ctx, "lambda_min"); err == nil && lowest.Applies {
		f.Evidence["lambda_min"] = lowest.Value
	}
	f.Explanation = "The ground is level here, so the stopping test passed, but this is a saddle, like a mountain pass: f falls away along " + words + "."
	if peak {
		f.Code, f.Explanation = "maximum", "The ground is level here, so the stopping test passed, but this is the top of a hill: f falls away on every side, as along "+words+"."
	}
	f.Remedy.Advice = "Start a little way off along that direction. A symmetric start often leads to such a point."
	for _, x := range e.downhillStarts(down) {
		f.candidates = append(f.candidates, candidate{engine.Settings{}, x})
	}
	for _, c := range slices.Clone(f.candidates) {
		f.candidates = append(f.candidates, candidate{e.sturdy()[0].settings, c.start})
	}
	if f.candidates != nil { // in these units the tolerance may pass anywhere
		f.candidates = append(f.candidates, candidate{engine.Settings{"gtol": "0", "rtol": "1e-10"}, f.candidates[0].start})
	}
	if e.settings["modify"] == "none" {
		f.Remedy.Advice = "Plain Newton steps head for any level point. Let the method repair the Hessian, or start a little way off along that direction."
		f.candidates = append(options("modify=default line-search=default"), f.candidates...)
	}
	return f
}

// toFoot stretches d to about where f stops curving down, if that is far from d's
// own length: a variable that has always been 0 gives no hint of its units.
func (e *exam) toFoot(d []float64) []float64 {
	here, deepest := e.value(e.last.X), 0.0
	for t := 1e-12; t < 1e12; t *= 3 {
		fall := here - (e.along(d, t)+e.along(d, -t))/2
		if deepest > 0 && !(fall > 1.5*deepest) {
			if t < 0.3 || t > 30 {
				return linalg.Scaled(t/3, d)
			}
			break
		}
		if fall > 1e3*e.blur() {
			deepest = fall
		}
	}
	return d
}

// level reports whether the slope along d is nothing beside the fall a short way along it.
func (e *exam) level(d []float64) bool {
	here, slope := e.value(e.last.X), math.Abs(linalg.Dot(e.last.Gradient, d))
	return slices.ContainsFunc([]float64{1e-3, 1e-2, 1e-1}, func(h float64) bool {
		up, down := here-e.along(d, h), here-e.along(d, -h)
		slope := max(slope, math.Abs(e.along(d, h/10)-e.along(d, -h/10))/(h/5)) // the method's own may be wrong
		// Either both sides fall, or one falls and the other rises as much, as x³ does.
		return max(up, down) > max(10*h*slope, e.blur()) && math.Abs(min(up, down)) > max(up, down)/10
	})
}

// wayDown looks for lower ground where second derivatives cannot decide. peak says that it is on every side.
func (e *exam) wayDown(scale float64) (down []float64, peak bool) {
	directions := [][]float64{e.scattered(1), e.scattered(2), e.scattered(3), e.sizes}
	if c := e.curvature(); c != nil {
		for i := range min(len(c.d), 6) {
			directions = append(directions, c.direction(i))
		}
	}
	here, best := e.value(e.last.X), 0.0
	peak = true
	for _, d := range directions {
		d = linalg.Scaled(scale/e.reach(d), d)
		for _, h := range []float64{0.03, -0.03} {
			fall := here - e.along(d, h)
			if peak = peak && fall > e.blur(); fall > max(best, e.blur()) {
				down, best = linalg.Scaled(math.Copysign(1, h), d), fall
			}
		}
	}
	return down, peak
}

// downhillStarts returns a point each way along d, the lower first, nudged off any symmetry.
func (e *exam) downhillStarts(d []float64) (starts [][]float64) {
	if len(d) > 1000 { // too long to paste
		return nil
	}
	stretch := min(1, e.reach(d))
	for _, h := range []float64{0.1, -0.1, 0.01} {
		x := linalg.Along(linalg.Along(e.last.X, h, d), stretch*math.Abs(h)/20, e.scattered(5))
		starts = append(starts, rounded(x, linalg.Scaled(stretch, e.sizes)))
	}
	if e.value(starts[1]) < e.value(starts[0]) {
		starts[0], starts[1] = starts[1], starts[0]
	}
	return starts
}

func indefiniteHessian(e *exam) *finding {
	if e.settings["modify"] != "none" || e.converged() || e.explained() {
		e.excused = true
		return nil
	}
	c, t := e.curvature(), e.run.Timeline()
	uphill := func(k int) bool { return t.Count("indefinite", k+1, k+1) > 0 && e.recorded("cos_theta", k+1) < 1e-3 }
	since := e.firstWhere(uphill)
	now := slices.ContainsFunc(e.ending.Events, func(event engine.Event) bool { return event.Kind() == "indefinite" })
	if c == nil || !now && since == e.last.K || now && c.scaled.Values[0] > -1e-10 {
		return nil
	}
	lowest := c.values[0]
	if reading, err := e.frame(since).Quantity(e.ctx, "lambda_min"); err == nil && !now {
		lowest = reading.Value
	}
	names, _ := e.leading(c.direction(0), c.scaled.Vectors[0])
	f := &finding{Finding: Finding{Fault: true, Since: since, Subjects: names, Evidence: evidence{"lambda_min": lowest}}}
	for _, event := range e.ending.Events {
		if event.Kind() == "direction" {
			f.Evidence["cos_theta"] = event.Value("cos_theta")
		}
	}
	f.Explanation = say("f curves downward in some direction (an eigenvalue of %v), so Newton's model is no bowl, and the step toward its centre does not go downhill.", lowest)
	f.Remedy.Advice = "Let the method repair the Hessian, or use a trust region."
	f.candidates = append(options("modify=cholesky", "modify=flip line-search=default"), e.sturdy()...)
	return f
}

func singularHessian(e *exam) *finding {
	broke := e.endedBy(core.SingularMatrix) && e.settings["modify"] == "none"
	if e.explained() || e.has("kink", "noise") || e.constrained() {
		return nil
	}
	if !broke && (!e.arrived() || e.shape().Kind == "minimum") {
		return e.idleParameters()
	}
	c := e.curvature()
	// In a curved valley of minima the lowest curvature is only as small as the gradient.
	if chase := e.chase(); !broke && c != nil && chase.last.K > 0 {
		c = e.curvatureAt(chase.last.X)
	}
	if c == nil {
		return nil
	}
	threshold := map[bool]float64{true: 1e-11, false: 1e-6}[e.problem.Exact != nil && (e.problem.Exact.Hess != nil || e.problem.Exact.HessVec != nil)]
	shares, count := make([]float64, len(c.d)), 0
	for i, v := range c.scaled.Values {
		if math.Abs(v) <= threshold*max(1, linalg.MaxAbs(c.scaled.Values)) {
			count++
			for j, part := range c.scaled.Vectors[i] {
				shares[j] = math.Hypot(shares[j], part)
			}
		}
	}
	if count == 0 {
		return e.idleParameters()
	}
	flat := slices.IndexFunc(c.scaled.Values, func(v float64) bool { return math.Abs(v) <= threshold*max(1, linalg.MaxAbs(c.scaled.Values)) })
	involved := func(parts []float64) (marks []float64) { // even a small part leaves a variable undetermined
		for _, part := range parts {
			marks = append(marks, linalg.Indicator(math.Abs(part) > max(1e-3, 30*math.Sqrt(threshold))))
		}
		return marks
	}
	names, _ := e.leading(shares, involved(shares))
	_, words := e.leading(c.direction(flat), involved(c.scaled.Vectors[flat]))
	f := &finding{Finding: Finding{Fault: broke || e.options.Estimates, Since: e.settledSince(), Subjects: names}}
	f.Evidence = evidence{"flat_directions": float64(count), "scaled_eigenvalue": c.scaled.Values[flat], "threshold": threshold}
	f.Explanation = say("f has no curvature along %v, so it does not pin down %v: other values do as well, or nearly.", words, list(names))
	f.Remedy.Advice = say("Fix %v with --param, or rewrite the model with fewer variables. The value of f is not affected.", names[len(names)-1])
	if broke {
		f.Explanation += " Plain Newton has no step to take there."
		f.candidates = append(options("modify=cholesky"), e.sturdy()...)
	}
	return f
}

// idleParameters finds those of a fit whose term has vanished, which scaling the Hessian hides.
func (e *exam) idleParameters() *finding {
	if !e.options.Estimates || !e.converged() {
		return nil
	}
	variables, here := e.someVariables(40), e.value(e.last.X)
	var effects []float64
	for _, i := range variables {
		effects = append(effects, math.Abs(e.along(e.axis(i), 0.1)-here)+math.Abs(e.along(e.axis(i), -0.1)-here))
	}
	f := &finding{Finding: Finding{Fault: true, Since: e.settledSince()}}
	for j, i := range variables {
		// One that is itself 0 has no size to be moved by.
		if effects[j] < 1e-24*slices.Max(effects) && effects[j] < 1e-20*e.recorded("f", 0) && math.Abs(e.last.X[i]) > 1e-3*e.sizes[i] && e.last.X[i] != e.problem.Start[i] {
			f.Subjects = append(f.Subjects, e.problem.Variable(i))
		}
	}
	if f.Subjects == nil {
		return nil
	}
	f.Evidence = evidence{"flat_directions": float64(len(f.Subjects)), "effect_share": slices.Min(effects) / slices.Max(effects)}
	f.Explanation = say("The fit does not depend on %v here, so other values do as well. The data do not need that part of the model.", list(f.Subjects))
	f.Remedy.Advice = say("Drop the term with %v, or fix it with --param. The value of f is not affected.", list(f.Subjects))
	return f
}
