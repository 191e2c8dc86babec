package classroom

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"time"

	gossh "golang.org/x/crypto/ssh"

	"optstep/problems"
	"optstep/tui/internal/progress"
	"optstep/tui/internal/text"
)

// keyring is an authorized_keys file: its lines by their keys' fingerprints.
type keyring map[string][]grant

// grant is one line.
type grant struct {
	name    string
	expires time.Time // zero if it never does
	from    []string  // patterns of addresses; nil allows any
}

// owner returns the comment of a line that lets the key in now from that address.
func (k keyring) owner(key gossh.PublicKey, address net.Addr) (name string, admitted bool) {
	for _, g := range k[gossh.FingerprintSHA256(key)] {
		if (g.expires.IsZero() || time.Now().Before(g.expires)) && g.allows(hostOf(address)) {
			return g.name, true
		}
	}
	return "", false
}

func (k keyring) names() (names []string) {
	for _, grants := range k {
		names = append(names, grants[0].name)
	}
	return names
}

// allows applies from= as sshd does: some pattern must match, and none that begins with !.
func (g grant) allows(host string) bool {
	address, _ := netip.ParseAddr(host)
	allowed := g.from == nil
	for _, pattern := range g.from {
		pattern, negated := strings.CutPrefix(pattern, "!")
		matches, _ := path.Match(pattern, host)
		if network, err := netip.ParsePrefix(pattern); err == nil {
			matches = network.Contains(address.Unmap().WithZone(""))
		} else if one, err := netip.ParseAddr(pattern); err == nil {
			matches = one == address
		}
		if matches && negated {
			return false
		}
		allowed = allowed || matches
	}
	return allowed
}

var (
	// moot are the options that forbid what no student can do here anyway, and pty, which all can.
	moot           = []string{"no-port-forwarding", "no-agent-forwarding", "no-x11-forwarding", "no-user-rc", "pty"}
	addressPattern = regexp.MustCompile(`^!?([\d.*?]+|[\da-fA-F*?]*:[\da-fA-F:.*?]*)(/\d+)?$`)
)

// obey reads a line's options. One that the server cannot honour is an error.
func (g *grant) obey(options []string) (err error) {
	for _, option := range options {
		name, value, _ := strings.Cut(option, "=")
		name, value = strings.ToLower(name), strings.Trim(value, `"`)
		switch {
		case slices.Contains(moot, name), name == "restrict" && slices.Contains(options, "pty"):
		case name == "expiry-time" && g.expires.IsZero():
			if g.expires, err = parseExpiry(value); err != nil {
				return err
			}
		case name == "from" && g.from == nil:
			g.from = strings.Split(value, ",")
			for _, pattern := range g.from {
				_, notNetwork := netip.ParsePrefix(strings.TrimPrefix(pattern, "!"))
				if !addressPattern.MatchString(pattern) || strings.Contains(pattern, "/") && notNetwork != nil {
					return fmt.Errorf("from= has %.40q, but this server looks up no host names; "+
						"give addresses, such as 10.1.0.0/16 or 10.1.*", pattern)
				}
			}
		case name == "cert-authority":
			return errors.New("cert-authority is not supported; list each person's own key")
		default:
			return fmt.Errorf("the option %.40q cannot be honoured here; remove it. One expiry-time and one from can",
				name)
		}
	}
	return nil
}

func parseExpiry(value string) (time.Time, error) {
	digits, universal := strings.CutSuffix(strings.ToUpper(value), "Z")
	zone := time.Local
	if universal {
		zone = time.UTC
	}
	for _, layout := range []string{"20060102", "200601021504", "20060102150405"} {
		if expires, err := time.ParseInLocation(layout, digits, zone); err == nil {
			return expires, nil
		}
	}
	return time.Time{}, fmt.Errorf("expiry-time is %.40q, but it needs YYYYMMDD, with HHMM or HHMMSS and Z if you like",
		value)
}

// readKeys reads such a file, or returns nil if there is none. With named, each comment must be a student's name.
func readKeys(file string, named bool) (keyring, error) {
	if file == "" {
		return nil, nil
	}
	content, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	decoded, err := problems.Decode(content)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	keys := keyring{}
	for i, line := range strings.Split(decoded, "\n") {
		if line = strings.Join(strings.Fields(line), " "); line == "" || line[0] == '#' {
			continue
		}
		key, name, options, _, err := gossh.ParseAuthorizedKey([]byte(line))
		if err != nil {
			return nil, fmt.Errorf(
				"%s:%d: this is no public key; a line is a .pub file's, such as: ssh-ed25519 AAAA… NAME", file, i+1)
		}
		if _, certificate := key.(*gossh.Certificate); certificate {
			return nil, fmt.Errorf("%s:%d: this is a certificate; list the key itself", file, i+1)
		}
		fingerprint := gossh.FingerprintSHA256(key)
		switch name = text.Line(name); {
		case named && (!validName(name) || progress.Fold(name) == teacherName):
			return nil, fmt.Errorf("%s:%d: put the student's name after the key: up to 60 characters, and not %q",
				file, i+1, teacherName)
		case named && keys[fingerprint] != nil && keys[fingerprint][0].name != name:
			return nil, fmt.Errorf("%s:%d: %s has this key too; each student needs their own",
				file, i+1, keys[fingerprint][0].name)
		}
		g := grant{name: name}
		if err := g.obey(options); err != nil {
			return nil, fmt.Errorf("%s:%d: %w", file, i+1, err)
		}
		keys[fingerprint] = append(keys[fingerprint], g)
	}
	if len(keys) == 0 {
		return nil, fmt.Errorf("%s: it holds no public key", file)
	}
	return keys, nil
}
