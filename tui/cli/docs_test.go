//go:build unix

package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var fencedBlock = regexp.MustCompile("(?ms)^(?:<!-- file: (\\S+) -->\n)?```(\\w*)\n(.*?)^```$")

// In the docs, a block under <!-- file: NAME --> is written to that file and an
// sh block is run. Each line of a text block after it must be in the output, with … for anything.
func TestTheDocsExamplesWork(t *testing.T) {
	pages, _ := filepath.Glob("../../docs/*.md")
	pages = append(pages, "../../README.md")
	for _, page := range pages {
		t.Run(filepath.Base(page), func(t *testing.T) {
			content, err := os.ReadFile(page)
			if err != nil {
				t.Fatal(err)
			}
			folder, output := t.TempDir(), ""
			for _, block := range fencedBlock.FindAllStringSubmatch(string(content), -1) {
				switch file, language, body := block[1], block[2], block[3]; {
				case file != "":
					if err := os.WriteFile(filepath.Join(folder, file), []byte(body), 0o644); err != nil {
						t.Fatal(err)
					}
				case language == "sh":
					if strings.Contains(body, "optstep why") && strings.HasSuffix(body, ".py\n") {
						body = strings.TrimSpace(body) + " --interpreter " + pythonWith(t, "scipy")
					}
					output = runShell(t, folder, body)
				case language == "text" && output != "":
					expectLines(t, output, body)
				}
			}
		})
	}
}

func runShell(t *testing.T, folder, script string) string {
	cmd := exec.Command("sh", "-e", "-c", script)
	cmd.Dir = folder
	output, err := cmd.CombinedOutput()
	// Status 1 is a run that did not converge, which some examples are meant to show.
	if err != nil && (cmd.ProcessState.ExitCode() != 1 || strings.Count(script, "optstep") > 1) {
		t.Fatalf("%s\n%v:\n%s", script, err, output)
	}
	return string(output)
}

func expectLines(t *testing.T, output, expected string) {
	for line := range strings.Lines(expected) {
		pattern := strings.ReplaceAll(regexp.QuoteMeta(strings.TrimSpace(line)), "…", ".*")
		if !regexp.MustCompile(pattern).MatchString(output) {
			t.Errorf("the output lacks %q:\n%s", line, output)
		}
	}
}
