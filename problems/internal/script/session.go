package script

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"sync"
	"time"

	"gonum.org/v1/gonum/floats"

	"optstep/problems/internal/patch"
	"optstep/problems/internal/program"
	"optstep/problems/internal/protocol"
	"optstep/problems/internal/solver"
	"optstep/problems/internal/trace"
)

// session is a script that has run, and whose shim answers for its calls. It is the client's host.
type session struct {
	command  program.Command
	stdin    *os.File
	client   *program.Client
	recorded *Run  // the call to find again, if the script is a recording's
	lost     error // why that could not be done

	plan      plan
	summary   *protocol.Summary
	calls     []*solver.Call // by their numbers, less one
	chosen    *solver.Call
	own       *ownLoop      // in its stead
	each      time.Duration // of its evaluations
	abandoned int           // points at which it took far longer
	drifted   bool          // its f no longer gives what the solver saw
	checked   bool          // that tracing leaves its result as it is
	untraced  bool          // its functions cannot be traced faithfully
	sources   map[int]*trace.Source
	tried     map[string]string        // the texts that have been run in place of the call, by the names that the shim gave them
	opened    *int                     // counts the patches that have been made calls of their own
	borrows   bool                     // the shim is another session's
	offers    map[string]*patch.Edited // the edits that have been offered, by their text

	mu     sync.Mutex // guards the rest
	shim   *shim
	closed bool
}

// run runs the script to its end, or goes on waiting for it.
func (s *session) run(ctx context.Context) (err error) {
	if err := s.start(); err != nil {
		return err
	}
	if s.summary, err = s.shim.awaitSummary(ctx, s.command.Timeout); err != nil {
		return err
	}
	s.tried = map[string]string{}
	s.sources, s.offers, s.opened = map[int]*trace.Source{}, map[string]*patch.Edited{}, new(int)
	for i, call := range s.summary.Calls {
		c := solver.Of(call)
		if c == nil || call.Number != i+1 {
			return fmt.Errorf("its shim reported call %d of %s, which optstep does not know", call.Number, call.Entry)
		}
		s.calls = append(s.calls, c)
	}
	return nil
}

func (s *session) start() (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return errors.New("the script has been closed")
	}
	if s.shim != nil {
		return s.shim.failure
	}
	if s.plan, err = planFor(s.command); err == nil {
		s.shim, err = startShim(s.plan, s.stdin, s.client)
	}
	return err
}

// Close implements program.Host.
func (s *session) Close() {
	s.mu.Lock()
	running := s.shim
	s.closed = true
	s.mu.Unlock()
	if running != nil && !s.borrows {
		running.stop()
	}
}

// Ready implements program.Host.
func (s *session) Ready(ctx context.Context) error {
	if s.chosen != nil || s.own != nil || s.lost != nil {
		return s.lost
	}
	var err error
	if s.summary == nil {
		err = s.run(ctx)
	}
	if err == nil {
		err = s.findRecorded(ctx)
	}
	if ctx.Err() == nil {
		s.lost = err
	}
	return err
}

// findRecorded picks the call that starts where the recording's did, and still gives its values.
func (s *session) findRecorded(ctx context.Context) error {
	r := s.recorded
	if r.Where.Call == "loop" {
		return s.findRecordedLoop(ctx)
	}
	for _, c := range s.calls {
		if c.Entry != r.Where.Call || r.Where.Number != 0 && c.Number != r.Where.Number || s.pose(ctx, c) != nil {
			continue
		}
		if len(c.Pose.Start) != len(r.Start) || c.Pose.Residuals != r.Residuals {
			continue
		}
		if mismatch, err := s.repeats(ctx, c, r.someSeen()); err == nil && !mismatch.changed() {
			s.chosen, s.each = c, r.each()
			return nil
		}
	}
	return fmt.Errorf("%s no longer makes the call that was recorded (%s), so it or its data have changed; "+
		"run it afresh", s.command.Script, r.Where.Place())
}

func (s *session) evaluate(ctx context.Context, request protocol.Request, points ...[]float64) ([]protocol.Values, error) {
	request.Op = protocol.AskEvaluate
	frame, err := s.shim.exchange(ctx, request, slices.Concat(points...), s.patience(len(points)))
	if err != nil {
		return nil, err
	}
	return protocol.Unpack(frame, len(points))
}

// patience is how long a request may take that evaluates f so many times.
func (s *session) patience(evaluations int) time.Duration {
	return s.client.Patience() + 3*time.Duration(evaluations-1)*s.client.CallTime()
}

// sample is a call's function at a point.
type sample struct {
	protocol.Values
	x []float64
	f float64 // with any penalty; NaN if the function raised
}

func (s *session) sample(ctx context.Context, c *solver.Call, points ...[]float64) ([]sample, error) {
	return s.sampleWithin(ctx, c, 0, points)
}

// sampleWithin gives up on the points that are left when a time is up, unless that is 0.
func (s *session) sampleWithin(ctx context.Context, c *solver.Call, limit time.Duration,
	points [][]float64) ([]sample, error) {
	all, err := s.evaluate(ctx, protocol.Request{Call: c.Number, Seconds: limit.Seconds(), Each: limit.Seconds()}, points...)
	samples := make([]sample, len(all))
	for i, v := range all {
		f := math.NaN()
		if len(v.Values) > 0 && c.Pose.Residuals > 0 {
			f = floats.Dot(v.Values, v.Values)
		} else if len(v.Values) > 0 {
			f = v.Values[0]
		}
		for j, weight := range c.Pose.Penalty {
			f += weight * math.Abs(points[i][j])
		}
		samples[i] = sample{v, points[i], f}
	}
	return samples, err
}

// ask makes a request that is answered in JSON. Some call the function a few times.
func ask[Reply any](ctx context.Context, s *session, request protocol.Request) (*Reply, []float64, error) {
	const few, most = 5, 1_000_000
	frame, err := s.shim.exchange(ctx, request, nil, s.patience(few+min(request.Allowance, most)))
	if err != nil {
		return nil, nil, err
	}
	reply, err := protocol.Decode[Reply](frame)
	return reply, frame.Numbers, err
}

var errMalformed = errors.New("it has a start or bounds that are not numbers of one length")

// pose sees that the call has its Pose, and that the lengths in it fit each other.
func (s *session) pose(ctx context.Context, c *solver.Call) error {
	if c.Pose != nil {
		return nil
	}
	if !c.Kept {
		return errors.New("the script made too many calls to keep them all")
	}
	p, _, err := ask[protocol.Pose](ctx, s, protocol.Request{Op: protocol.AskPose, Call: c.Number})
	if err != nil {
		return err
	}
	r := runOf(p)
	r.Names = make([]string, len(p.Start))
	for _, seen := range p.Seen {
		r.Points, r.Values = append(r.Points, seen.X), append(r.Values, float64(seen.F))
	}
	if !r.Consistent() {
		return errMalformed
	}
	c.Pose = p
	return nil
}

// broken reports whether an error is the session's, and not that of one call.
func (s *session) broken(ctx context.Context, err error) bool {
	return err != nil && (ctx.Err() != nil || s.shim.failure != nil)
}
