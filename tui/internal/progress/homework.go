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

// homeworkFile has a line for each assignment.
// It is apart from the journal, so that it can be added to while a server runs.
const homeworkFile = "homework.jsonl"

// Assignment makes a lesson homework. A later one for the same lesson replaces it.
type Assignment struct {
	Format   int       `json:"format"`
	Lesson   string    `json:"lesson"`
	Due      time.Time `json:"due"`
	Attempts int       `json:"attempts,omitempty"` // at each task; 0 is no limit
}

// Assign returns once the assignment is on disk in the class's folder.
func Assign(dir string, a Assignment) error {
	a.Format = format
	line, err := json.Marshal(a)
	if err = cmp.Or(err, os.MkdirAll(dir, 0o700)); err != nil {
		return err
	}
	file, err := os.OpenFile(filepath.Join(dir, homeworkFile), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o644)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(file, "\n%s\n", line) // the first break ends any line that a crash cut short
	defer syncFolder(dir)
	return errors.Join(err, file.Sync(), file.Close())
}

// syncFolder puts a new file's name on disk, where the system can.
func syncFolder(dir string) {
	if folder, err := os.Open(dir); err == nil {
		_ = errors.Join(folder.Sync(), folder.Close())
	}
}

// homework is that file, as last read.
type homework struct {
	dir string

	mu       sync.Mutex
	size     int64
	looked   time.Time
	byLesson map[string]Assignment // replaced, never changed
}

// refresh reads the file if it has grown.
func (h *homework) refresh() error {
	h.mu.Lock()
	defer h.mu.Unlock()
	path := filepath.Join(h.dir, homeworkFile)
	h.looked = time.Now()
	if info, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == h.size {
		return nil
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	all := map[string]Assignment{}
	for i, line := range bytes.Split(bytes.TrimPrefix(content, []byte("\ufeff")), []byte("\n")) {
		var a Assignment
		switch err := json.NewDecoder(bytes.NewReader(bytes.Trim(line, "\x00\r"))).Decode(&a); {
		case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		case err != nil || a.Format != format:
			return fmt.Errorf("%s:%d: this line is damaged, or from a newer optstep; mend or delete it", path, i+1)
		default:
			all[a.Lesson] = a
		}
	}
	h.size, h.byLesson = int64(len(content)), all
	return nil
}

// current returns the assignments, as of a moment ago.
func (h *homework) current() map[string]Assignment {
	const moment = 200 * time.Millisecond
	h.mu.Lock()
	stale := time.Since(h.looked) > moment
	h.mu.Unlock()
	if stale {
		_ = h.refresh() // what was read before stands, and the next start says what is wrong
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.byLesson
}

// Assignment returns a lesson's, if it has one.
func (j *Journal) Assignment(lesson string) (Assignment, bool) {
	_ = j.homework.refresh() // as in current
	a, assigned := j.homework.current()[lesson]
	return a, assigned
}
