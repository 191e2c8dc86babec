package classroom

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"optstep/tui/internal/progress"
)

// seat is one connection's place in the room.
type seat struct {
	name    string
	dismiss context.CancelCauseFunc // the cause is told to the student
	nudge   chan struct{}           // the screen must be drawn again

	watchers atomic.Int32
	room     atomic.Pointer[[2]int] // that the latest watcher has
	screen   atomic.Pointer[string] // kept only while it says that it is watched
}

// Watched implements app.Mirror.
func (s *seat) Watched() (width, height int) {
	if room := s.room.Load(); room != nil && s.watchers.Load() > 0 {
		return room[0], room[1]
	}
	return 0, 0
}

// Show implements app.Mirror.
func (s *seat) Show(screen string) { s.screen.Store(&screen) }

func (s *seat) watch(by int32) {
	if s.watchers.Add(by) == 0 {
		s.screen.Store(nil)
	}
	s.redraw()
}

func (s *seat) redraw() {
	select {
	case s.nudge <- struct{}{}:
	default:
	}
}

// room knows who is connected.
type room struct {
	mu     sync.Mutex
	seats  []*seat
	closed bool
}

var errClosing = errors.New("the server is stopping. Your answers are saved")

// enter seats a connection, and calls seated before the room can close. A student's oldest
// connection gives way, since it is likely one that was dropped without a word.
func (r *room) enter(s *seat, seated func()) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	switch own := r.seatsOf(s.name); {
	case r.closed:
		return errClosing
	case s.name != teacherName && len(r.seats)-len(r.seatsOf(teacherName)) >= maxSeats:
		return errors.New("the class is full. Try again in a few minutes")
	case len(own) >= seatsPerName:
		own[len(own)-seatsPerName].dismiss(errors.New("you have connected again from elsewhere"))
	}
	r.seats = append(r.seats, s)
	seated()
	return nil
}

func (r *room) seatsOf(name string) (own []*seat) {
	for _, s := range r.seats {
		if s.name == name {
			own = append(own, s)
		}
	}
	return own
}

func (r *room) leave(s *seat) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.seats = slices.DeleteFunc(r.seats, func(other *seat) bool { return other == s })
}

// seatOf returns a student's latest connection, or nil.
func (r *room) seatOf(student progress.Student) *seat {
	r.mu.Lock()
	defer r.mu.Unlock()
	if own := r.seatsOf(student.Name); own != nil {
		return own[len(own)-1]
	}
	return nil
}

// redraw has every screen drawn again.
func (r *room) redraw() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, s := range r.seats {
		s.redraw()
	}
}

// dismiss ends a student's connections.
func (r *room) dismiss(name string, cause error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, s := range r.seatsOf(name) {
		s.dismiss(cause)
	}
}

func (r *room) close() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.closed = true
	for _, s := range r.seats {
		s.dismiss(errClosing)
	}
}
