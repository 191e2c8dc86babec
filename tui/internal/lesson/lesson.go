// Package lesson reads lessons, varies them by student, and judges answers by
// running the engine.
package lesson

import (
	"cmp"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"optstep/engine"
	"optstep/problems"
	"optstep/tui/internal/progress"
)

const (
	format       = 1
	maxFileBytes = 1 << 20
)

// Lesson is a lesson file. docs/classroom.md describes the keys.
type Lesson struct {
	Name string `toml:"-"`
	File string `toml:"-"`

	Format  int                  `toml:"format"`
	Title   string               `toml:"title"`
	Summary string               `toml:"summary"`
	Vary    map[string][]float64 `toml:"vary"`
	Tasks   []Task               `toml:"task"`
}

// Task is one thing to do.
type Task struct {
	ID       string   `toml:"id"`
	Kind     string   `toml:"kind"`
	Problem  string   `toml:"problem"`
	Problems []string `toml:"problems"`
	First    string   `toml:"first"`
	Panel    string   `toml:"panel"`
	Say      string   `toml:"say"`
	Hint     string   `toml:"hint"`
	Reason   string   `toml:"reason"`

	Value     string   `toml:"value"`
	At        *int     `toml:"at"`
	Tolerance *float64 `toml:"tolerance"`
	Hide      []string `toml:"hide"`
	When      string   `toml:"when"`
	Goal      string   `toml:"goal"`
	MayChange []string `toml:"may-change"`
	Solution  string   `toml:"solution"`
	Right     string   `toml:"right"`
	Wrong     []string `toml:"wrong"`
	Causes    []string `toml:"causes"`
}

// The kinds of task.
const (
	Predict  = "predict"
	Find     = "find"
	Reach    = "reach"
	Choose   = "choose"
	Diagnose = "diagnose"
)

// Place names the i-th task in the journal.
func (l *Lesson) Place(i int) progress.Place {
	return progress.Place{Lesson: l.Name, Task: l.Tasks[i].ID, Tasks: len(l.Tasks)}
}

// PlacesIn returns a function that lists the tasks of the lesson with a name, or nil if there is none.
func PlacesIn(lessons []*Lesson) func(name string) []progress.Place {
	return func(name string) (places []progress.Place) {
		for _, l := range lessons {
			for i := 0; l.Name == name && i < len(l.Tasks); i++ {
				places = append(places, l.Place(i))
			}
		}
		return places
	}
}

//go:embed builtin/*.toml
var builtin embed.FS

// Load returns the built-in lessons and then those in dir, if it is not "". One
// with a built-in lesson's name takes its place.
func Load(dir string) ([]*Lesson, error) {
	own, _ := fs.Sub(builtin, "builtin")
	lessons, err := addFolder(nil, own, "")
	if err != nil || dir == "" {
		return lessons, err
	}
	return addFolder(lessons, os.DirFS(dir), dir)
}

var ordinal = regexp.MustCompile(`^\d+[-_]`)

func addFolder(lessons []*Lesson, folder fs.FS, dir string) ([]*Lesson, error) {
	entries, _ := fs.ReadDir(folder, ".") // a folder that cannot be read has no lessons
	var added []string
	for _, entry := range entries {
		stem, isTOML := strings.CutSuffix(strings.ToLower(entry.Name()), ".toml")
		if !isTOML || strings.HasPrefix(stem, ".") {
			continue
		}
		path, name := filepath.Join(dir, entry.Name()), ordinal.ReplaceAllString(stem, "")
		if info, err := fs.Stat(folder, entry.Name()); err != nil ||
			!info.Mode().IsRegular() || info.Size() > maxFileBytes {
			return nil, fmt.Errorf("%s: a lesson is a plain file, within the limit of 1 MB", path)
		}
		if slices.Contains(added, name) {
			return nil, fmt.Errorf("%s: another file there is also the lesson %q; rename one", path, name)
		}
		content, err := fs.ReadFile(folder, entry.Name())
		if err != nil {
			return nil, fmt.Errorf("%s: %w", dir, err)
		}
		l, err := Parse(path, content)
		if err != nil {
			return nil, err
		}
		l.Name, added = name, append(added, name)
		if i := slices.IndexFunc(lessons, func(other *Lesson) bool { return other.Name == name }); i >= 0 {
			lessons[i] = l
		} else {
			lessons = append(lessons, l)
		}
	}
	if added == nil {
		return nil, fmt.Errorf("%s: it is not a readable folder with lessons, whose names end in .toml", dir)
	}
	return lessons, nil
}

