//go:build unix

package cli

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/crypto/ssh"

	"optstep/tui/internal/termtest"
)

type server struct {
	cmd              *exec.Cmd
	address, hostKey string
}

func startServer(t testing.TB, dir string, flags ...string) server {
	cmd := exec.Command("optstep", append([]string{"serve", "--listen", "127.0.0.1:0", "--dir", dir}, flags...)...)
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
	silent := func(string, string, []string, []bool) ([]string, error) { return nil, nil }
	client, said, err := termtest.Dial(t, s.address, name, ssh.KeyboardInteractive(silent))
	if err != nil {
		t.Fatal(err, said)
	}
	return client
}

func TestEveryLessonCanBeSolved(t *testing.T) {
	t.Parallel()
	output, err := exec.Command("optstep", "lesson", "--check").CombinedOutput()
	if err != nil || strings.Count(string(output), "ok  ") < 16 {
		t.Errorf("%v:\n%s", err, output)
	}
}

func TestAnAnswerSurvivesAKilledServer(t *testing.T) {
	dir := t.TempDir()
	first := startServer(t, dir)
	term, _ := termtest.Remote(t, first.dial(t, "=ada"), 100, 30, "conjugate-gradients")
	term.Shows("Task 1 of").Type("\r").Shows("Your answer").Type("2\r").Shows("✓ Right")
	if said, err := exec.Command("optstep", "assign", "zigzag", "--dir", dir, "--due", "2999-01-15T17:00").CombinedOutput(); err != nil {
		t.Fatal(err, string(said))
	}
	homework, _ := termtest.Remote(t, first.dial(t, "bo"), 100, 30, "zigzag")
	homework.Shows("Homework, due 15 Jan").Type("\r").Shows("Your answer").Type("2\r").Shows("Handed in")
	_ = first.cmd.Process.Kill()
	_ = first.cmd.Wait()
	second := startServer(t, dir)
	if second.hostKey != first.hostKey || !strings.Contains(first.hostKey, "SHA256:") {
		t.Errorf("the host key was %q and is %q", first.hostKey, second.hostKey)
	}
	term, _ = termtest.Remote(t, second.dial(t, "=ada"), 100, 30, "")
	term.Shows("Conjugate gradients", "Task 2 of")
	if grades, err := exec.Command("optstep", "grades", "--dir", dir).
		Output(); !strings.Contains(string(grades), "\n'=ada,conjugate-gradients,4,1,1,0,") {
		t.Errorf("%v:\n%s", err, grades)
	}
	if grades, err := exec.Command("optstep", "grades", "--dir", dir, "--by", "task").
		Output(); !strings.Contains(string(grades), "\nbo,zigzag,1,") {
		t.Errorf("%v:\n%s", err, grades)
	}
	homework, _ = termtest.Remote(t, second.dial(t, "bo"), 100, 30, "")
	homework.Shows("Homework, due 15 Jan")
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
	p.Shows("Task 1 of 4", "iter 0").Type("\r").Shows("Your answer").Type("5,\r").Shows("That is no number")
	p.Type("\x7f\r").Shows("Not yet", "two variables")
	p.Type("\r").Shows("Your answer").Type("2\r").Shows("✓ Right").Type("\r").Shows("Task 2 of 4").Type("L").Shows("1/4  8. Conjugate")
	p.quit()
}
