package classroom

import (
	"crypto/subtle"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/crypto/bcrypt"
	gossh "golang.org/x/crypto/ssh"

	"optstep/tui/internal/progress"
)

// admission decides who comes in, and under which name.
type admission struct {
	journal          *progress.Journal
	code             string
	roster, teachers keyring
	throttle         throttle
}

const (
	teacherName = "teacher"
	nameKey     = "optstep-name" // in the connection's permissions
)

var errRefused = errors.New("refused")

func admit(name string) (*gossh.Permissions, error) {
	return &gossh.Permissions{Extensions: map[string]string{nameKey: name}}, nil
}

func (d *admission) open() bool { return d.code == "" && d.roster == nil }

func (d *admission) config() *gossh.ServerConfig {
	config := &gossh.ServerConfig{
		MaxAuthTries: 20, // each key in an agent is a try
		PublicKeyCallback: func(conn gossh.ConnMetadata, key gossh.PublicKey) (*gossh.Permissions, error) {
			if name := d.owner(conn, key); name != "" {
				return admit(name)
			}
			if d.code != "" && d.free(conn.User()) == nil && d.roster[gossh.FingerprintSHA256(key)] == nil {
				return admit("")
			}
			return nil, errRefused
		},
		// Only now has the client shown that it holds the key.
		VerifiedPublicKeyCallback: func(_ gossh.ConnMetadata, key gossh.PublicKey,
			granted *gossh.Permissions, _ string) (*gossh.Permissions, error) {
			if granted.Extensions[nameKey] != "" {
				return granted, nil
			}
			return nil, &gossh.PartialSuccessError{Next: gossh.ServerAuthCallbacks{
				KeyboardInteractiveCallback: func(conn gossh.ConnMetadata,
					ask gossh.KeyboardInteractiveChallenge) (*gossh.Permissions, error) {
					return d.join(conn, ask, key)
				},
			}}
		},
		KeyboardInteractiveCallback: d.converse,
	}
	if d.open() && d.teachers == nil {
		config.NoClientAuth, config.NoClientAuthCallback = true, d.walkIn
	}
	return config
}

// owner returns the name that a key opens, or "".
func (d *admission) owner(conn gossh.ConnMetadata, key gossh.PublicKey) string {
	user, fingerprint := conn.User(), gossh.FingerprintSHA256(key)
	if _, teaches := d.teachers.owner(key, conn.RemoteAddr()); teaches {
		return teacherName
	}
	if name, _ := d.roster.owner(key, conn.RemoteAddr()); d.roster[fingerprint] != nil {
		return name
	}
	if s, _ := d.journal.Student(user); s.Key == fingerprint && d.code != "" || d.open() && d.free(user) == nil {
		return user
	}
	return ""
}

func validName(name string) bool {
	return strings.TrimSpace(name) != "" && utf8.ValidString(name) && utf8.RuneCountInString(name) <= 60 &&
		!strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) })
}

// free says why a name cannot be had, if it cannot.
func (d *admission) free(name string) error {
	if !validName(name) {
		return errors.New("a name has 1 to 60 printable characters. Connect as: ssh YOURNAME@HOST")
	}
	s, _ := d.journal.Student(name)
	taken := s.Credential != progress.Credential{} || progress.Fold(name) == teacherName
	for _, listed := range d.roster.names() {
		taken = taken || progress.Fold(listed) == progress.Fold(name)
	}
	if taken {
		return fmt.Errorf("the name %s is taken. If it is yours, use the key that goes with it; "+
			"if not, connect as: ssh OTHERNAME@HOST", name)
	}
	return nil
}

// refuse gives the reason as a banner, which clients show.
func refuse(reason error) (*gossh.Permissions, error) {
	return nil, &gossh.BannerError{Err: errRefused, Message: "optstep: " + reason.Error() + "\n"}
}

func (d *admission) walkIn(conn gossh.ConnMetadata) (*gossh.Permissions, error) {
	if err := d.free(conn.User()); err != nil {
		return refuse(err)
	}
	return admit(conn.User())
}

// converse deals with a client that has no key that is known.
func (d *admission) converse(conn gossh.ConnMetadata,
	ask gossh.KeyboardInteractiveChallenge) (*gossh.Permissions, error) {
	s, _ := d.journal.Student(conn.User())
	switch {
	case d.open():
		return d.walkIn(conn)
	case d.code == "":
		return refuse(errors.New("your key is not on this class's roster, or not for this time or place. " +
			"Send your public key to the teacher"))
	case s.Password == "":
		return d.join(conn, ask, nil)
	}
	password, err := question(ask, "If you have not joined as "+s.Name+", connect with another name: ssh NAME@HOST",
		"Password: ", false)
	if err == nil {
		err = d.guess(conn, "wrong password", func() bool {
			return bcrypt.CompareHashAndPassword([]byte(s.Password), []byte(password)) == nil
		})
	}
	if err != nil {
		return refuse(err)
	}
	return admit(s.Name)
}

func question(ask gossh.KeyboardInteractiveChallenge, instruction, prompt string, echo bool) (string, error) {
	answers, err := ask("", instruction, []string{prompt}, []bool{echo})
	if err != nil {
		return "", err
	}
	return answers[0], nil
}

// guess tests a secret under the throttle.
func (d *admission) guess(conn gossh.ConnMetadata, complaint string, right func() bool) error {
	refund, err := d.throttle.take(hostOf(conn.RemoteAddr()), progress.Fold(conn.User()))
	if err != nil {
		return err
	}
	if !right() {
		return errors.New(complaint)
	}
	refund()
	return nil
}

// join asks for the class code, and binds the name to the key, or with none to a password.
func (d *admission) join(conn gossh.ConnMetadata, ask gossh.KeyboardInteractiveChallenge,
	key gossh.PublicKey) (*gossh.Permissions, error) {
	name := conn.User()
	if err := d.free(name); err != nil {
		return refuse(err)
	}
	code, err := question(ask, "You are joining as "+name+". For another name, connect as: ssh NAME@HOST",
		"Class code: ", true)
	if err == nil {
		err = d.guess(conn, "that is not the class code", func() bool {
			return subtle.ConstantTimeCompare([]byte(progress.Fold(code)), []byte(progress.Fold(d.code))) == 1
		})
	}
	var credential progress.Credential
	if err == nil && key != nil {
		credential.Key = gossh.FingerprintSHA256(key)
	} else if err == nil {
		credential.Password, err = newPassword(ask)
	}
	if err == nil {
		err = d.journal.Join(name, credential)
	}
	if err != nil {
		return refuse(err)
	}
	return admit(name)
}

func newPassword(ask gossh.KeyboardInteractiveChallenge) (hash string, err error) {
	instruction := "A password of 4 or more characters keeps the name yours."
	for range 3 {
		answers, err := ask("",
			instruction, []string{"Choose a password: ", "The password again: "}, []bool{false, false})
		switch {
		case err != nil:
			return "", err
		case answers[0] != answers[1]:
			instruction = "The two differ."
		case len(answers[0]) < 4 || len(answers[0]) > 72:
			instruction = "It needs 4 to 72 characters."
		default:
			hashed, err := bcrypt.GenerateFromPassword([]byte(answers[0]), bcrypt.DefaultCost)
			return string(hashed), err
		}
	}
	return "", errors.New("no password was chosen")
}
