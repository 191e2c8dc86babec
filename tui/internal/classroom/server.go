// Package classroom serves lessons and the debugger over SSH. A student's
// debugger is given no way to reach a file or start a program, and the server
// has no handler for forwarding or for subsystems.
package classroom

import (
	"context"
	"errors"
	"fmt"
	"net"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"charm.land/ssh"
	"charm.land/wish/v2"
	gossh "golang.org/x/crypto/ssh"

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
	config   Config
	door     *door
	journal  *progress.Journal
	listener net.Listener
	ssh      *ssh.Server
	pacer    *pacer
	idle     time.Duration
	room     room
	visits   sync.WaitGroup
}

// Listen opens the class's folder and its port. It lowers the whole process's limits on problems.
func Listen(config Config) (_ *Server, err error) {
	s := &Server{config: config, door: &door{code: strings.TrimSpace(config.Code)}, pacer: newPacer(), idle: idleTime}
	if s.door.roster, err = readKeys(config.Roster, true); err != nil {
		return nil, fmt.Errorf("--roster: %w", err)
	}
	if s.door.teachers, err = readKeys(config.Teacher, false); err != nil {
		return nil, fmt.Errorf("--teacher: %w", err)
	}
	address, err := net.ResolveTCPAddr("tcp", config.Listen)
	if err != nil {
		return nil, fmt.Errorf("--listen: %w; give a host and a port, as in 127.0.0.1:2222", err)
	}
	if s.door.open() && !address.IP.IsLoopback() {
		return nil, fmt.Errorf("--listen: %s would let anyone in; add --code WORD or --roster FILE, or listen on 127.0.0.1", config.Listen)
	}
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

func (s *Server) openFolder() (err error) {
	if s.journal, err = progress.Open(s.config.Dir); err != nil {
		return err
	}
	s.door.journal = s.journal
	for _, name := range s.door.roster { // so that the grades show who never came
		if err := s.journal.Join(name, progress.Credential{}); err != nil {
			return fmt.Errorf("%s, who is on the roster: %w; change the name there", name, err)
		}
	}
	s.ssh, err = wish.NewServer(wish.WithHostKeyPath(filepath.Join(s.config.Dir, "host_key")), func(server *ssh.Server) error {
		server.Handler, server.HandshakeTimeout, server.IdleTimeout = s.visit, 3*time.Minute, idleTime+time.Minute
		server.ServerConfigCallback = func(ssh.Context) *gossh.ServerConfig { return s.door.config() }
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
	return errors.Join(err, s.journal.Close())
}
