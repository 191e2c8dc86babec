package script

import (
	"bufio"
	"context"
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"optstep/internal/account"
	"optstep/internal/interrupt"
	"optstep/problems/internal/program"
	"optstep/problems/internal/protocol"
)

// shim is one life of a script's process. The connection is on loopback, so that the script keeps its own
// streams, and is made only when the script has ended, so that nothing the script does can close it.
type shim struct {
	child  *program.Child
	client *program.Client
	pulse  string
	heard  atomic.Pointer[time.Time] // when it last printed

	connection atomic.Pointer[net.TCPConn]
	frames     chan protocol.Frame // closed when the connection is
	stopping   chan struct{}
	stop       func()

	unread  int   // replies to requests that were cancelled
	failure error // why it answers no more
}

func startShim(p plan, stdin *os.File, client *program.Client) (*shim, error) {
	listener, err := net.ListenTCP("tcp4", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return nil, fmt.Errorf("optstep needs a port on loopback to hear from the script: %w", err)
	}
	folder, err := os.MkdirTemp("", "optstep-")
	tidy := func() {
		_ = listener.Close()
		_ = os.RemoveAll(folder)
	}
	s := &shim{client: client, frames: make(chan protocol.Frame, 1), stopping: make(chan struct{})}
	s.pulse = filepath.Join(folder, "pulse")
	p.start.Port, p.start.Token, p.start.Pulse = listener.Addr().(*net.TCPAddr).Port, rand.Text(), s.pulse
	var launch program.Launch
	if err == nil {
		launch, err = p.write(folder)
	}
	if launch.Stdin = stdin; err == nil {
		s.heard.Store(new(time.Now()))
		s.child, err = launch.Start(s.log)
	}
	if err != nil {
		tidy()
		return nil, fmt.Errorf("it cannot be started: %w", err)
	}
	go s.accept(listener, p.start.Token, tidy)
	s.stop = sync.OnceFunc(func() {
		const forItsHandlers = 2 * time.Second
		close(s.stopping)
		patience := time.Duration(0)
		if connection := s.connection.Load(); connection != nil {
			_ = connection.Close() // the polite way, which lets it finish its files
			patience = forItsHandlers
		}
		s.child.Stop(patience)
		tidy()
	})
	return s, nil
}

func (s *shim) log(line string) {
	s.heard.Store(new(time.Now()))
	s.client.AddLog(line)
}

// accept takes the connection that gives the token, which only this user can have read.
func (s *shim) accept(listener *net.TCPListener, token string, tidy func()) {
	for {
		connection, err := listener.AcceptTCP()
		if err != nil {
			return
		}
		go func() {
			defer func() { _ = connection.Close() }()
			given := make([]byte, len(token))
			_ = connection.SetReadDeadline(time.Now().Add(time.Minute)) // if it cannot be set, reading fails too
			_, _ = io.ReadFull(connection, given)                       // what is cut short does not match
			if subtle.ConstantTimeCompare(given, []byte(token)) == 1 && s.connection.CompareAndSwap(nil, connection) {
				_ = connection.SetReadDeadline(time.Time{})
				s.read(bufio.NewReader(connection), sync.OnceFunc(tidy))
			}
		}()
	}
}

// read passes on the frames. With the first, the shim has no more need of its files.
func (s *shim) read(from io.Reader, tidy func()) {
	defer close(s.frames)
	for {
		frame, err := protocol.Read(from)
		if err != nil {
			return
		}
		tidy()
		select {
		case s.frames <- frame:
		case <-s.stopping:
			return
		}
	}
}

// silence is how long a script may go with no output and no solver at work, unless there is a timeout.
const silence = time.Minute

