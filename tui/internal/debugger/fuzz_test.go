package debugger

import (
	"bytes"
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"optstep/engine"
	"optstep/problems"
)

// obey gives commands, whatever they say, and sees that the cursor stays within the run.
func obey(t *testing.T, s *Session, lines string) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Second)
	defer cancel()
	for line := range strings.Lines(lines) {
		if _, err := s.Execute(ctx, line); err == nil && (s.Cursor.K < 0 || s.Cursor.K > max(0, s.Branch().Last())) {
			t.Fatalf("after %q the cursor is at %d of %d", line, s.Cursor.K, s.Branch().Last())
		}
	}
}

func FuzzCommands(f *testing.F) {
	problems.Restrict(100_000, 50_000_000)
	f.Add("next 3\nbreak f < 1\ncontinue\nrev step\nfork newton modify=flip x=2\nswitch 1\nprint g[1]*cond\ninfo")
	f.Add("display x*y\nbreak on trial\nfork nelder-mead x0=1,2\nfinish\nbranches\nrev continue\nclear 1\nwhy\napply\nhelp gd")
	f.Fuzz(func(t *testing.T, lines string) {
		obey(t, must(New(must(problems.LoadBuiltin(problems.Source{Name: "rosenbrock"})), engine.Settings{"max-iter": "30"})), lines)
	})
}

// The content is changed inside the packing, whose checksum would catch nearly everything.
func FuzzRecording(f *testing.F) {
	problems.Restrict(100_000, 50_000_000)
	for version := 1; version <= recordingVersion; version++ {
		_, packed, _ := bytes.Cut(must(os.ReadFile(fmt.Sprintf("testdata/format%d.optstep", version))), []byte("\n"))
		f.Add(version, must(io.ReadAll(must(gzip.NewReader(bytes.NewReader(packed))))))
	}
	f.Fuzz(func(t *testing.T, version int, content []byte) {
		file := bytes.NewBufferString(fmt.Sprintf(recordingHeading, version))
		packer := must(gzip.NewWriterLevel(file, gzip.NoCompression))
		must(packer.Write(content))
		must(0, packer.Close())
		if s, err := OpenRecording(file, nil); err == nil {
			obey(t, s, "info\nback\nstep\ngoto last\nbranches\nswitch next\nfork\nnext\ngoto 0")
		}
	})
}
