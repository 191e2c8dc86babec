package script

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"optstep/internal/account"
	"optstep/problems/internal/number"
	"optstep/problems/internal/program"
	"optstep/problems/internal/protocol"
	"optstep/problems/internal/solver"
)

// take runs the script, picks a call, and takes its run.
func (s *Script) take(ctx context.Context) error {
	live := s.session
	if err := live.run(ctx); err != nil {
		return err
	}
	for _, skipped := range live.skipped() {
		live.client.AddLog("optstep: skipped " + skipped)
	}
	theirs := live.summary.Interpreter
	s.Interpreter = Interpreter{live.plan.interpreter, theirs.Language, theirs.Version, theirs.Libraries}
	if live.summary.Taped {
		if taken, err := s.takeLoop(ctx); taken || err != nil {
			return err
		}
	}
	if len(live.calls) == 0 || live.command.Loop.IsGiven() {
		return live.noCall()
	}
	screen, err := live.screen(ctx)
	if err != nil {
		return err
	}
	s.Calls, s.Screened = screen.calls(), screen.count()
	if live.command.Call > len(live.calls) {
		return fmt.Errorf("--call: there is no call %d. %s", live.command.Call, listOf(s.Calls))
	}
	chosen := screen.choice()
	live.chosen = chosen.Call
	if err := s.takeRun(ctx, chosen.Call, s.Calls[chosen.Number-1]); err != nil {
		return err
	}
	s.Run.Doubts = append(s.Run.Doubts, screen.doubts(chosen)...)
	s.Notes = s.notes()
	return nil
}

func (s *Script) takeRun(ctx context.Context, c *solver.Call, where Call) error {
	live := s.session
	r, err := live.record(ctx, c)
	if live.broken(ctx, err) {
		return err
	}
	if err != nil {
		reason := err.Error()
		if c.Error != nil && !errors.Is(err, errMalformed) {
			reason = c.Words()
		} else if c.Error != nil {
			reason += "; it said: " + c.Words()
		}
		return fmt.Errorf("the call of %s (%s) poses no problem that can be evaluated: %s", c.Entry, where.Place(), reason)
	}
	r.Where = where
	mismatch, err := live.checkCapture(ctx, c, r)
	if mismatch != "" {
		r.Doubts = append(r.Doubts, account.Doubt{About: account.Capture, Reason: mismatch})
	}
	s.Run, live.each = *r, r.each()
	return err
}

// runOf fills in what a pose gives.
func runOf(p *protocol.Pose) *Run {
	r := &Run{
		Start: p.Start, End: p.End, Lower: p.Lower, Upper: p.Upper, Penalty: p.Penalty, Held: p.Held,
		Residuals: p.Residuals, Gradient: p.Gradient, Hessian: p.Hessian, Maximizes: p.Maximizes, Robust: p.Robust,
		Observed: p.Observed, Sigma: p.Sigma, Inputs: p.Inputs, AbsoluteSigma: p.AbsoluteSigma,
	}
	for _, row := range p.Constraints {
		r.Constraints = append(r.Constraints, Constraint(row))
	}
	return r
}

func evaluationOf(r *Run, i int) protocol.Evaluation {
	return protocol.Evaluation{X: r.Points[i], F: program.Number(r.Values[i])}
}

// record asks for all that there is to know of a call, and has its library read it.
func (s *session) record(ctx context.Context, c *solver.Call) (*Run, error) {
	if err := s.pose(ctx, c); err != nil {
		return nil, err
	}
	record, numbers, err := ask[protocol.Record](ctx, s, protocol.Request{Op: protocol.AskRecord, Call: c.Number})
	if err != nil {
		return nil, err
	}
	r := runOf(c.Pose)
	if r.Names = record.Names; !r.unpack(record, numbers) || !r.Consistent() {
		return nil, errMalformed
	}
	c.Record = record
	r.Solver, r.Method, r.Stop, r.Rule = c.Name(), c.MethodName(), string(c.Stop()), c.Rule()
	r.Success, r.Warnings, r.NoCovariance = c.Success, c.Warnings, c.NoCovariance
	r.Direct, r.FromOne, r.Samples = c.Role() == solver.Direct, !c.FromZero(), c.Samples()
	r.Labels, r.Evaluations, r.Gradients = record.Labels, c.Evaluations, c.Gradients
	r.Seconds, r.Effort, r.DefaultStart = record.Seconds, record.Effort, c.DefaultStart()
	if r.Message = c.Words(); c.Error != nil && c.Error.InFunction {
		r.Message += s.inBrackets(c.Error.Place)
	}
	for _, data := range record.Data {
		r.ReadsData = r.ReadsData || data.Rows > 2*len(r.Start)
		r.Binary = r.Binary || data.Binary
	}
	if r.Residuals == 0 {
		r.Columns = c.Columns()
	}
	var constraints []float64
	if c.Pose.DropsConstraints && len(r.End) > 0 {
		end, err := s.sample(ctx, c, r.End)
		if err != nil {
			return nil, err
		}
		constraints = end[0].Constraints[:min(len(end[0].Constraints), len(r.Constraints))]
	}
	if r.Defect = c.Defect(constraints); r.Defect != nil && r.Defect.InData == "" {
		r.Gradient, r.Hessian = false, false
	}
	return r, nil
}

// unpack reads a record's numbers, and reports whether there were as many as it says.
func (r *Run) unpack(record *protocol.Record, numbers []float64) bool {
	n, count := len(r.Start), record.Points
	if count < 0 || len(numbers) != count*(n+1)+n*len(record.Marks) {
		return false
	}
	for x := range slices.Chunk(numbers[:count*n], n) {
		r.Points = append(r.Points, x)
	}
	r.Values, numbers = numbers[count*n:][:count], numbers[count*(n+1):]
	for i, m := range record.Marks {
		r.Marks = append(r.Marks, mark{numbers[i*n:][:n], m.After, m.Gradients})
	}
	return number.AllFinite(r.Start)
}
