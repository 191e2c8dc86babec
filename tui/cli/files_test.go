//go:build unix

package cli

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"gonum.org/v1/gonum/floats"
)

func TestTheReferenceFiles(t *testing.T) {
	folder := filepath.Join(os.Getenv("OPTSTEP_REFERENCE"), "files")
	content, err := os.ReadFile(filepath.Join(folder, "expected.json"))
	if err != nil {
		t.Skip("OPTSTEP_REFERENCE does not name the folder of reference cases")
	}
	var cases map[string]struct {
		Args       []string
		X          []float64
		Iterations *int
		Refused    bool
		Says       string
	}
	if err := json.Unmarshal(content, &cases); err != nil {
		t.Fatal(err)
	}
	for name, want := range cases {
		var errs strings.Builder
		cmd := exec.CommandContext(t.Context(), "optstep", append([]string{"run", "--json"}, want.Args...)...)
		cmd.Dir, cmd.Stderr = folder, &errs
		output, _ := cmd.Output()
		var got struct {
			X          []float64
			Iterations int
		}
		_ = json.Unmarshal(output, &got) // what cannot be read is then missed
		right := (cmd.ProcessState.ExitCode() == 2) == want.Refused && regexp.MustCompile("(?is)"+want.Says).MatchString(errs.String())
		if !right || want.X != nil && !floats.EqualApprox(got.X, want.X, 1e-6) ||
			want.Iterations != nil && got.Iterations != *want.Iterations {
			t.Errorf("%s: got %+v and %q, want %+v", name, got, errs.String(), want)
		}
	}
}

func TestBatchScriptsAsPeopleSaveThem(t *testing.T) {
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("next\r\nprint k + 1\r\n")
	for _, script := range []string{"next\rprint k + 1\r", "\ufeffnext\r\n# caf\xe9\r\nprint k + 1", wide, wide[2:]} {
		cmd := exec.CommandContext(t.Context(), "optstep", "rosenbrock", "--batch")
		cmd.Stdin = strings.NewReader(script)
		if output, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(output), "k + 1 = 2") {
			t.Errorf("%q gives %v:\n%s", script, err, output)
		}
	}
}
