package program

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"optstep/engine"
)

// Launcher returns the command line that starts a script's shim, and the first input that it reads.
type Launcher func(Command) (arguments []string, input []byte, err error)

// Attach runs a script to its end, and returns the first line of its shim, which then answers as any program does.
func Attach(ctx context.Context, command Command, launch Launcher, onLog func(string)) (*Client, []byte, error) {
	c := &Client{command: command, journal: newJournal(), onLog: onLog, launch: launch}
	p, err := c.running(false)
	var report []byte
	if err == nil {
		report, err = c.awaitReport(ctx, p)
	}
	if err != nil {
		c.Close()
		return nil, nil, err
	}
	return c, report, nil
}

// LaunchWith says how a restored script is started, once it is allowed to be.
func (c *Client) LaunchWith(launch Launcher) { c.launch = launch }

// Describe says what a script gives, and how long it takes.
func (c *Client) Describe(can Abilities, each time.Duration) {
	c.abilities, c.slowest = can, max(each, time.Microsecond)
	c.clock(each, &reply{Seconds: each.Seconds()})
}

// scriptSilence is how long a script may go with no output and no solver at work, unless there is a timeout.
const scriptSilence = time.Minute

// awaitReport waits while the script runs. When its time is up it is interrupted,
// so that it can still say where it was.
func (c *Client) awaitReport(ctx context.Context, p *process) ([]byte, error) {
	const look, grace = 100 * time.Millisecond, 5 * time.Second
	began, interrupted := time.Now(), time.Time{}
	c.heard.Store(new(began))
	ticker, watch := time.NewTicker(look), newPauseWatch(look)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case l, open := <-p.lines:
			if !open {
				return nil, c.abandon(p,
					fmt.Errorf("%s %s before its end%s", c.command.Script, p.howItEnded(), c.lastWords()))
			}
			if l.err != nil || bytes.HasPrefix(l.text, []byte(`{"calls"`)) {
				c.reported = true
				return l.text, l.err
			}
			if c.heard.Store(new(time.Now())); string(l.text) != "{}" && string(l.text) != `{"pulse":true}` {
				c.addLog(string(l.text)) // from a program that it started
			}
		case <-ticker.C:
			if pause := watch.stopped(); pause > 0 {
				began = began.Add(pause)
				c.heard.Store(new(time.Now()))
				continue
			}
			late := time.Since(*c.heard.Load()) > scriptSilence
			if c.command.Timeout > 0 {
				late = time.Since(began) > c.command.Timeout
			}
			switch {
			case late && interrupted.IsZero():
				interrupted = time.Now()
				p.interrupt()
			case !interrupted.IsZero() && time.Since(interrupted) > grace:
				return nil, c.abandon(p, fmt.Errorf(
					"%s was still running when its time was up; a slow one needs a longer --timeout", c.command.Script))
			}
		}
	}
}

// Exchange sends a shim a request that may take that many evaluations, and returns its answer.
func (c *Client) Exchange(ctx context.Context, request []byte, evaluations int) ([]byte, error) {
	if c.asked != nil { // its asker gave up
		if err := c.await(ctx, c.process); err != nil {
			return nil, err
		}
	}
	p, err := c.ready(ctx, false)
	if err != nil {
		return nil, err
	}
	go func() { _, _ = p.input.Write(append(request, '\n')) }() // a failure shows as a missing answer
	select {
	case l, open := <-p.lines:
		if !open {
			return nil, c.abandon(p, errors.New("the script "+p.howItEnded()))
		}
		return l.text, l.err
	case <-ctx.Done():
		c.unread++
		return nil, ctx.Err()
	case <-time.After(c.patience() + 3*time.Duration(evaluations)*c.CallTime()):
		return nil, c.abandon(p, errors.New("the script's solver did not return"))
	}
}

// ready returns the process, once it has said all that comes before the next answer.
func (c *Client) ready(ctx context.Context, probe bool) (*process, error) {
	p, err := c.running(probe)
	if err == nil && c.launch != nil && !c.reported {
		_, err = c.awaitReport(ctx, p)
	}
	for ; err == nil && c.unread > 0; c.unread-- {
		select {
		case <-p.lines:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	return p, err
}

// Constraint returns a script's constraint i, with its own gradient if that is given.
func (c *Client) Constraint(i int, given bool) engine.Constraint {
	constraint := engine.Constraint{Func: func(x []float64) float64 {
		if values := c.at(x).Constraints; i < len(values) {
			return values[i]
		}
		return math.NaN()
	}}
	if given {
		constraint.Grad = func(grad, x []float64) {
			normals := c.at(x).Normals
			fill(grad, normals[min(len(normals), i*len(x)):])
		}
	}
	return constraint
}
