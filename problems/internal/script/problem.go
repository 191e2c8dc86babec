package script

import (
	"cmp"
	"slices"

	"optstep/engine"
	"optstep/internal/account"
	"optstep/problems/internal/number"
	"optstep/problems/internal/program"
)

// Problem returns the problem as it was posed, with their solver's run.
func (s *Script) Problem(client *program.Client) *engine.Problem {
	r, p := &s.Run, client.Problem()
	if s.Loop != nil {
		return s.loopProblem(p)
	}
	t := newTimeline(r)
	p.Variables, p.Start, p.Iterates = r.Names, t.iterates[0], t.iterates
	if slices.ContainsFunc(r.Lower, number.Finite) || slices.ContainsFunc(r.Upper, number.Finite) {
		p.Lower, p.Upper = r.Lower, r.Upper
	}
	for i, c := range r.Constraints {
		constraint := client.Constraint(i, c.Given)
		constraint.Name, constraint.Equality, constraint.Linear = c.Name, c.Equality, c.Linear
		p.Constraints = append(p.Constraints, constraint)
	}
	p.Data = r.data()
	if len(r.Penalty) > 0 {
		p.L1, p.L1Weights = 1, r.Penalty
	}
	own := &account.Account{
		Name: r.Solver, Stop: account.Stop(r.Stop), Message: r.Message, Rule: r.Rule,
		Steps: t.steps, Stride: r.stride(len(t.iterates)), DifferenceSteps: t.differences, Central: t.central,
		Defect: r.Defect, Doubts: r.Doubts, Raised: r.Where.Outcome == raised.String(), NotFiniteAt: r.lastUndefined(),
		NoCovariance: r.NoCovariance, Robust: r.Robust, Classifies: r.Binary, FromZero: !r.FromOne, Varies: r.Varies,
		Unmoved: t.unmovedVariables(), Expect: s.session.expect, Abandoned: func() int { return s.session.abandoned },
	}
	own.Columns, own.Code, own.DefaultStart = r.Columns, s, r.DefaultStart
	for _, c := range r.Constraints {
		own.Rows = append(own.Rows, account.Row{Sign: cmp.Or(c.Sign, 1), Limit: c.Limit})
	}
	if r.Direct {
		own.Retry = s.session.retry
	}
	p.Solver = new(engine.Solver).From(own) //nolint:staticcheck // it is deprecated for other programs, which have no account
	return p
}

func (r *Run) data() *engine.Data {
	free := len(r.Start) - len(r.Held)
	if len(r.Observed) != r.Residuals || r.Residuals == 0 {
		if r.Residuals > free || r.Residuals == 0 && r.ReadsData {
			return &engine.Data{AbsoluteSigma: r.AbsoluteSigma}
		}
		return nil
	}
	data := &engine.Data{Observed: r.Observed, AbsoluteSigma: r.AbsoluteSigma}
	if len(r.Sigma) > 0 {
		data.Sigma = r.Sigma
	}
	if len(r.Inputs) > 0 && len(r.Labels) > 0 {
		data.Columns = map[string][]float64{r.Labels[0]: r.Inputs}
	}
	return data
}

// lastUndefined returns a point of a failed run's last gradient or search at which f was not finite, or nil.
func (r *Run) lastUndefined() []float64 {
	for i := len(r.Points) - 1; i >= max(0, len(r.Points)-2*len(r.Start)-3) && !r.Success; i-- {
		if !number.Finite(r.Values[i]) && number.AllFinite(r.Points[i]) {
			return r.Points[i]
		}
	}
	return nil
}

// stride spaces the gradients that the timeline measures, so that they take about a second.
func (r *Run) stride(iterates int) int {
	const roundTrip = 2e-4 // seconds
	each := r.Seconds + roundTrip
	if !r.Gradient {
		each *= float64(2 * len(r.Start))
	}
	return int(max(1, min(float64(iterates), each*float64(iterates))))
}