// awaitSummary waits while the script runs. When its time is up it is interrupted, so that it can say where it was.
func (s *shim) awaitSummary(ctx context.Context, timeout time.Duration) (*protocol.Summary, error) {
	const look, grace = 100 * time.Millisecond, 5 * time.Second
	began, interrupted := time.Now(), time.Time{}
	ticker, watch := time.NewTicker(look), program.NewPauseWatch(look)
	defer ticker.Stop()
	defer interrupt.Claim(s.stopLoop)()
	exited, gone := s.child.Exited, (<-chan time.Time)(nil)
	for {
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case frame, open := <-s.frames:
			if open {
				return protocol.Decode[protocol.Summary](frame)
			}
			return nil, s.died("before its end")
		case <-exited: // its summary may be on its way
			exited, gone = nil, time.After(3*look)
		case <-gone:
			return nil, s.died("before its end")
		case <-ticker.C:
			if pause := watch.Stopped(); pause > 0 {
				began = began.Add(pause)
				s.heard.Store(new(time.Now()))
				continue
			}
			late := time.Since(s.lastSign()) > silence
			if timeout > 0 {
				late = time.Since(began) > timeout
			}
			switch {
			case late && interrupted.IsZero() && s.connection.Load() == nil:
				interrupted = time.Now()
				s.child.Interrupt()
			case !interrupted.IsZero() && time.Since(interrupted) > grace:
				return nil, s.abandon(errors.New("it was still running when its time was up; " + longerTimeout))
			}
		}
	}
}

// stopLoop interrupts a script whose own loop has been at work for a while, and reports whether there was one.
func (s *shim) stopLoop() bool {
	if _, err := os.Stat(s.pulse + ".loop"); err != nil {
		return false
	}
	s.client.AddLog("optstep: the script is interrupted, and its loop is taken as far as it has got; Ctrl-C again quits")
	s.child.Interrupt()
	return true
}

const longerTimeout = "a slow one needs a longer --timeout"

func (s *shim) lastSign() time.Time {
	if info, err := os.Stat(s.pulse); err == nil && info.ModTime().After(*s.heard.Load()) {
		return info.ModTime()
	}
	return *s.heard.Load()
}

func (s *shim) died(when string) error {
	return s.abandon(fmt.Errorf("the script %s %s%s", s.child.HowItEnded(), when, s.client.LastWords()))
}

// abandon stops the shim for good, since a script's side effects must not happen twice.
func (s *shim) abandon(err error) error {
	s.failure = account.Gone{Cause: err}
	s.stop()
	return s.failure
}

// exchange sends a request and returns the reply. If ctx ends first, the reply is dropped when it comes.
func (s *shim) exchange(ctx context.Context, request protocol.Request, numbers []float64,
	patience time.Duration) (protocol.Frame, error) {
	for ; s.failure == nil && s.unread > 0; s.unread-- {
		if _, err := s.await(ctx, patience); err != nil {
			return protocol.Frame{}, err
		}
	}
	if s.failure != nil {
		return protocol.Frame{}, s.failure
	}
	connection := s.connection.Load()
	_ = connection.SetWriteDeadline(time.Now().Add(patience)) // a failure shows as a missing answer
	_, _ = connection.Write(protocol.Frame{Text: encode(request), Numbers: numbers}.Bytes())
	reply, err := s.await(ctx, patience)
	if err != nil {
		s.unread++
	}
	return reply, err
}

func (s *shim) await(ctx context.Context, patience time.Duration) (protocol.Frame, error) {
	const look = 100 * time.Millisecond
	deadline := time.Now().Add(patience)
	ticker, watch := time.NewTicker(look), program.NewPauseWatch(look)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return protocol.Frame{}, ctx.Err()
		case frame, open := <-s.frames:
			if !open {
				return frame, s.died("before it answered")
			}
			return frame, nil
		case <-s.child.Exited: // a child of it may still hold the connection open
			return protocol.Frame{}, s.died("before it answered")
		case <-ticker.C:
			if deadline = deadline.Add(watch.Stopped()); time.Now().After(deadline) && len(s.frames) == 0 {
				return protocol.Frame{}, s.abandon(fmt.Errorf("the script gave no answer within %v; %s",
					patience.Round(time.Millisecond), longerTimeout))
			}
		}
	}
}
