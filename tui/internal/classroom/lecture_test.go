package classroom

import (
	"fmt"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"optstep/tui/internal/progress"
	"optstep/tui/internal/termtest"
)

// taught starts a class, and returns the teacher's screen.
func taught(t *testing.T, command string) (class, *termtest.Terminal) {
	key, file := newKey(t, "")
	c := serve(t, Config{Teacher: file})
	return c, c.screen(c.admits("teacher", keys(key)), command)
}

func TestTheClassFollowsTheTeacher(t *testing.T) {
	c, teacher := taught(t, "")
	ada := c.screen(c.admits("ada", types("", "")), "sums").Shows("What is f")
	teacher.Shows("working").Type("l").Shows("LEADING").Type("rosenbrock").Shows("rosenbrock").
		Type("\r").Shows("Choose a method").Type("\r").Shows("iter 0").Type("nn").Shows("iter 2")
	ada.Shows("Following the teacher", "iter 2")
	late, _ := termtest.Remote(t, c.admits("bo", types("", "")), 80, 24, "")
	late.Shows("Following the teacher", "iter 2", "Tab: ")
	ada.Type("b").Shows("T follows", "iter 2").Type(":fork newton\r").Shows("newton").Type("nnn").Shows("iter 5")
	teacher.Type("n").Shows("iter 3")
	late.Shows("iter 3")
	ada.Type("T").Shows("Following the teacher", "iter 3")
	teacher.Type(":say Look at the valley\r")
	late.Shows("Teacher: Look at the valley")
	teacher.Type("q").Shows("2 of 2 here")
	ada.Shows("What is f").Hides("Following")
	teacher.Type("mOnly you\r")
	ada.Shows("Teacher: Only you")
	if strings.Contains(late.Screen(), "Only you") {
		t.Error("a line for one reached another")
	}
}

func TestTheRoomIsAsked(t *testing.T) {
	c, teacher := taught(t, "lead rosenbrock")
	teacher.Shows("LEADING", "iter 0")
	ada, bo := c.screen(c.admits("ada", types("", "")), ""), c.screen(c.admits("bo", types("", "")), "")
	teacher.Type(":ask 10*k + 2\r").Shows("0 answers so far")
	ada.Shows("What will 10*k + 2 be at iteration 1?").Type("24/2\r").Shows("You said 12")
	bo.Shows("What will").Type("7\r")
	teacher.Shows("2 answers so far", "█ 1").Type("n").Shows("It is 12. Right: 1 of 2. ada")
	ada.Shows("You were right")
	bo.Shows("You said 7. It is 12")
	teacher.Type(":ask Will f fall? | no | *yes\r").Shows("Will f fall?")
	bo.Shows("2. yes").Type("2")
	teacher.Shows("1 answer so far").Type("n").Shows("Right: 1 of 1. bo")
}

func TestAPredictionComesFirst(t *testing.T) {
	c, teacher := taught(t, "")
	ada := c.screen(c.admits("ada", types("", "")), "sums").Shows("What is f")
	ada.Type("n").Shows("not before you have answered", "iter 0")
	ada.Type("g").Hides("not before").Type(":print f\r").Shows("not before you have answered")
	ada.Type("\r").Shows("Your answer").Type("7\r").Shows("Not yet")
	teacher.Type("t").Shows("commonest wrong answers", "7 (1)")
}

func TestHomeworkSaysNothingUntilDue(t *testing.T) {
	c := serve(t, Config{})
	if err := progress.Assign(c.config.Dir, progress.Assignment{Lesson: "sums", Due: time.Now().Add(time.Hour), Attempts: 1}); err != nil {
		t.Fatal(err)
	}
	ada := c.screen(c.admits("ada"), "sums").Shows("Homework, due", "attempt left")
	ada.Type("\r").Shows("Your answer").Type("24.2\r").Shows("Handed in", "Saved: 24.2")
	if strings.Contains(ada.Screen(), "Well read") {
		t.Error("it was marked at once")
	}
}

func TestTheTeacherFreesAName(t *testing.T) {
	key, file := newKey(t, "")
	c := serve(t, Config{Teacher: file, Code: "tulip"})
	ada := c.screen(c.admits("ada", types("tulip", "forgotten")), "").Shows("lessons for ada")
	c.screen(c.admits("teacher", keys(key)), "").Shows("ada", "1 of 1").Type("x").Shows("Type yes").Type("yes\r").Shows("is free")
	ada.Ends()
	c.admits("ada", types("tulip", "another"))
	c.refuses("ada", "wrong password", types("tulip", "forgotten"))
}

func TestAFolderHasOneServer(t *testing.T) {
	if _, err := Listen(serve(t, Config{}).config); err == nil || !strings.Contains(err.Error(), "server") {
		t.Errorf("got %v", err)
	}
}

func TestARostersOptionsAreHonouredOrRefused(t *testing.T) {
	for options, outcome := range map[string]string{
		`expiry-time="29990101"`: "in", `expiry-time="20010101Z"`: "out",
		`from="127.0.0.0/8"`: "in", `from="10.1.*"`: "out", `from="*,!127.0.0.1"`: "out", "no-port-forwarding": "in",
		"cert-authority": "refused", `command="true"`: "refused", `from="lab.example"`: "refused", `expiry-time="soon"`: "refused",
	} {
		key, file := newKey(t, "ada")
		if err := os.WriteFile(file, fmt.Appendf(nil, "# class\n%s %s", options, must(os.ReadFile(file))), 0o600); err != nil {
			t.Fatal(err)
		}
		switch outcome {
		case "in":
			serve(t, Config{Roster: file}).admits("ada", keys(key))
		case "out":
			serve(t, Config{Roster: file, Teacher: file}).refuses("ada", "", keys(key), types("", ""))
		default:
			if _, err := readKeys(file, true); err == nil || !strings.Contains(err.Error(), "key.pub:2:") {
				t.Errorf("%s: got %v", options, err)
			}
		}
	}
}

func TestSilentConnectionsKeepNobodyOut(t *testing.T) {
	c := serve(t, Config{})
	var oldest net.Conn
	for i := range maxWaiting + 1 {
		conn := must(net.Dial("tcp", c.Address().String()))
		defer func() { _ = conn.Close() }()
		must(conn.Read(make([]byte, 256))) // the greeting
		if i == 0 {
			oldest = conn
		}
	}
	_ = oldest.SetReadDeadline(time.Now().Add(10 * time.Second))
	if _, err := oldest.Read(make([]byte, 256)); err == nil || os.IsTimeout(err) {
		t.Errorf("the oldest is still open: %v", err)
	}
	c.admits("ada")
}
