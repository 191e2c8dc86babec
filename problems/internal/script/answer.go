package script

import (
	"context"
	"fmt"
	"math"
	"time"

	"optstep/engine"
	"optstep/problems/internal/program"
	"optstep/problems/internal/protocol"
)

// Answer implements program.Host.
func (s *session) Answer(ctx context.Context, x []float64, need engine.Need) (*program.Answer, error) {
	if s.own != nil {
		return s.own.answer(ctx, x, need)
	}
	request := protocol.Request{Call: s.chosen.Number, Gradient: need.Gradient, Hessian: need.Hessian}
	if need.Probe {
		request.Each = s.slowProbe(need).Seconds()
	}
	all, err := s.evaluate(ctx, request, x)
	if err != nil {
		return nil, err
	}
	if failure := all[0].Error; failure != nil && failure.Interrupt {
		s.abandoned++
		return &program.Answer{F: math.NaN(), Error: "it took far longer here than it did for the solver"}, nil
	}
	return s.answerOf(all[0], len(x)), nil
}

// expect evaluates f at the points in as few requests as it can. Where that fails, each is left to be asked for alone.
func (s *session) expect(ctx context.Context, points [][]float64) {
	const mostNumbers = 1_000_000 // in one reply, which is well within what the journal keeps
	if s.own != nil {
		s.own.expect(ctx, s.client, points)
	}
	if s.chosen == nil || s.shim == nil { // a recording's script is not started for a guess
		return
	}
	pose := s.chosen.Pose
	points = s.client.Unanswered(points)
	points = points[:min(len(points), mostNumbers/(1+pose.Residuals+len(pose.Constraints)))]
	if len(points) < 2 {
		return
	}
	request := protocol.Request{Call: s.chosen.Number, Each: s.slowProbe(engine.Need{}).Seconds()}
	all, _ := s.evaluate(ctx, request, points...)
	for i, v := range all {
		if a := s.answerOf(v, len(points[i])); a.Error == "" {
			s.client.Learn(points[i], a)
		}
	}
}

// answerOf checks the shapes of a reply for n variables.
func (s *session) answerOf(v protocol.Values, n int) *program.Answer {
	rows := s.chosen.Pose.Residuals
	if v.Error != nil {
		words := s.chosen.ErrorWords(v.Error) + s.inBrackets(v.Error.Place)
		return &program.Answer{F: math.NaN(), Error: words, Traceback: v.Error.Traceback}
	}
	a := &program.Answer{F: math.NaN(), Constraints: v.Constraints, Normals: v.Normals, Hessian: v.Hessian}
	switch {
	case len(v.Values) == 0:
		a.Error = "the function returned no numbers"
	case v.Derivative != nil && len(v.Derivative) != n*len(v.Values):
		a.Error = fmt.Sprintf("its derivative has %d entries in place of %d", len(v.Derivative), n*len(v.Values))
	case v.Hessian != nil && len(v.Hessian) != n*n:
		a.Error = fmt.Sprintf("its Hessian has %d entries in place of %d", len(v.Hessian), n*n)
	case rows > 0:
		a.Residuals, a.Jacobian = v.Values, v.Derivative
	default:
		a.F, a.Gradient = v.Values[0], v.Derivative
	}
	return a
}

// slowProbe is the processor time after which one of optstep's own points is given up, as where
// it makes an equation stiff. A derivative may take an evaluation for each variable.
func (s *session) slowProbe(need engine.Need) time.Duration {
	const times, least = 50, 250 * time.Millisecond // the least leaves room for a garbage collection
	pose, evaluations := s.chosen.Pose, 1
	if need.Gradient && pose.Gradient {
		evaluations *= len(pose.Start)
	}
	if need.Hessian && pose.Hessian {
		evaluations *= len(pose.Start)
	}
	return time.Duration(evaluations) * max(least, times*s.each)
}
