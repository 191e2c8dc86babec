// Package classroom serves lessons and the debugger over SSH. A student's
// debugger is given no way to reach a file or start a program, and the server
// has no handler for forwarding or for subsystems.
package classroom

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"charm.land/ssh"
	"charm.land/wish/v2"
	"github.com/gofrs/flock"
	gossh "golang.org/x/crypto/ssh"

	"optstep/tui/internal/app"
	"optstep/tui/internal/lesson"
	"optstep/tui/internal/progress"
)

// Config describes a class. Roster and Teacher are files of public keys.
type Config struct {
	Listen, Dir           string
	Roster, Code, Teacher string
	Lessons               []*lesson.Lesson
	// Open must use Load and Limited.
	Open  lesson.Opener
	ASCII bool
}

// Server is a class that is listening.
type Server struct {
	changes   changes
	config    Config
	admission *admission
	journal   *progress.Journal
	listener  net.Listener
	ssh       *ssh.Server
	pacer     *pacer
	idle      time.Duration
	room      room
	stage     app.Stage
	leading   atomic.Bool
	lobby     lobby
	lock      *flock.Flock
	visits    sync.WaitGroup
}

// Listen opens the class's folder and its port. It lowers the whole process's limits on problems.
func Listen(config Config) (_ *Server, err error) {
	s := &Server{
		config: config, admission: &admission{code: strings.TrimSpace(config.Code)}, pacer: newPacer(), idle: idleTime,
	}
	if s.admission.roster, err = readKeys(config.Roster, true); err != nil {
		return nil, fmt.Errorf("--roster: %w", err)
	}
	if s.admission.teachers, err = readKeys(config.Teacher, false); err != nil {
		return nil, fmt.Errorf("--teacher: %w", err)
	}
	address, err := net.ResolveTCPAddr("tcp", config.Listen)
	if err != nil {
		return nil, fmt.Errorf("--listen: %w; give a host and a port, as in 127.0.0.1:2222", err)
	}
	if s.admission.open() && !address.IP.IsLoopback() {
		return nil, fmt.Errorf(
			"--listen: %s would let anyone in; add --code WORD or --roster FILE, or listen on 127.0.0.1", config.Listen)
	}
	s.stage.Changed = s.room.redraw
	if err := s.lockFolder(); err != nil {
		return nil, fmt.Errorf("--dir: %w", err)
	}
	defer func() {
		if err != nil {
			_ = s.lock.Unlock()
		}
	}()
	if err := s.openFolder(); err != nil {
		return nil, fmt.Errorf("--dir: %w", err)
	}
	if s.listener, err = net.ListenTCP("tcp", address); err != nil {
		_ = s.journal.Close()
		return nil, fmt.Errorf("--listen: %w; choose another port", err)
	}
	Restrict()
	return s, nil
}

// lockFolder keeps a second server out, which would let two people take one name.
// The system frees the lock if the server is killed.
func (s *Server) lockFolder() error {
	if err := os.MkdirAll(s.config.Dir, 0o700); err != nil {
		return err
	}
	s.lock = flock.New(filepath.Join(s.config.Dir, "server.lock"))
	locked, err := s.lock.TryLock()
	if err == nil && !locked {
		return fmt.Errorf("another server is already running on %s; stop it, or give this class a folder of its own",
			s.config.Dir)
	}
	return err
}

func (s *Server) openFolder() (err error) {
	if s.journal, err = progress.Open(s.config.Dir); err != nil {
		return err
	}
	s.admission.journal = s.journal
	for _, name := range s.admission.roster.names() { // so that the grades show who never came
		if err := s.journal.Join(name, progress.Credential{}); err != nil {
			return fmt.Errorf("%s, who is on the roster: %w; change the name there", name, err)
		}
	}
	s.ssh, err = wish.NewServer(wish.WithHostKeyPath(filepath.Join(s.config.Dir, "host_key")),
		func(server *ssh.Server) error {
			server.Handler, server.HandshakeTimeout, server.IdleTimeout = s.visit, 3*time.Minute, idleTime+time.Minute
			server.ConnCallback = s.lobby.enter
			server.ServerConfigCallback = func(ssh.Context) *gossh.ServerConfig {
				config := s.admission.config()
				config.AuthLogCallback = func(conn gossh.ConnMetadata, _ string, err error) {
					if err == nil {
						s.lobby.leave(conn.RemoteAddr())
					}
				}
				return config
			}
			return nil
		})
	return err
}

// Address is where the server listens.
func (s *Server) Address() *net.TCPAddr { return s.listener.Addr().(*net.TCPAddr) }

// Fingerprint is the host key's, as ssh shows it.
func (s *Server) Fingerprint() string {
	return gossh.FingerprintSHA256(s.ssh.HostSigners[0].PublicKey())
}

// Serve runs until ctx ends, and then puts each student's terminal back in order.
func (s *Server) Serve(ctx context.Context) error {
	stopped := make(chan error, 1)
	go func() { stopped <- s.ssh.Serve(s.listener) }()
	var err error
	select {
	case err = <-stopped:
	case <-ctx.Done():
	}
	s.room.close()
	brief, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	_ = s.ssh.Shutdown(brief) // whoever lingers is cut off next
	_ = s.ssh.Close()
	_ = s.listener.Close()
	s.visits.Wait()
	return errors.Join(err, s.journal.Close(), s.lock.Unlock())
}
