package classroom

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	tea "charm.land/bubbletea/v2"
	"charm.land/ssh"
	"charm.land/wish/v2"
	"charm.land/wish/v2/bubbletea"
	gossh "golang.org/x/crypto/ssh"

	"optstep/engine"
	"optstep/tui/internal/app"
	"optstep/tui/internal/debugger"
	"optstep/tui/internal/lesson"
	"optstep/tui/internal/progress"
	"optstep/tui/internal/text"
)

// visit serves one SSH session.
func (s *Server) visit(session ssh.Session) {
	pty, resizes, hasTerminal := session.Pty()
	if !hasTerminal || pty.Term == "dumb" {
		wish.Fatalln(session,
			"optstep needs a terminal. Connect with -t, as in: ssh -t -p PORT NAME@HOST "+s.config.Lessons[0].Name)
		return
	}
	if err := s.attend(session, resizes); err != nil {
		wish.Fatalln(session, "optstep: "+text.Clean(err.Error()))
	}
	go func() { // the library blocks on a resize that nobody takes
		for range resizes {
			continue
		}
	}()
}

func (s *Server) attend(session ssh.Session, resizes <-chan ssh.Window) error {
	conn := session.Context().Value(ssh.ContextKeyConn).(*gossh.ServerConn)
	name, command := conn.Permissions.Extensions[nameKey], strings.TrimSpace(session.RawCommand())
	problem, leads := strings.CutPrefix(command+" ", "lead ")
	teaching := name == teacherName && (command == "" || leads)
	if leads && !teaching {
		return errors.New("only the teacher can lead")
	}
	if !teaching {
		if err := s.journal.Join(name, progress.Credential{}); err != nil && !errors.Is(err, progress.ErrTaken) {
			return err
		}
		student, _ := s.journal.Student(name)
		name = student.Name // as first spelled
	}
	ctx, dismiss := context.WithCancelCause(session.Context())
	defer dismiss(nil)
	seat := &seat{name: name, dismiss: dismiss, nudge: make(chan struct{}, 1)}
	if err := s.room.enter(seat, func() { s.visits.Add(1) }); err != nil {
		return err
	}
	defer s.visits.Done()
	defer s.room.leave(seat)
	if teaching {
		teacher := &teacherScreen{server: s, ctx: ctx, onlyLeads: leads}
		defer teacher.close()
		if leads {
			if err := teacher.beginLeading(problem); err != nil {
				return err
			}
		}
		return s.show(ctx, session, seat, resizes, teacher, tea.WithFilter(teacher.filter))
	}
	options, err := s.studentOptions(ctx, seat, command)
	if err != nil {
		return err
	}
	model := app.New(ctx, options)
	defer func() { <-model.Close() }()
	return s.show(ctx, session, seat, resizes, model)
}

// options are those of every debugger on the server.
func (s *Server) options() app.Options {
	return app.Options{
		Load: Load, Settings: Settings(), ASCII: s.config.ASCII, Stage: &s.stage,
		Abilities: debugger.Abilities{Open: s.config.Open, Vet: Vet, MaxBranches: maxBranches},
	}
}

// studentOptions is all that a student's debugger is given. The command names a lesson or a problem.
func (s *Server) studentOptions(ctx context.Context, seat *seat, command string) (app.Options, error) {
	course := &app.Course{Lessons: s.config.Lessons, Open: s.config.Open, Journal: s.journal, Student: seat.name}
	options := s.options()
	options.Course, options.Mirror, options.Pace = course, seat, s.pacer.pace
	if len(command) > 4000 {
		return options, errors.New("the command is past the limit of 4000 characters")
	}
	words, err := debugger.Words(strings.TrimPrefix(command, "lesson "))
	if err != nil || words == nil {
		return options, err
	}
	var notLesson error
	if course.Begin, notLesson = lesson.Named(course.Lessons, strings.Join(words, " ")); notLesson == nil {
		return options, nil
	}
	if options.Session, err = s.config.Open(ctx, words); err == nil {
		_ = s.journal.Visit(seat.name, progress.Place{}) // only the teacher's table is at stake
	} else if _, unknown := errors.AsType[*engine.NameError](err); unknown && resemblesName(notLesson) {
		err = notLesson
	}
	return options, err
}

func resemblesName(err error) bool {
	unknown, ok := errors.AsType[*engine.NameError](err)
	return ok && unknown.Nearest() != ""
}

// show runs a screen on the session until it quits or ctx ends.
func (s *Server) show(ctx context.Context, session ssh.Session, seat *seat,
	resizes <-chan ssh.Window, model tea.Model, own ...tea.ProgramOption) error {
	idle := time.AfterFunc(s.idle, func() {
		seat.dismiss(fmt.Errorf("no key was pressed for %v. Your answers are saved", s.idle))
	})
	defer idle.Stop()
	keys := &keyboard{
		from:    io.LimitReader(session, maxInput),
		pressed: func() { idle.Reset(s.idle) }, ended: func() { seat.dismiss(nil) },
	}
	pty, _, _ := session.Pty()
	screen := &painter{model: model, changes: &s.changes, terminal: &sharedWriter{to: session}}
	options := append(bubbletea.MakeOptions(session), tea.WithInput(keys),
		tea.WithOutput(screen.terminal), tea.WithoutSignalHandler(),
		tea.WithoutRenderer(), tea.WithFPS(10), tea.WithWindowSize(fitted(pty.Window)))
	program := tea.NewProgram(screen, append(options, own...)...)
	go func() {
		for {
			select {
			case window, open := <-resizes:
				if !open {
					resizes = nil
					seat.dismiss(nil)
					continue
				}
				width, height := fitted(window)
				program.Send(tea.WindowSizeMsg{Width: width, Height: height})
			case <-seat.nudge:
				if s.leading.Load() { // following a lecture is not being idle
					idle.Reset(s.idle)
				}
				program.Send(nudgeMsg{})
			case <-ctx.Done():
				program.Quit()
				return
			}
		}
	}()
	// A client that has stopped reading would hold the screen's last write for ever.
	finished := make(chan struct{})
	defer close(finished)
	context.AfterFunc(ctx, func() {
		select {
		case <-finished:
		case <-time.After(2 * time.Second):
			_ = session.Context().Value(ssh.ContextKeyConn).(*gossh.ServerConn).Close()
		}
	})
	_, err := program.Run()
	screen.send(giveScreen)
	if cause := context.Cause(ctx); cause != nil && !errors.Is(cause, context.Canceled) {
		return cause
	}
	return err
}

// fitted bounds a terminal's size, since every cell is drawn. One that does not know its size says 0.
func fitted(window ssh.Window) (width, height int) {
	if window.Width <= 0 || window.Height <= 0 {
		return 80, 24
	}
	return min(window.Width, 320), min(window.Height, 100)
}

// keyboard is a session's input, at no more than 20 kB a second.
type keyboard struct {
	from           io.Reader
	pressed, ended func()
}

func (k *keyboard) Read(p []byte) (int, error) {
	n, err := k.from.Read(p)
	if err != nil {
		k.ended()
		return n, err
	}
	k.pressed()
	time.Sleep(time.Duration(n-1) * 50 * time.Microsecond)
	return n, nil
}
