//go:build unix

package cli

import (
	"crypto/ed25519"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"syscall"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"optstep/tui/internal/termtest"
)

const classSize = 500

// seat is a student's connection at 120×40.
type seat struct {
	keyboard io.Writer
	frames   chan time.Time
}

func sit(b *testing.B, client *ssh.Client, command string) seat {
	_, output, input := termtest.Shell(b, client, 120, 40, command)
	s := seat{input, make(chan time.Time, 1)}
	go watchFrames(output, s.frames)
	<-s.frames
	return s
}

func (s seat) forget() {
	select {
	case <-s.frames:
	default:
	}
}

// delay waits for the first bytes of the next frame.
func (s seat) delay(began time.Time) time.Duration {
	select {
	case at := <-s.frames:
		return at.Sub(began)
	case <-time.After(2*time.Second - time.Since(began)):
		return time.Since(began)
	}
}

func reportLoad(b *testing.B, s server, delays []time.Duration) {
	slices.Sort(delays)
	b.ReportMetric(delays[len(delays)/2].Seconds()*1e3, "median-ms")
	b.ReportMetric(delays[len(delays)*99/100].Seconds()*1e3, "p99-ms")
	b.ReportMetric(peakMegabytes(s.cmd), "server-MB")
}

// BenchmarkClassAlone has each student press a key every two seconds, while five more do the heaviest work allowed.
func BenchmarkClassAlone(b *testing.B) {
	const presses, heavy = 8, "-f 'sum(sum(sum(sin(x[i]*x[j] + k), k = 1..10), j = 1..n), i = 1..n)' --x0=1 --n 100 -m newton --line-search fixed --step 1e-6"
	s := startServer(b, b.TempDir())
	var seats []seat
	for i, command := range slices.Concat(slices.Repeat([]string{"rosenbrock -m gd"}, classSize), slices.Repeat([]string{heavy}, 5)) {
		seats = append(seats, sit(b, s.dial(b, fmt.Sprint("student", i)), command))
	}
	time.Sleep(2 * time.Second)
	for _, busy := range seats[classSize:] {
		_, _ = io.WriteString(busy.keyboard, "c")
	}
	delays := make([]time.Duration, classSize*presses)
	for b.Loop() {
		var students sync.WaitGroup
		for i, student := range seats[:classSize] {
			students.Go(func() {
				time.Sleep(time.Duration(i) * 2 * time.Second / classSize)
				for press := range presses {
					student.forget()
					began := time.Now()
					_, _ = io.WriteString(student.keyboard, "n") // a failure shows as a long delay
					delays[i*presses+press] = student.delay(began)
					time.Sleep(2*time.Second - time.Since(began))
				}
			})
		}
		students.Wait()
	}
	reportLoad(b, s, delays)
}

// BenchmarkClassFollowing times a teacher's key, twice a second, to each student's frame.
func BenchmarkClassFollowing(b *testing.B) {
	_, private, _ := ed25519.GenerateKey(nil)
	key, _ := ssh.NewSignerFromKey(private)
	file := filepath.Join(b.TempDir(), "teacher.pub")
	if err := os.WriteFile(file, ssh.MarshalAuthorizedKey(key.PublicKey()), 0o600); err != nil {
		b.Fatal(err)
	}
	s := startServer(b, b.TempDir(), "--teacher", file)
	var seats []seat
	for i := range classSize {
		seats = append(seats, sit(b, s.dial(b, fmt.Sprint("student", i)), "zigzag"))
	}
	client, said, err := termtest.Dial(b, s.address, "teacher", ssh.PublicKeys(key))
	if err != nil {
		b.Fatal(err, said)
	}
	teacher := sit(b, client, "lead rosenbrock")
	time.Sleep(3 * time.Second)
	var delays []time.Duration
	for b.Loop() {
		for range 20 {
			for _, student := range seats {
				student.forget()
			}
			began := time.Now()
			_, _ = io.WriteString(teacher.keyboard, "n")
			for _, student := range seats {
				delays = append(delays, student.delay(began))
			}
			time.Sleep(time.Second/2 - time.Since(began))
		}
	}
	reportLoad(b, s, delays)
}

// watchFrames reports each write that is long enough to hold redrawn panels, and not only a changed badge.
func watchFrames(output io.Reader, arrived chan<- time.Time) {
	buffer := make([]byte, 1<<16)
	for {
		n, err := output.Read(buffer)
		if n > 200 || err != nil {
			select {
			case arrived <- time.Now():
			default:
			}
		}
		if err != nil {
			return
		}
	}
}

// peakMegabytes ends a process, and returns its peak resident size as Linux gives it.
func peakMegabytes(cmd *exec.Cmd) float64 {
	_ = cmd.Process.Kill()
	_ = cmd.Wait()
	return float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) / 1024
}

// BenchmarkStepOverSSH counts the bytes that a step sends to a dark terminal of 120×40, over a whole run.
func BenchmarkStepOverSSH(b *testing.B) {
	const steps = 40
	s := startServer(b, b.TempDir())
	for b.Loop() {
		term, _ := termtest.Remote(b, s.dial(b, "student"), 120, 40, "rosenbrock")
		term.Shows("iter 0", "Hessian").Type("\x1b]11;rgb:0000/0000/0000\x07")
		time.Sleep(300 * time.Millisecond)
		before := len(term.Raw())
		for k := 1; k <= steps; k++ {
			term.Type("n").Shows(fmt.Sprintf("iter %d ", k))
			time.Sleep(60 * time.Millisecond) // for the panels that are measured later
		}
		b.ReportMetric(float64(len(term.Raw())-before)/steps, "B/step")
	}
}