// Parse reads the content of the lesson file at path.
func Parse(path string, content []byte) (*Lesson, error) {
	decoded, err := problems.Decode(content)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	l := &Lesson{File: path}
	err = toml.NewDecoder(strings.NewReader(decoded)).DisallowUnknownFields().Decode(l)
	if l.Format > format {
		return nil, fmt.Errorf("%s: it has format %d, from a newer optstep; this one reads format %d",
			path, l.Format, format)
	}
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		line, _ := unknown.Errors[0].Position()
		return nil, fmt.Errorf("%s:%d: unknown key %q; docs/classroom.md lists the keys",
			path, line, strings.Join(unknown.Errors[0].Key(), "."))
	}
	if bad, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, _ := bad.Position()
		return nil, fmt.Errorf("%s:%d: %s", path, line, strings.TrimPrefix(bad.Error(), "toml: "))
	}
	if err = cmp.Or(err, l.complete()); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return l, nil
}

// complete fills in defaults, and sees that nothing is missing.
func (l *Lesson) complete() error {
	if l.Format < 1 || l.Title == "" || len(l.Tasks) == 0 {
		return errors.New("a lesson needs format = 1, a title and at least one [[task]]")
	}
	for name, values := range l.Vary {
		if len(values) == 0 {
			return fmt.Errorf("vary.%s needs at least one number", name)
		}
	}
	var problems []string
	for i := range l.Tasks {
		t := &l.Tasks[i]
		if t.Problem != "" {
			t.Problems = append(t.Problems, t.Problem)
		}
		if len(t.Problems) == 0 {
			t.Problems = problems
		}
		problems, t.ID = t.Problems, cmp.Or(t.ID, strconv.Itoa(i+1))
		if slices.ContainsFunc(l.Tasks[:i], func(other Task) bool { return other.ID == t.ID }) {
			return fmt.Errorf("task %d: an earlier task has the id %q too", i+1, t.ID)
		}
		if err := t.check(); err != nil {
			return fmt.Errorf("task %d: %w", i+1, err)
		}
	}
	return nil
}

func (t *Task) check() error {
	own, known := map[string]struct {
		keys  string
		given bool
	}{
		Predict:  {"value", t.Value != ""},
		Find:     {"when", t.When != ""},
		Reach:    {"goal, may-change and solution", t.Goal != "" && len(t.MayChange) > 0 && t.Solution != ""},
		Choose:   {"right and wrong", t.Right != "" && len(t.Wrong) > 0},
		Diagnose: {"at least two causes", len(t.Causes) > 1},
	}[t.Kind]
	switch {
	case !known:
		return &engine.NameError{Kind: "kind", Name: t.Kind, Known: []string{Predict, Find, Reach, Choose, Diagnose}}
	case len(t.Problems) == 0 || t.Say == "" || t.Hint == "" || t.Reason == "":
		return errors.New("it needs say, hint, reason, and a problem here or in an earlier task")
	case !own.given:
		return fmt.Errorf("a %s task needs %s", t.Kind, own.keys)
	case t.At != nil && *t.At < 0:
		return errors.New("at is an iteration, from 0; leave it out for the last")
	}
	return nil
}

// Named finds a lesson by its name or its number.
func Named(lessons []*Lesson, name string) (*Lesson, error) {
	unknown := &engine.NameError{Kind: "lesson", Name: name}
	for i, l := range lessons {
		if l.Name == name || strconv.Itoa(i+1) == name {
			return l, nil
		}
		unknown.Known = append(unknown.Known, l.Name)
	}
	return nil, unknown
}
