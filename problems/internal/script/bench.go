package script

import (
	"context"
	"errors"
	"slices"
	"time"

	"optstep/internal/account"
	"optstep/problems/internal/loop"
	"optstep/problems/internal/patch"
	"optstep/problems/internal/protocol"
)

// bench is a session as a loop's audit sees it.
type bench struct {
	*session
	code *loop.Code
}

// slack is how much longer than its limit on processor time a request may take, on a busy machine.
const slack = 10

// tape asks for the record of the script's own lines.
func (s *session) tape(ctx context.Context) (*bench, *loop.Record, error) {
	frame, err := s.shim.exchange(ctx, protocol.Request{Op: protocol.AskTape}, nil, s.client.Patience())
	if err != nil {
		return nil, nil, err
	}
	tape, err := protocol.Decode[protocol.Tape](frame)
	if err != nil {
		return nil, nil, err
	}
	b := &bench{s, loop.NewCode(tape.Sources, s.plan.isR)}
	record, err := loop.Read(b.code, tape, frame.Numbers)
	return b, record, err
}

func (b *bench) work(ctx context.Context, request protocol.Request, limit time.Duration, numbers []float64) (protocol.Frame, error) {
	request.Each = limit.Seconds()
	return b.shim.exchange(ctx, request, numbers, b.client.Patience()+slack*limit)
}

// Compute implements audit.Shim.
func (b *bench) Compute(ctx context.Context, work protocol.Work, gradient bool, limit time.Duration,
	points [][]float64) (answers [][]float64, err error) {
	if slices.ContainsFunc(points, func(x []float64) bool { return len(x) != work.Size }) {
		return nil, nil
	}
	frame, err := b.work(ctx, protocol.Request{Op: protocol.AskCompute, Loop: &work, Gradient: gradient}, limit, slices.Concat(points...))
	if err == nil {
		_, err = protocol.Decode[protocol.Failures](frame)
	}
	for rest := frame.Numbers; err == nil && len(rest) > 0; {
		if !(rest[0] >= 0 && rest[0] < float64(len(rest))) {
			return nil, errors.New("the script's answer is cut short")
		}
		end := 1 + int(rest[0])
		if answers = append(answers, nil); end > 1 {
			answers[len(answers)-1] = rest[1:end:end]
		}
		rest = rest[end:]
	}
	return answers, err
}

// Rerun implements audit.Shim.
func (b *bench) Rerun(ctx context.Context, work protocol.Work, limit time.Duration) (*loop.Record, error) {
	frame, err := b.work(ctx, protocol.Request{Op: protocol.AskRerun, Loop: &work}, limit, nil)
	if err != nil {
		return nil, err
	}
	tape, err := protocol.Decode[protocol.Tape](frame)
	if err != nil {
		return nil, err
	}
	record, _ := loop.Read(b.code, tape, frame.Numbers) // an edit that was cut off at the wrong moment has not worked
	return record, nil
}

// write is an audit.Writer.
func (b *bench) write(edits []loop.Edit) *account.Patch {
	var replacements []patch.Replacement
	for _, edit := range edits {
		if edit.Term.Source != edits[0].Term.Source {
			return nil
		}
		span := patch.Span{From: edit.Term.From, To: edit.Term.To}
		replacements = append(replacements, patch.Replacement{Span: span, Old: edit.Term.Text(), New: edit.Text})
	}
	return b.sourceOf(edits[0].Term.Source.File).Replace(replacements)
}
