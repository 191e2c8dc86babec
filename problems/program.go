package problems

import (
	"time"

	"optstep/problems/internal/program"
)

func (l *Loaded) client() *program.Client {
	if l.built == nil {
		return nil
	}
	return l.built.Client
}

// Close ends the problem's program, if it has one, and all that it started.
func (l *Loaded) Close() {
	if client := l.client(); client != nil {
		client.Close()
	}
}

// Log returns the last lines that the problem's program printed. It is safe from any goroutine.
func (l *Loaded) Log() []string {
	if client := l.client(); client != nil {
		return client.Log()
	}
	return nil
}

// CallTime returns how long the problem's program takes to answer, or 0 if there is none.
func (l *Loaded) CallTime() time.Duration {
	if client := l.client(); client != nil {
		return client.CallTime()
	}
	return 0
}

// Forbidden returns the command line of a restored problem's program while the
// user has not allowed it to run, and "" otherwise.
func (l *Loaded) Forbidden() string {
	if client := l.client(); client != nil {
		return client.Forbidden()
	}
	return ""
}

// Allow lets a restored problem start its program.
func (l *Loaded) Allow() {
	if client := l.client(); client != nil {
		client.Allow()
	}
}
