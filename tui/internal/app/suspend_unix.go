//go:build unix

package app

import (
	"context"
	"os"
	ossignal "os/signal"

	tea "charm.land/bubbletea/v2"
	"golang.org/x/sys/unix"
)

// controlJob gives the terminal back before the process stops, and takes it again after
// any stop, until ctx ends. It returns what Ctrl-Z does, since a raw terminal sends no signal for it.
func controlJob(ctx context.Context, program *tea.Program) (suspend func()) {
	signals, asked := make(chan os.Signal, 4), make(chan struct{}, 1)
	ossignal.Notify(signals, unix.SIGTSTP, unix.SIGCONT)
	go func() {
		defer ossignal.Stop(signals)
		for {
			var received os.Signal
			select {
			case <-ctx.Done():
				return
			case received = <-signals:
			case <-asked:
			}
			if program.ReleaseTerminal() != nil {
				continue
			}
			if received != unix.SIGCONT {
				stopUntilContinued(signals, received == nil)
			}
			_ = program.RestoreTerminal() // if the terminal is gone, so is the next read
		}
	}()
	if session, _ := unix.Getsid(0); session == unix.Getpgrp() { // no shell is there to bring it back
		return nil
	}
	return func() { signal(asked) }
}

// stopUntilContinued stops this process or, as Ctrl-Z does on a cooked terminal, its whole job.
func stopUntilContinued(signals chan os.Signal, wholeJob bool) {
	// Our own SIGTSTP, if caught, could be handed over after the SIGCONT, and stop us a second time.
	ossignal.Ignore(unix.SIGTSTP)
	defer ossignal.Notify(signals, unix.SIGTSTP)
	if wholeJob {
		_ = unix.Kill(0, unix.SIGTSTP)
	}
	_ = unix.Kill(os.Getpid(), unix.SIGSTOP)
	for <-signals != unix.SIGCONT {
		continue
	}
}
