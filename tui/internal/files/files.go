// Package files gives a debugger the ability to write recordings, traces and figures.
package files

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"optstep/tui/internal/debugger"
	"optstep/tui/internal/figure"
	"optstep/tui/internal/report"
	"optstep/tui/internal/safefile"
)

// The endings of each kind of file.
var (
	Recordings = []string{"optstep"}
	Traces     = []string{"csv", "jsonl"}
	Figures    = figure.Formats
)

// Format returns the ending of a file's name.
func Format(path string) string { return strings.TrimPrefix(strings.ToLower(filepath.Ext(path)), ".") }

// Check reports, before any work is done, why a file of one of those formats could not be written.
func Check(path string, formats []string, replace bool) error {
	if !slices.Contains(formats, Format(path)) {
		return fmt.Errorf("%s: the name must end in .%s", path, strings.Join(formats, " or ."))
	}
	err := safefile.Check(path, replace)
	if errors.Is(err, safefile.ErrExists) {
		return fmt.Errorf("%w; add --force to replace it", err)
	}
	return err
}

// Save writes a recording.
func Save(ctx context.Context, s *debugger.Session, path string, replace bool) error {
	if err := Check(path, Recordings, replace); err != nil {
		return err
	}
	return safefile.Write(path, replace, func(w io.Writer) error { return s.Record(ctx, w) })
}

// Export writes the current branch's trace or a figure, by the ending of the name.
func Export(ctx context.Context, s *debugger.Session, path, kind string, replace bool) error {
	if err := cmp.Or(Check(path, slices.Concat(Traces, Figures), replace), figure.Check(kind)); err != nil {
		return err
	}
	return safefile.Write(path, replace, func(w io.Writer) error {
		if slices.Contains(Traces, Format(path)) {
			return report.WriteTrace(ctx, w, s.Branch().Loaded, s.Branch().Run, Format(path))
		}
		return figure.Write(ctx, w, s, Format(path), kind)
	})
}

// Open reads a recording.
func Open(path string, onLog func(string)) (*debugger.Session, error) {
	file, err := os.Open(path)
	if errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("%s: there is no such file; check the name and the folder", path)
	}
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // it was only read
	session, err := debugger.OpenRecording(file, onLog)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return session, nil
}
