package termtest

import (
	"io"
	"testing"

	"golang.org/x/crypto/ssh"
)

// Dial connects to a test's own server, until the test ends. An error comes with what the server said.
func Dial(t testing.TB, address, user string, methods ...ssh.AuthMethod) (client *ssh.Client, said string, err error) {
	client, err = ssh.Dial("tcp", address, &ssh.ClientConfig{
		User: user, Auth: methods, HostKeyCallback: ssh.InsecureIgnoreHostKey(),
		BannerCallback: func(message string) error {
			said += message
			return nil
		},
	})
	if err == nil {
		t.Cleanup(func() { _ = client.Close() })
	}
	return client, said, err
}

// Shell starts a command, or with "" a shell, on a remote terminal.
func Shell(t testing.TB, client *ssh.Client, width, height int,
	command string) (session *ssh.Session, output io.Reader, input io.Writer) {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	session, err := client.NewSession()
	must(err)
	must(session.RequestPty("xterm-256color", height, width, nil))
	input, err = session.StdinPipe()
	must(err)
	output, err = session.StdoutPipe()
	must(err)
	if command == "" {
		must(session.Shell())
	} else {
		must(session.Start(command))
	}
	return session, output, input
}

// Remote is Shell shown on an emulated terminal.
func Remote(t testing.TB, client *ssh.Client, width, height int, command string) (*Terminal, *ssh.Session) {
	t.Helper()
	session, output, input := Shell(t, client, width, height, command)
	return Attach(t, output, input, width, height), session
}
