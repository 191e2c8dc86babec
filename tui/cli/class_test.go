//go:build unix

package cli

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"optstep/tui/internal/termtest"
)

type server struct {
	cmd              *exec.Cmd
	address, hostKey string
}

func startServer(t testing.TB, dir string) server {
	cmd := exec.Command("optstep", "serve", "--listen", "127.0.0.1:0", "--dir", dir)
	output, _ := cmd.StdoutPipe()
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	})
	lines := bufio.NewReader(output)
	first, _ := lines.ReadString('\n')
	second, _ := lines.ReadString('\n')
	return server{cmd, regexp.MustCompile(`127.0.0.1:\d+`).FindString(first), second}
}

func (s server) dial(t testing.TB, name string) *ssh.Client {
	client, said, err := termtest.Dial(t, s.address, name)
	if err != nil {
		t.Fatal(err, said)
	}
	return client
}

func TestEveryLessonCanBeSolved(t *testing.T) {
	t.Parallel()
	output, err := exec.Command("optstep", "lesson", "--check").CombinedOutput()
	if err != nil || strings.Count(string(output), "ok  ") < 12 {
		t.Errorf("%v:\n%s", err, output)
	}
}

func TestAnAnswerSurvivesAKilledServer(t *testing.T) {
	dir := t.TempDir()
	first := startServer(t, dir)
	term, _ := termtest.Remote(t, first.dial(t, "=ada"), 100, 30, "conjugate-gradients")
	term.Shows("Task 1 of").Type("\r").Shows("Your answer").Type("2\r").Shows("✓ Right")
	_ = first.cmd.Process.Kill()
	second := startServer(t, dir)
	if second.hostKey != first.hostKey || !strings.Contains(first.hostKey, "SHA256:") {
		t.Errorf("the host key was %q and is %q", first.hostKey, second.hostKey)
	}
	term, _ = termtest.Remote(t, second.dial(t, "=ada"), 100, 30, "")
	term.Shows("Conjugate gradients", "Task 2 of")
	if grades, err := exec.Command("optstep", "grades", "--dir", dir).Output(); !strings.Contains(string(grades), "\n'=ada,conjugate-gradients,4,1,1,0,") {
		t.Errorf("%v:\n%s", err, grades)
	}
	_ = second.cmd.Process.Signal(syscall.SIGTERM)
	if term.Ends(); second.cmd.Wait() != nil {
		t.Error("a stopped server did not exit with 0")
	}
}

func TestStudentsOpenNoFileAndNoProgram(t *testing.T) {
	dir := t.TempDir()
	problem, mark := filepath.Join(dir, "own.toml"), filepath.Join(dir, "started")
	if err := os.WriteFile(problem, []byte("minimize = 'x^2'\nstart = {x = 1}"), 0o600); err != nil {
		t.Fatal(err)
	}
	client := startServer(t, dir).dial(t, "ada")
	for _, command := range []string{
		problem, "--exec 'touch " + mark + "' --x0=1", "-f x^2 --iterates " + problem, "--fit y~a --data " + problem,
		"chained-rosenbrock --n 1000000", "-f 'x[5000000]^2' --x0=1", "rosenbrock --history 9999",
	} {
		if session, _, _ := termtest.Shell(t, client, 80, 24, command); session.Wait() == nil {
			t.Errorf("%s was allowed", command)
		}
	}
	if _, err := os.Stat(mark); err == nil {
		t.Error("a program was started")
	}
	term, _ := termtest.Remote(t, client, 80, 24, "-f '(x - 3)^2' --x0=1")
	term.Shows("iter 0").Type("c").Shows("CONVERGED")
}

func TestALessonOnATerminal(t *testing.T) {
	p := launch(t, 80, 24, "lesson", "conjugate-gradients", "--dir", t.TempDir())
	p.Shows("Task 1 of 4", "iter 0").Type("\r").Shows("Your answer").Type("5\r").Shows("Not yet", "two variables")
	p.Type("\r").Shows("Your answer").Type("2\r").Shows("✓ Right").Type("\r").Shows("Task 2 of 4").Type("L").Shows("1/4  8. Conjugate")
	p.quit()
}

// BenchmarkClass has 200 students press a key every two seconds, and times each
// key to the first bytes of its frame, while five more do the heaviest work allowed.
func BenchmarkClass(b *testing.B) {
	s := startServer(b, b.TempDir())
	var keyboards []io.Writer
	var frames []chan time.Time
	for i := range 205 {
		command := "rosenbrock -m gd"
		if i >= 200 {
			command = "-f 'sum(sum(sum(sin(x[i]*x[j] + k), k = 1..10), j = 1..n), i = 1..n)' --x0=1 --n 100 -m newton --line-search fixed --step 1e-6"
		}
		_, output, input := termtest.Shell(b, s.dial(b, fmt.Sprint("student", i)), 120, 40, command)
		arrived := make(chan time.Time, 1)
		go watchFrames(output, arrived)
		<-arrived
		keyboards, frames = append(keyboards, input), append(frames, arrived)
	}
	time.Sleep(2 * time.Second)
	for _, keyboard := range keyboards[200:] {
		if _, err := io.WriteString(keyboard, "c"); err != nil {
			b.Fatal(err)
		}
	}
	const presses = 8
	delays := make([]time.Duration, 200*presses)
	for b.Loop() {
		var students sync.WaitGroup
		for i, keyboard := range keyboards[:200] {
			students.Go(func() {
				time.Sleep(time.Duration(i) * 10 * time.Millisecond)
				for press := range presses {
					select {
					case <-frames[i]:
					default:
					}
					began := time.Now()
					_, _ = io.WriteString(keyboard, "n") // a failure shows as a long delay
					select {
					case at := <-frames[i]:
						delays[i*presses+press] = at.Sub(began)
					case <-time.After(2 * time.Second):
						delays[i*presses+press] = time.Since(began)
					}
					time.Sleep(2*time.Second - time.Since(began))
				}
			})
		}
		students.Wait()
	}
	slices.Sort(delays)
	b.ReportMetric(delays[len(delays)/2].Seconds()*1e3, "median-ms")
	b.ReportMetric(delays[len(delays)*99/100].Seconds()*1e3, "p99-ms")
	b.ReportMetric(peakMegabytes(s.cmd), "server-MB")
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
