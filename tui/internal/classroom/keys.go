package classroom

import (
	"fmt"
	"os"
	"strings"

	gossh "golang.org/x/crypto/ssh"

	"optstep/problems"
	"optstep/tui/internal/progress"
	"optstep/tui/internal/text"
)

// readKeys returns the comments of an authorized_keys file by fingerprint, or nil if path is "".
func readKeys(path string, named bool) (map[string]string, error) {
	if path == "" {
		return nil, nil
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	decoded, err := problems.Decode(content)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	names := map[string]string{}
	for i, line := range strings.Split(decoded, "\n") {
		if line = strings.Join(strings.Fields(line), " "); line == "" || line[0] == '#' {
			continue
		}
		key, name, _, _, err := gossh.ParseAuthorizedKey([]byte(line))
		if err != nil {
			return nil, fmt.Errorf("%s:%d: this is no public key; a line is a .pub file's, such as: ssh-ed25519 AAAA… NAME", path, i+1)
		}
		fingerprint := gossh.FingerprintSHA256(key)
		switch name = text.Line(name); {
		case named && (!validName(name) || progress.Fold(name) == teacherName):
			return nil, fmt.Errorf("%s:%d: put the student's name after the key: up to 60 characters, and not %q", path, i+1, teacherName)
		case named && names[fingerprint] != "" && names[fingerprint] != name:
			return nil, fmt.Errorf("%s:%d: %s has this key too; each student needs their own", path, i+1, names[fingerprint])
		}
		names[fingerprint] = name
	}
	if len(names) == 0 {
		return nil, fmt.Errorf("%s: it holds no public key", path)
	}
	return names, nil
}
