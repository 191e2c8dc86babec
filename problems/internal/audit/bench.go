// Package audit reads a loop that the user wrote: what stands for f and its derivatives, which method its steps
// are, and the first relation that fails. Each check is one file, and names the honest code that it must pass.
package audit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"optstep/problems/internal/loop"
	"optstep/problems/internal/protocol"
)

// Shim is the living script. A limit is on its processor time.
type Shim interface {
	// Compute returns the numbers for each point, which are none where the statements raised an error.
	Compute(ctx context.Context, work protocol.Work, gradient bool, limit time.Duration, points [][]float64) ([][]float64, error)
	Rerun(ctx context.Context, work protocol.Work, limit time.Duration) (*loop.Record, error)
}

// Bench asks a shim. After an error that is not a refusal it asks no more, and Err has that error.
type Bench struct {
	Shim
	ctx      context.Context
	err      error
	until    time.Time // if it is not zero, nothing is computed after it
	began    time.Time // of the work in hand
	cutShort bool
	overdue  bool
	bug      string // the first of optstep's own
	// Write makes patches, and Offers has the run with each that has been made, by its text.
	Write  Writer
	Offers map[string]*Case
}

// NewBench returns one that works within a context.
func NewBench(ctx context.Context, shim Shim, write Writer) *Bench {
	return &Bench{Shim: shim, ctx: ctx, Write: write, Offers: map[string]*Case{}}
}

// Use begins new work, within another context.
func (b *Bench) Use(ctx context.Context) { b.ctx, b.err, b.began = ctx, nil, time.Now() }

// Err returns why the work was cut short, or nil.
func (b *Bench) Err() error { return b.err }

func (b *Bench) note(err error) {
	if _, refused := errors.AsType[protocol.Refusal](err); err != nil && !refused {
		b.err = err
	}
}

// Reading cuts short the search for the loops' roles, which comes before any deadline of the user's begins.
func (b *Bench) Reading(work func()) {
	const longest = 20 * time.Second
	b.until = time.Now().Add(longest)
	work()
	b.until = time.Time{}
}

func (b *Bench) isOverdue() bool {
	late := !b.until.IsZero() && time.Now().After(b.until)
	b.overdue = b.overdue || late
	return late
}

// guarded does work on a stranger's numbers. An error in optstep itself then costs only that work, and is reported.
func (b *Bench) guarded(work func()) {
	defer func() {
		if cause := recover(); cause != nil {
			b.bug = cmp.Or(b.bug, fmt.Sprintf("optstep failed at a step of its own, which is a bug (%v)", cause))
		}
	}()
	work()
}

// compute returns an entry for each point, which is nil where there is no answer.
func (c *Case) compute(p *loop.Probe, gradient bool, points ...[]float64) [][]float64 {
	const least, each, margin = 100 * time.Millisecond, time.Millisecond, 3
	var answers [][]float64
	if c.err == nil && len(points) > 0 && !c.isOverdue() {
		var err error
		limit := least + time.Duration(len(points))*(each+margin*c.pace()+time.Duration(c.N)*time.Microsecond)
		answers, err = c.Compute(c.ctx, c.home.Work(p, c.edits), gradient, limit, points)
		c.note(err)
	}
	if len(answers) != len(points) {
		return make([][]float64, len(points))
	}
	return answers
}

// rerun runs the loop again from its start, with edits, and records the lines of the passes from one to another.
// It returns nil if that gives no loop.
func (c *Case) rerun(m mend, passes, from, to int) *Case {
	const least, lined, margin, most = 100 * time.Millisecond, 5 * time.Microsecond, 4, 8 * time.Second
	if c.err != nil {
		return nil
	}
	work := protocol.Work{Visit: c.home.Visit.Number, Edits: loop.ForShim(m.edits), Steps: m.steps, Passes: passes, From: from, To: to}
	recording := time.Duration(min(passes, to-from+1)*len(c.home.In(0))) * lined
	limit := min(most, least*time.Duration(1+3*truth(c.InR))+margin*(time.Duration(passes)*c.pace()+recording))
	record, err := c.Rerun(c.ctx, work, limit)
	if c.note(err); record == nil || len(record.Visits) == 0 {
		return nil
	}
	again := c.Like(record, record.Visits[0])
	if again == nil || again.X(0) == nil {
		return nil
	}
	return &Case{Loop: again, Bench: c.Bench, Roles: c.Roles, home: c.home, edits: m.edits, mended: m, wish: c.wish}
}

// pace is the time that one of the script's own passes took. One that was stopped tells nothing of the others.
func (c *Case) pace() time.Duration {
	v := c.home.Visit
	if v.Error != nil && v.Error.Interrupt {
		return min(v.Took/time.Duration(max(1, v.Count)), 10*time.Millisecond)
	}
	return v.Took / time.Duration(max(1, v.Count))
}

// repeats reports whether the loop can be run again with the same result.
func (c *Case) repeats() bool {
	if c.repeatable == nil {
		k := min(2, c.Visit.Leading())
		again := c.rerun(mend{}, k+1, 1, 0)
		c.repeatable = new(again != nil && (c.X(k) == nil || !finite(c.X(k)) || near(again.X(k), c.X(k), 1e3*c.Precision())))
	}
	return *c.repeatable
}
