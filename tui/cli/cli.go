// Package cli is the optstep command.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	buildinfo "runtime/debug"
	"strings"
	"syscall"
	"time"

	"optstep/internal/interrupt"
	"optstep/tui/internal/report"
)

// The exit statuses.
const (
	exitConverged    = 0
	exitNotConverged = 1
	exitBadInput     = 2
	exitDoubtful     = 3
	exitInterrupted  = 130
)

// errNotConverged ends a command whose output has said all there is to say.
var errNotConverged = errors.New("not converged")

// errDoubtful is likewise for --strict, when the run converged but its answer is not to be trusted.
var errDoubtful = errors.New("doubtful")

// slowToStop is how long after an interrupt the user is told what is going on.
const slowToStop = 2 * time.Second

// Main runs the command with the process's arguments and returns its exit status.
func Main() int {
	ctx, stop := untilSignal()
	defer stop()

	c := &console{in: os.Stdin, out: os.Stdout, errs: os.Stderr}
	defer context.AfterFunc(ctx, func() { // a large factorization cannot be interrupted
		time.Sleep(slowToStop)
		c.warn("still stopping; Ctrl-C again quits at once")
	})()
	err := execute(ctx, c)
	switch err = cmp.Or(err, c.failure); {
	case ctx.Err() != nil && !c.stopIsSuccess:
		return exitInterrupted
	case err == nil:
		return exitConverged
	case errors.Is(err, errNotConverged) && c.failure == nil:
		return exitNotConverged
	case errors.Is(err, errDoubtful) && c.failure == nil:
		return exitDoubtful
	}
	c.warn(cmp.Or(c.failure, err).Error())
	return exitBadInput
}

// untilSignal returns a context that the first signal ends, unless a script's loop takes it. The next is not caught.
func untilSignal() (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	go func() {
		for received := range signals {
			if received != os.Interrupt || !interrupt.Offer() {
				break
			}
		}
		signal.Stop(signals)
		cancel()
	}()
	return ctx, cancel
}

func execute(ctx context.Context, c *console) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = report.Bug(fmt.Sprint(cause))
		}
	}()
	root := newRoot(c)
	if err := oneDash(root, os.Args[1:]); err != nil {
		return err
	}
	root.SetArgs(joinSwitches(os.Args[1:]))
	return root.ExecuteContext(ctx)
}

// release is the version of a build that the module system has not stamped.
const release = "0.2.0"

func version() string {
	if info, ok := buildinfo.ReadBuildInfo(); ok && strings.HasPrefix(info.Main.Version, "v") &&
		!strings.HasPrefix(info.Main.Version, "v0.0.0") {
		return info.Main.Version[1:]
	}
	return release
}
