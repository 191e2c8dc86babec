//go:build unix

package cli

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// z is wl − 1 at the default start, so 499 to 559. The comment holds an escape sequence.
const peakScript = `import numpy as np
from scipy.optimize import curve_fit

def peak(x, amp, centre, width, base):
    z = (x - centre) / width  # ` + "\x1b[31m" + `
    return amp * np.exp(-z**2 / 2) + base

wl = np.linspace(500, 560, 61)
counts = peak(wl, 900, 532, 3, 40) + 5 * (-1) ** np.arange(61)
curve_fit(peak, wl, counts)
`

func folderWith(t testing.TB, name, text string) string {
	folder := t.TempDir()
	if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return folder
}

func says(t *testing.T, output string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(output, phrase) {
			t.Errorf("want %q in\n%s", phrase, output)
		}
	}
}

func TestAScriptOpensOnItsSourceAndItsVerdict(t *testing.T) {
	t.Parallel()
	for _, size := range [][2]int{{80, 24}, {120, 40}} {
		cmd := exec.Command("optstep", "peak.py", "--interpreter", pythonWith(t, "scipy"))
		cmd.Dir = folderWith(t, "peak.py", peakScript)
		p := onTerminal(t, cmd, size[0], size[1])
		p.Shows("FAULT: plateau", "Source", "z = 499 to 559", "underflows to 0", "?[31m")
		p.Hides("CONVERGED").Hides("✓").Hides("NaN").Hides("Algorithm").Hides("Line search")
		p.Type("a").Shows("SOUND", "with the fix", "as it is", "branch 2")
		p.Type("q").Ends()
		left := p.Raw()[strings.LastIndex(p.Raw(), "\x1b[?1049l"):]
		says(t, left, "Verdict: fault (plateau)", "+ curve_fit(peak, wl, counts, p0=[")
	}
}

func TestPrintAndBreakTakeAScriptsLocals(t *testing.T) {
	t.Parallel()
	commands := "print z[0]\nprint max(peak.x)\nlist\napply\ngoto first\nbreak max(z) < 10 and step_norm > 0\ncontinue\nbreak line 6\n"
	output, err := runIn(folderWith(t, "peak.py", peakScript), commands,
		"optstep", "peak.py", "--batch", "--interpreter", pythonWith(t, "scipy"))
	if err != nil {
		t.Fatal(err, output)
	}
	says(t, output, "z[0] = 499", "max(peak.x) = 560", "z = 499 to 559 (61 values)", "hit at iter 1", "line 6 (return amp")
}

func TestARecordingOfAScriptHoldsItsSourceAndSaysSo(t *testing.T) {
	t.Parallel()
	folder := folderWith(t, "peak.py", peakScript)
	output, err := runIn(folder, "apply\nswitch 1\nsave peak\n", "optstep", "peak.py", "--batch", "--interpreter", pythonWith(t, "scipy"))
	if err != nil {
		t.Fatal(err, output)
	}
	says(t, output, "saved peak.optstep; the recording holds the source")
	if err := os.Remove(filepath.Join(folder, "peak.py")); err != nil {
		t.Fatal(err)
	}
	output, err = runIn(folder, "goto first\nlist\nswitch 2\nlist\n", "optstep", "peak.optstep", "--batch")
	if err != nil || strings.Contains(output, "\x1b") {
		t.Fatalf("%v: %q", err, output)
	}
	says(t, output, "the recording holds the source", "z = 499 to 559", "curve_fit with the fix", "p0=[")
}

func TestAScriptsPictureHasBothCurves(t *testing.T) {
	t.Parallel()
	folder, why := folderWith(t, "peak.py", peakScript), []string{"optstep", "why", "peak.py", "--interpreter", pythonWith(t, "scipy")}
	drawn, _ := runIn(folder, "", append(why, "--picture")...)
	says(t, drawn, "counts", "as it is", "with the fix", "peak.py:6")
	if plain, _ := runIn(folder, "", why...); strings.Contains(plain, "with the fix") || strings.Contains(drawn, "\x1b") {
		t.Errorf("a pipe gets a picture unasked, or colours:\n%s", plain)
	}
}

func TestAScriptsSlipInAnotherCellIsMendedThere(t *testing.T) {
	t.Parallel()
	const notebook = `{"nbformat": 4, "metadata": {}, "cells": [
		{"cell_type": "code", "source": "import numpy as np\nfrom scipy.optimize import curve_fit\n%matplotlib inline"},
		{"cell_type": "code", "source": "def square(t, a):\n    return a * t^2"},
		{"cell_type": "code", "source": "curve_fit(square, np.arange(5.0), [0, 3.1, 11.9, 27.1, 48])"}]}`
	output, _ := runIn(folderWith(t, "n.ipynb", notebook), "", "optstep", "why", "n.ipynb", "--interpreter", pythonWith(t, "scipy"))
	says(t, output, "cell 2:2", "+     return a * t**2", "where a = 3")
}
