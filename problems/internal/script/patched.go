package script

import (
	"context"
	"errors"
	"math"

	"optstep/problems/internal/program"
	"optstep/problems/internal/solver"
)

var errRecordedEdit = errors.New("that edit was tried when the recording was made; run the script afresh to open it")

// Patched makes the call again with a patch that was offered, known by its diff or its cell's
// text. It returns that run as a script of its own, which the same interpreter answers for.
func (s *Script) Patched(ctx context.Context, patch string) (*Script, *program.Client, error) {
	live := s.session
	if err := live.client.Ready(ctx); err != nil {
		return nil, nil, err
	}
	if s.Loop != nil {
		return s.patchedLoop(ctx, patch)
	}
	edited := live.offers[patch]
	if edited == nil {
		return nil, nil, errRecordedEdit
	}
	*live.opened++
	t, err := live.tryAs(ctx, live.chosen, edited, math.MaxInt32, -*live.opened)
	if err != nil {
		return nil, nil, err
	}
	if t.call == nil {
		return nil, nil, errors.New("the edited call did not succeed this time")
	}
	client := program.Hosted(live.command, nil)
	fixed := &Script{Interpreter: s.Interpreter, session: live.answering(t.call, client)}
	client.ServeBy(fixed.session)
	where := s.Run.Where
	where.Outcome = ownOutcome(t.call).String()
	if err := fixed.takeRun(ctx, t.call, where); err != nil {
		return nil, nil, err
	}
	fixed.Run.Direct = false // its text is in no file, so no further edit can be written
	fixed.describeTo(client)
	return fixed, client, nil
}

// answering returns a session for another call of the same shim. The shim stays this one's to close.
func (s *session) answering(c *solver.Call, client *program.Client) *session {
	return &session{
		command: s.command, client: client, plan: s.plan, summary: s.summary, chosen: c,
		sources: s.sources, offers: s.offers, tried: s.tried, opened: s.opened, shim: s.shim, borrows: true,
	}
}
