package cli

import (
	"fmt"
	"io"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/charmbracelet/x/term"

	"optstep/tui/internal/text"
)

// console is where a command reads and writes. All text is cleaned on the way out.
type console struct {
	stopIsSuccess bool // a signal is how the command is meant to end

	in        io.Reader
	out, errs *os.File
	ascii     bool
	failure   error // of the first write to fail

	muted    atomic.Bool
	mu       sync.Mutex // a program's log and the meter write from other goroutines
	metering bool       // the meter's line is on the screen
}

func (c *console) spell(s string) string {
	if s = text.Clean(s); c.ascii {
		return text.ASCII(s)
	}
	return s
}

func (c *console) print(w io.Writer, line string) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.eraseMeter()
	_, err := fmt.Fprintln(w, c.spell(line))
	return err
}

// say prints a line of output.
func (c *console) say(line string) {
	if err := c.print(c.out, line); err != nil && c.failure == nil {
		c.failure = err
	}
}

func (c *console) sayAll(lines []string) {
	for _, line := range lines {
		c.say(line)
	}
}

// log prints to standard error, where a failure has nowhere to be reported.
func (c *console) log(line string) { _ = c.print(c.errs, line) }

// programLog passes on a line that the user's program printed.
func (c *console) programLog(line string) {
	if !c.muted.Load() {
		c.log(line)
	}
}

func (c *console) muteProgram() { c.muted.Store(true) }

func (c *console) warn(message string) { c.log("optstep: " + message) }

func (c *console) eraseMeter() {
	if c.metering {
		_, _ = fmt.Fprint(c.errs, "\r\x1b[K")
	}
	c.metering = false
}

// meter shows one line of progress on standard error, if that is a terminal
// and the work is slow enough to need it.
type meter struct {
	*console
	timer  *time.Timer
	status func() string
}

// startMeter calls status from another goroutine until stop.
func (c *console) startMeter(status func() string) *meter {
	const delay, period = 400 * time.Millisecond, 150 * time.Millisecond
	m, began := &meter{console: c, status: status}, time.Now()
	if !term.IsTerminal(c.errs.Fd()) {
		return m
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	m.timer = time.AfterFunc(delay, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		if m.timer == nil {
			return
		}
		width, _, err := term.GetSize(c.errs.Fd())
		if err != nil || width <= 0 {
			width = 80
		}
		line := c.spell(fmt.Sprintf("%s  (%.0f s; Ctrl-C stops)", text.Line(m.status()), time.Since(began).Seconds()))
		_, _ = fmt.Fprint(c.errs, "\r"+text.Cut(line, width-1, "")+"\x1b[K")
		c.metering = true
		m.timer.Reset(period)
	})
	return m
}

// show replaces the status with what is being done now.
func (m *meter) show(what string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.status = func() string { return what }
}

func (m *meter) stop() {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.timer != nil {
		m.timer.Stop()
	}
	m.timer = nil
	m.eraseMeter()
}
