package debugger

import (
	"bufio"
	"compress/gzip"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"slices"

	"optstep/engine"
	"optstep/problems"
)

// A recording is the line "optstep recording 1", then a gzipped gob of this
// struct. Fields may be added, but none may be renamed or change its meaning.
type recording struct {
	Problem     []byte
	Branches    []savedBranch
	Current     int
	Cursor      Cursor
	Breakpoints []savedBreakpoint
	Displays    []string
}

type savedBranch struct {
	Label    string
	Parent   int // counted from 1; 0 is none
	ForkedAt int
	Params   map[string]float64
	Start    []float64
	Run      []byte
}

type savedBreakpoint struct {
	ID   int
	Text string
}

const (
	recordingHeading = "optstep recording %d\n"
	recordingVersion = 1
	maxRecording     = 1 << 30 // bytes, unpacked
)

// Record writes the whole session.
func (s *Session) Record(ctx context.Context, w io.Writer) (err error) {
	r := recording{Current: s.Current, Cursor: s.Cursor}
	size := 0
	for _, b := range s.Branches {
		saved := savedBranch{b.Label, slices.Index(s.Branches, b.Parent) + 1, b.ForkedAt, b.params, b.start, nil}
		if saved.Run, err = b.Run.Timeline().Save(ctx); err != nil {
			return err
		}
		r.Branches, size = append(r.Branches, saved), size+len(saved.Run)
	}
	if r.Problem, err = s.loaded.Save(); err != nil {
		return err
	}
	if size += len(r.Problem); size > maxRecording*9/10 {
		return fmt.Errorf("it would hold %d MB, past the limit of %d MB for a recording; export a trace instead", size>>20, maxRecording*9/10>>20)
	}
	for _, b := range s.Breakpoints {
		r.Breakpoints = append(r.Breakpoints, savedBreakpoint{b.ID, b.Text})
	}
	for _, display := range s.Displays {
		r.Displays = append(r.Displays, display.Text)
	}
	if _, err := fmt.Fprintf(w, recordingHeading, recordingVersion); err != nil {
		return err
	}
	packer, _ := gzip.NewWriterLevel(w, gzip.BestSpeed) // the level is valid
	return errors.Join(gob.NewEncoder(packer).Encode(r), packer.Close())
}

var errDamaged = errors.New("the recording is damaged or cut short; copy it again as a binary file, or save a new one")

// OpenRecording returns the session that Record wrote. It starts no program.
func OpenRecording(input io.Reader, onLog func(string)) (*Session, error) {
	reader, version := bufio.NewReader(input), 0
	heading, _ := reader.ReadSlice('\n')
	if _, err := fmt.Sscanf(string(heading), recordingHeading, &version); err != nil || version < 1 {
		return nil, errors.New("this is not an optstep recording, or it is damaged at the start; save makes one")
	}
	if version > recordingVersion {
		return nil, fmt.Errorf("the recording is in format %d, and this optstep reads up to %d; use a newer one", version, recordingVersion)
	}
	unpacker, err := gzip.NewReader(reader)
	if err != nil {
		return nil, errDamaged
	}
	var r recording
	limited := &io.LimitedReader{R: unpacker, N: maxRecording}
	err = gob.NewDecoder(limited).Decode(&r)
	if err == nil { // the checksum is at the end
		_, err = io.Copy(io.Discard, limited)
	}
	if limited.N == 0 {
		return nil, fmt.Errorf("the recording unpacks to more than the limit of %d MB, which optstep never writes", maxRecording>>20)
	}
	if err != nil || r.Current < 0 || r.Current >= len(r.Branches) {
		return nil, errDamaged
	}
	return r.restore(onLog)
}

func (r *recording) restore(onLog func(string)) (s *Session, err error) {
	s = &Session{Current: r.Current, Cursor: r.Cursor}
	if s.loaded, err = problems.Restore(r.Problem, onLog); err != nil {
		return nil, err
	}
	for _, saved := range r.Branches {
		if err := s.restoreBranch(saved); err != nil {
			return nil, err
		}
	}
	events, err := s.Branch().Leaving(context.Background(), max(0, r.Cursor.K))
	if err != nil || r.Cursor.K < 0 || r.Cursor.K > s.Branch().Last() || r.Cursor.Event < 0 || r.Cursor.Line < 0 || r.Cursor.Event > len(events) && !s.AtEnd() {
		s.Cursor = Cursor{}
	}
	for _, saved := range r.Breakpoints {
		b, err := s.newBreakpoint(saved.ID, saved.Text)
		if s.Breakpoints, s.lastID = append(s.Breakpoints, b), max(s.lastID, b.ID); err != nil {
			return nil, err
		}
	}
	for _, text := range r.Displays {
		w, err := NewWatch(text, s.Branch())
		if s.Displays = append(s.Displays, w); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func (s *Session) restoreBranch(saved savedBranch) (err error) {
	b := &Branch{Label: saved.Label, ForkedAt: saved.ForkedAt, params: saved.Params, start: saved.Start, saved: true}
	if saved.Parent < 0 || saved.Parent > len(s.Branches) || saved.Parent == 0 && saved.ForkedAt != 0 || b.start != nil && len(b.start) != len(s.loaded.Problem.Start) {
		return errDamaged
	}
	base, parent := s.loaded, (*engine.Run)(nil)
	if saved.Parent > 0 {
		b.Parent = s.Branches[saved.Parent-1]
		base, parent = b.Parent.Loaded, b.Parent.Run
	}
	if err := b.load(base); err != nil {
		return err
	}
	b.Run, err = engine.Restore(saved.Run, b.Loaded.Problem, parent)
	s.Branches = append(s.Branches, b)
	return err
}

// Disagreement says where a replay of the branch departs from its recording, or is empty.
func (b *Branch) Disagreement(ctx context.Context) (string, error) {
	for ; b != nil; b = b.Parent {
		if k, err := b.Run.Timeline().Verify(ctx); err != nil {
			return "", err
		} else if k >= 0 {
			return fmt.Sprintf("A replay here disagrees with the recording from iteration %d. The recorded values are shown; going on or forking past there starts the method afresh.", k), nil
		}
	}
	return "", nil
}
