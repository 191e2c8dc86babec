package classroom

import (
	"context"
	"crypto/ed25519"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"
	"golang.org/x/crypto/ssh"

	"optstep/problems"
	"optstep/tui/internal/debugger"
	"optstep/tui/internal/lesson"
	"optstep/tui/internal/termtest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

const testLesson = `format = 1
title = "Sums"
[[task]]
kind = "predict"
problem = "rosenbrock"
value = "f"
at = 0
say = "What is f at the start?"
hint = "Read it off."
reason = "Well read."
[[task]]
kind = "diagnose"
problem = "newton-saddle"
causes = ["saddle", "kink"]
say = "Name the cause."
hint = "Not that."
reason = "Just so."
`

// open knows catalog names, and one problem whose function panics.
func open(_ context.Context, words []string) (*debugger.Session, error) {
	loaded, err := Load(problems.Source{Name: strings.Replace(words[0], "panics", "rosenbrock", 1)})
	if err != nil {
		return nil, err
	}
	if words[0] == "panics" {
		panic("on purpose")
	}
	return debugger.New(loaded, Settings())
}

type class struct {
	*testing.T
	*Server
}

func serve(t *testing.T, config Config, adjust ...func(*Server)) class {
	l := must(lesson.Parse("sums", []byte(testLesson)))
	l.Name = "sums"
	config.Listen, config.Dir, config.Open, config.Lessons = "127.0.0.1:0", t.TempDir(), open, []*lesson.Lesson{l}
	s := must(Listen(config))
	for _, change := range adjust {
		change(s)
	}
	stopped := make(chan error)
	go func() { stopped <- s.Serve(t.Context()) }()
	t.Cleanup(func() {
		if err := <-stopped; err != nil {
			t.Error(err)
		}
	})
	return class{t, s}
}

func (c class) admits(user string, methods ...ssh.AuthMethod) *ssh.Client {
	c.Helper()
	client, said, err := termtest.Dial(c.T, c.Address().String(), user, methods...)
	if err != nil {
		c.Fatalf("%s was refused: %v: %s", user, err, said)
	}
	return client
}

func (c class) refuses(user, why string, methods ...ssh.AuthMethod) {
	c.Helper()
	if _, said, err := termtest.Dial(c.T, c.Address().String(), user, methods...); err == nil || !strings.Contains(said, why) {
		c.Errorf("%q: want a refusal with %q, got %v and %q", user, why, err, said)
	}
}

func (c class) screen(client *ssh.Client, command string) *termtest.Terminal {
	term, _ := termtest.Remote(c.T, client, 100, 30, command)
	return term
}

func newKey(t *testing.T, comment string) (signer ssh.Signer, file string) {
	_, private, _ := ed25519.GenerateKey(nil)
	signer = must(ssh.NewSignerFromKey(private))
	file = filepath.Join(t.TempDir(), "key.pub")
	line := strings.TrimSpace(string(ssh.MarshalAuthorizedKey(signer.PublicKey()))) + " " + comment + "\r\n"
	if err := os.WriteFile(file, []byte(line), 0o600); err != nil {
		t.Fatal(err)
	}
	return signer, file
}

var keys = ssh.PublicKeys

func types(code, password string) ssh.AuthMethod {
	return ssh.KeyboardInteractive(func(_, _ string, questions []string, _ []bool) (answers []string, _ error) {
		for _, question := range questions {
			answers = append(answers, map[bool]string{true: code, false: password}[strings.Contains(question, "code")])
		}
		return answers, nil
	})
}

func TestANameIsBoundOnJoining(t *testing.T) {
	c := serve(t, Config{Code: "tulip"})
	ada, _ := newKey(t, "")
	other, _ := newKey(t, "")
	c.refuses("ada", "not the class code", keys(ada), types("rose", ""))
	c.admits("ada", keys(ada), types("tulip", ""))
	c.screen(c.admits("Ada", keys(other, ada)), "").Shows("lessons for ada")
	c.refuses("ADA", "is taken", keys(other), types("tulip", "secret"))
	c.admits("bo", types("tulip", "secret"))
	c.admits("bo", keys(other), types("", "secret"))
	c.refuses("bo", "wrong password", keys(other), types("tulip", "guess"))
	c.refuses("teacher", "is taken", keys(other), types("tulip", "secret"))
	c.refuses("\x1b[2Jeve", "printable", keys(other), types("tulip", "secret"))
	if kept := must(os.ReadFile(filepath.Join(c.config.Dir, "progress.jsonl"))); strings.Contains(string(kept), "secret") {
		t.Errorf("the password is stored as it is: %s", kept)
	}
}

func TestWrongGuessesDoNotLockOutTheClass(t *testing.T) {
	c := serve(t, Config{Code: "tulip"})
	for range nameGuesses {
		c.refuses("eve", "not the class code", types("rose", ""))
	}
	c.refuses("eve", "too many", types("tulip", "secret"))
	c.admits("ada", types("tulip", "secret"))
}

func TestRosterAndTeacher(t *testing.T) {
	ada, roster := newKey(t, "Ada L")
	teacher, teacherFile := newKey(t, "")
	stranger, _ := newKey(t, "")
	c := serve(t, Config{Roster: roster, Teacher: teacherFile})
	c.refuses("Ada L", "roster", keys(stranger), types("", ""))
	c.refuses("teacher", "roster", keys(stranger), types("", ""))
	desk := c.screen(c.admits("teacher", keys(teacher)), "").Shows("Ada L", "away")
	student := c.screen(c.admits("teacher", keys(ada)), "sums").Shows("What is f")
	desk.Shows("working", "sums", "1/2")
	for range stuckAnswers {
		student.Type("\r").Shows("Your answer").Type("7\r").Shows("Not yet").Type("g").Hides("Not yet")
	}
	desk.Shows("STUCK").Type("\r").Shows("Watching Ada L", "What is f")
	student.Shows("teacher is watching").Type("nn")
	desk.Shows("iter 2").Type("q").Shows("STUCK")
	student.Hides("teacher is watching")
}

func TestWithNoGuardOnlyLoopback(t *testing.T) {
	if _, err := Listen(Config{Listen: ":0", Dir: t.TempDir()}); err == nil || !strings.Contains(err.Error(), "--code") {
		t.Errorf("got %v", err)
	}
}

func TestStudentsAreApart(t *testing.T) {
	c := serve(t, Config{})
	ada, session := termtest.Remote(t, c.admits("ada"), 120, 40, "rosenbrock")
	bo := c.screen(c.admits("bo"), "rosenbrock")
	ada.Shows("BFGS matrix").Type("nnn").Shows("iter 3")
	if err := must(c.admits("cy").NewSession()).Run("rosenbrock"); err == nil {
		t.Error("a client with no terminal was served")
	}
	_, failing, _ := termtest.Shell(t, c.admits("cy"), 80, 24, "panics")
	_, _ = failing.Read(make([]byte, 1)) // until it is over
	ada.Resize(80, 24)
	if err := session.WindowChange(24, 80); err != nil {
		t.Fatal(err)
	}
	ada.Shows("Tab: ", "iter 3").Type("q").Ends()
	bo.Shows("iter 0").Type("c").Shows("CONVERGED")
}

func TestStudentsReachNothingElse(t *testing.T) {
	c := serve(t, Config{})
	client := c.admits("ada")
	if _, err := client.Dial("tcp", c.Address().String()); err == nil {
		t.Error("a port was forwarded")
	}
	if _, err := client.Listen("tcp", "127.0.0.1:0"); err == nil {
		t.Error("a port was opened")
	}
	if err := must(client.NewSession()).RequestSubsystem("sftp"); err == nil {
		t.Error("SFTP was granted")
	}
	if said, _ := must(client.NewSession()).CombinedOutput("true"); !strings.Contains(string(said), "ssh -t") {
		t.Errorf("with no terminal it said %q", said)
	}
	term := c.screen(client, "rosenbrock").Shows("iter 0")
	term.Type(":save a\r").Shows("save: that is not available").Type(":export a.csv\r").Shows("export: that is not available")
	term.Type(":fork max-iter=1000000\r").Shows("limit of 20000").Type(":print sum(i, i = 1..1e8)\r").Shows("limit of 1e+06")
}

func TestADroppedStudentComesBackToTheTask(t *testing.T) {
	c := serve(t, Config{})
	client := c.admits("ada")
	term := c.screen(client, "").Shows("0/2").Type("\r").Shows("What is f")
	term.Type("\r").Shows("Your answer").Type("24.2\r").Shows("Well read").Type("\r").Shows("Task 2 of 2")
	_ = client.Close()
	term = c.screen(c.admits("ada"), "").Shows("Task 2 of 2")
	term.Type("w").Shows("not before you have answered").Type("\r").Shows("2. ").Type("\r").Hides("Your answer")
	term.Until("a verdict", func(s string) bool { return strings.Contains(s, "Just so") || strings.Contains(s, "Not that") })
	term.Type("w").Shows("saddle (fault")
}

func TestIdleStudentsAreLetGo(t *testing.T) {
	c := serve(t, Config{}, func(s *Server) { s.idle = 300 * time.Millisecond })
	c.screen(c.admits("ada"), "").Ends()
}

func TestTheWholeCatalogFits(t *testing.T) {
	Restrict()
	for _, entry := range problems.Catalog() {
		if loaded, err := Load(problems.Source{Name: entry.Name}); err != nil || len(loaded.Problem.Start) > maxVariables {
			t.Errorf("%s: %v", entry.Name, err)
		}
	}
}
