// Package termtest lets tests type at a program and read its screen.
package termtest

import (
	"io"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/charmbracelet/x/vt"
)

// Terminal is an emulated terminal attached to a program.
type Terminal struct {
	t     testing.TB
	input io.Writer

	mu       sync.Mutex
	emulator *vt.Emulator
	raw      strings.Builder
	ended    chan struct{}
}

// Attach shows output on a terminal of that size, whose keys and replies go to input.
func Attach(t testing.TB, output io.Reader, input io.Writer, width, height int) *Terminal {
	term := &Terminal{t: t, input: input, emulator: vt.NewEmulator(width, height), ended: make(chan struct{})}
	go func() { // the emulator blocks unless its replies are read
		_, _ = io.Copy(input, term.emulator)
		_, _ = io.Copy(io.Discard, term.emulator)
	}()
	go func() {
		_, _ = io.Copy(term, output)
		if replies, ok := term.emulator.InputPipe().(io.Closer); ok {
			_ = replies.Close()
		}
		close(term.ended)
	}()
	return term
}

// Write takes the program's output.
func (term *Terminal) Write(p []byte) (int, error) {
	term.mu.Lock()
	defer term.mu.Unlock()
	term.raw.Write(p)
	return term.emulator.Write(p)
}

// Type sends keys.
func (term *Terminal) Type(keys string) *Terminal {
	term.t.Helper()
	if _, err := io.WriteString(term.input, keys); err != nil {
		term.t.Fatalf("typing %q: %v\n%s", keys, err, term.Screen())
	}
	return term
}

// Resize changes the emulator's size. The program must be told separately.
func (term *Terminal) Resize(width, height int) {
	term.mu.Lock()
	defer term.mu.Unlock()
	term.emulator.Resize(width, height)
}

// Screen returns the text on display.
func (term *Terminal) Screen() string {
	term.mu.Lock()
	defer term.mu.Unlock()
	return term.emulator.String()
}

// Raw returns every byte that the program has sent.
func (term *Terminal) Raw() string {
	term.mu.Lock()
	defer term.mu.Unlock()
	return term.raw.String()
}

// Until waits for a condition on the screen.
func (term *Terminal) Until(what string, holds func(screen string) bool) *Terminal {
	term.t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(term.Screen()); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			term.t.Fatalf("the screen never showed %s:\n%s", what, term.Screen())
		}
	}
	return term
}

// Shows waits until all the phrases are on the screen together.
func (term *Terminal) Shows(phrases ...string) *Terminal {
	term.t.Helper()
	return term.Until(strings.Join(phrases, " + "), func(screen string) bool {
		for _, phrase := range phrases {
			if !strings.Contains(screen, phrase) {
				return false
			}
		}
		return true
	})
}

// Hides waits until the phrase is gone.
func (term *Terminal) Hides(phrase string) *Terminal {
	term.t.Helper()
	return term.Until("no "+phrase, func(screen string) bool { return !strings.Contains(screen, phrase) })
}

// Ends waits for the output to close, and checks that the terminal was put back as it was.
func (term *Terminal) Ends() {
	term.t.Helper()
	select {
	case <-term.ended:
	case <-time.After(30 * time.Second):
		term.t.Fatalf("the program did not end:\n%s", term.Screen())
	}
	if term.emulator.IsAltScreen() || term.emulator.CursorHidden() {
		term.t.Errorf("the terminal was not restored:\n%s", term.Screen())
	}
}
