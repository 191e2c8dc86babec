package cli

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"optstep/problems"
	"optstep/tui/internal/app"
	"optstep/tui/internal/debugger"
)

// debug opens the dashboard, or the picker if no problem is named.
func debug(c *console, flags *problemFlags, cmd *cobra.Command, args []string) error {
	options := app.Options{Settings: flags.settings(), ASCII: c.ascii, Load: problems.LoadBuiltin}
	if !flags.namesProblem(cmd, args) {
		return runScreen(cmd.Context(), options)
	}
	source, err := flags.sourceOf(cmd, args)
	if err != nil {
		return err
	}
	return openScreen(cmd.Context(), options, func(ctx context.Context) (*debugger.Session, error) {
		loaded, err := problems.Load(ctx, source)
		if err != nil {
			return nil, err
		}
		session, err := debugger.New(loaded, flags.settings())
		if err != nil {
			loaded.Close()
		}
		return session, asFlagError(err)
	})
}

// openScreen shows the session that open makes. A quick mistake is reported
// without touching the screen, and a slow load happens behind one that can be quit.
func openScreen(parent context.Context, options app.Options, open func(context.Context) (*debugger.Session, error)) error {
	ctx, cancel := context.WithCancel(parent)
	var session *debugger.Session
	var err error
	opened := make(chan struct{})
	go func() {
		session, err = open(ctx)
		close(opened)
	}()
	defer func() {
		cancel()
		select {
		case <-opened:
			if session != nil {
				session.Close()
			}
		case <-time.After(time.Second): // reading a large file need not be waited for
		}
	}()
	select {
	case <-opened:
		if options.Session = session; err != nil {
			return err
		}
	case <-time.After(300 * time.Millisecond):
		options.Await = func() (*debugger.Session, error) {
			<-opened
			return session, err
		}
	}
	return runScreen(ctx, options)
}

func runScreen(ctx context.Context, options app.Options) error {
	err := app.Run(ctx, options)
	if errors.Is(err, app.ErrNoTerminal) {
		return fmt.Errorf("%w; in a pipe or a script use 'optstep run PROBLEM'", err)
	}
	return err
}
