package cli

import (
	"fmt"
	"sync"
	"time"

	"github.com/charmbracelet/x/term"

	"optstep/tui/internal/text"
)

// meter shows one line of progress on standard error, if that is a terminal
// and the work is slow enough to need it.
type meter struct {
	*console
	mu      sync.Mutex
	timer   *time.Timer
	showing bool
}

// startMeter calls status from another goroutine until stop.
func (c *console) startMeter(status func() string) *meter {
	const delay, period = 400 * time.Millisecond, 150 * time.Millisecond
	m, began := &meter{console: c}, time.Now()
	if !term.IsTerminal(c.errs.Fd()) {
		return m
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.timer = time.AfterFunc(delay, func() {
		m.mu.Lock()
		defer m.mu.Unlock()
		if m.timer == nil {
			return
		}
		width, _, err := term.GetSize(c.errs.Fd())
		if err != nil || width <= 0 {
			width = 80
		}
		line := c.spell(fmt.Sprintf("%s  (%.0f s; Ctrl-C stops)", text.Line(status()), time.Since(began).Seconds()))
		_, _ = fmt.Fprint(c.errs, "\r"+text.Cut(line, width-1, "")+"\x1b[K")
		m.showing = true
		m.timer.Reset(period)
	})
	return m
}

func (m *meter) erase() {
	if m.showing {
		_, _ = fmt.Fprint(m.errs, "\r\x1b[K")
	}
	m.showing = false
}

// around keeps other output from landing on the meter's line.
func (m *meter) around(print func(string)) func(string) {
	return func(line string) {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.erase()
		print(line)
	}
}

func (m *meter) stop() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.timer != nil {
		m.timer.Stop()
	}
	m.timer = nil
	m.erase()
}
