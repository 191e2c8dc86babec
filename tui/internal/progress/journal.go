// Package progress keeps who has joined a class and what they have answered, in
// a file that is only ever added to.
package progress

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"
)

// FileName is the journal's name in its folder.
const FileName = "progress.jsonl"

const format = 1

// entry is a line of the journal.
type entry struct {
	Format  int       `json:"format"`
	Time    time.Time `json:"time"`
	Kind    string    `json:"kind"` // join, free, open, answer or homework
	Student string    `json:"student"`

	Credential
	Place
	Given string `json:"given,omitempty"`
	Right bool   `json:"right,omitempty"`
}

// Credential is what a name is bound to.
type Credential struct {
	Key      string `json:"key,omitempty"`      // a public key's fingerprint
	Password string `json:"password,omitempty"` // a bcrypt hash
}

// Place is a task of a lesson, or with no lesson, none.
type Place struct {
	Lesson string `json:"lesson,omitempty"`
	Task   string `json:"task,omitempty"`
	Tasks  int    `json:"tasks,omitempty"` // in the lesson
}

// Journal is a class's record. It is safe from any goroutine.
type Journal struct {
	writing sync.Mutex // is held while the disk is waited for, which readers need not do
	file    *os.File
	torn    bool // the file may end in part of a line

	mu       sync.RWMutex
	students map[string]*Student // by folded name
	homework homework
}

// Read returns the journal in dir as it stands, even while a server adds to it.
func Read(dir string) (*Journal, error) {
	path := filepath.Join(dir, FileName)
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	j, err := parse(path, content)
	if err != nil {
		return nil, err
	}
	j.homework.dir = dir
	return j, j.homework.refresh()
}

func parse(path string, content []byte) (*Journal, error) {
	j := &Journal{students: map[string]*Student{}, torn: len(content) > 0 && !bytes.HasSuffix(content, []byte("\n"))}
	for i, line := range bytes.Split(bytes.TrimPrefix(content, []byte("\ufeff")), []byte("\n")) {
		var e entry
		err := json.NewDecoder(bytes.NewReader(bytes.Trim(line, "\x00\r"))).Decode(&e)
		switch {
		case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF): // cut short by a crash, so never confirmed
		case err != nil || e.Format < 1:
			return nil, fmt.Errorf("%s:%d: this line is damaged; mend or delete it", path, i+1)
		case e.Format > format:
			return nil, fmt.Errorf("%s:%d: it has format %d, from a newer optstep; this one reads format %d",
				path, i+1, e.Format, format)
		default:
			j.apply(e)
		}
	}
	return j, nil
}

// Open is Read for a journal that will be added to. It makes one if need be.
func Open(dir string) (*Journal, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	j, err := Read(dir)
	if errors.Is(err, fs.ErrNotExist) {
		j = &Journal{students: map[string]*Student{}}
		j.homework.dir = dir
		err = j.homework.refresh()
	}
	if err != nil {
		return nil, err
	}
	if j.file, err = os.OpenFile(filepath.Join(dir, FileName), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600); err != nil {
		return nil, err
	}
	syncFolder(dir)
	return j, nil
}

// Close closes the file.
func (j *Journal) Close() error { return j.file.Close() }

// ErrTaken is returned for a name that someone has bound.
var ErrTaken = errors.New("that name is taken")

// Join enrols a student, and binds the name unless the credential is empty.
func (j *Journal) Join(name string, c Credential) error {
	j.writing.Lock()
	defer j.writing.Unlock()
	switch s, known := j.Student(name); {
	case s.Credential != Credential{}:
		return ErrTaken
	case known && c == Credential{}:
		return nil
	}
	return j.add(entry{Kind: "join", Student: name, Credential: c})
}

// Free unbinds a name, so that its owner can join again with a new key or password. Their answers stay.
func (j *Journal) Free(name string) error {
	j.writing.Lock()
	defer j.writing.Unlock()
	return j.add(entry{Kind: "free", Student: name})
}

// Visit records where a student is.
func (j *Journal) Visit(name string, at Place) error {
	_ = j.homework.refresh() // so that the task shows an assignment of a moment ago
	j.writing.Lock()
	defer j.writing.Unlock()
	if s, _ := j.Student(name); s.At == at {
		return nil
	}
	return j.add(entry{Kind: "open", Student: name, Place: at})
}

// ErrNoAttempts is returned for homework that has had all the answers that it allows.
var ErrNoAttempts = errors.New("you have used all your attempts at this task")

// Answer returns once the answer is on disk. To a lesson that is assigned, it is homework.
func (j *Journal) Answer(name string, at Place, given string, right bool) error {
	j.writing.Lock()
	defer j.writing.Unlock()
	kind := "answer"
	if a, assigned := j.Assignment(at.Lesson); assigned {
		s, _ := j.Student(name)
		if work := s.On(at); a.Attempts > 0 && work.Submitted >= a.Attempts && !work.Solved {
			return ErrNoAttempts
		}
		kind = "homework"
	}
	return j.add(entry{Kind: kind, Student: name, Place: at, Given: given[:min(len(given), 200)], Right: right})
}

func (j *Journal) add(e entry) error {
	e.Format, e.Time = format, time.Now().UTC().Truncate(time.Second)
	line, err := json.Marshal(e)
	if err != nil {
		return err
	}
	if j.torn {
		line = append([]byte("\n"), line...)
	}
	if _, err = j.file.Write(append(line, '\n')); e.Kind != "open" {
		err = cmp.Or(err, j.file.Sync())
	}
	if j.torn = err != nil; err != nil {
		if pathError, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathError.Err // the path is not a student's business
		}
		return fmt.Errorf("it could not be saved: %w", err)
	}
	j.apply(e)
	return nil
}
