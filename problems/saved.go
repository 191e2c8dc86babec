package problems

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"maps"
	"slices"

	"optstep/problems/internal/limit"

	"optstep/engine"
	"optstep/problems/internal/external"
)

// savedProblem is a problem with its data, encoded by gob. Fields may be added,
// but none may be renamed or change its meaning.
type savedProblem struct {
	Name, Summary string
	Notes         []string

	Minimize, Fit string
	Residuals     []string
	Catalog       bool // it is the catalog's Go code of that name
	System        *system
	Program       *external.Saved

	N          int
	Params     map[string]float64
	Columns    map[string][]float64
	Start      map[string][]float64
	X0         string
	Gradient   map[string]string
	Minimizers [][]float64
	Iterates   [][]float64
	Settings   map[string]string

	Bounds    []savedBound
	L1, Ball  float64
	SubjectTo []string
}

type savedBound struct {
	Name      string
	Low, High float64
}

// Save returns the whole problem, with its data or its program's answers, for [Restore].
func (l *Loaded) Save() ([]byte, error) {
	d := l.definition
	if d == nil {
		return nil, errors.New("a function written in Go cannot go into a recording; export a trace instead")
	}
	s := savedProblem{
		Name: d.name, Summary: d.summary, Notes: d.notes, Minimize: d.minimize, Fit: d.fit, Residuals: d.residuals,
		Catalog: d.native != nil && d.system == nil, System: d.system, N: d.n, Params: d.params, Columns: d.columns,
		Start: map[string][]float64{}, Gradient: d.gradient, Minimizers: l.Problem.Minimizers, Iterates: d.iterates, Settings: l.Settings,
		L1: d.l1, Ball: d.ball, SubjectTo: d.subjectTo,
	}
	for name, span := range d.layout.places {
		s.Start[name] = l.Problem.Start[span.First : span.First+span.Len]
	}
	for _, b := range d.bounds {
		if _, ok := d.layout.find(b.name); ok || b.name == "" {
			s.Bounds = append(s.Bounds, savedBound{b.name, b.low, b.high})
		}
	}
	if d.client != nil {
		s.Program = d.client.Save()
	}
	if d.client != nil || len(d.layout.variables) == 1 && d.native == nil && d.start == nil { // the start alone names the variables
		s.X0, s.Start = d.x0, nil
	}
	var out bytes.Buffer
	err := gob.NewEncoder(&out).Encode(s)
	return out.Bytes(), err
}

// Restore returns the problem that [Loaded.Save] saved. It reads no file, and
// starts no program until [Loaded.Allow].
func Restore(saved []byte, onLog func(line string)) (*Loaded, error) {
	var s savedProblem
	damaged := errors.New("the saved problem is damaged")
	if gob.NewDecoder(bytes.NewReader(saved)).Decode(&s) != nil || !s.consistent() {
		return nil, damaged
	}
	d := &definition{}
	var err error
	switch {
	case s.System != nil:
		d, err = s.System.definition(s.Name, map[bool]string{true: "in the recording"}[s.System.RHS != ""])
	case s.Catalog:
		d, err = catalogEntry(s.Name)
	case s.Program != nil:
		d.command, d.client = &s.Program.Command, external.Restore(s.Program, onLog)
	}
	if err != nil {
		return nil, err
	}
	d = d.clone()
	d.name, d.summary, d.notes, d.minimize, d.fit, d.residuals = s.Name, s.Summary, s.Notes, s.Minimize, s.Fit, s.Residuals
	d.n, d.columns, d.x0, d.iterates, d.settings, d.l1, d.ball, d.subjectTo = s.N, s.Columns, s.X0, s.Iterates, s.Settings, s.L1, s.Ball, s.SubjectTo
	maps.Copy(d.params, s.Params)
	d.start, d.gradient = nil, maps.Clone(s.Gradient)
	maps.DeleteFunc(d.gradient, func(name, _ string) bool { _, fixed := s.Params[name]; return fixed })
	for name, numbers := range s.Start {
		d.start = set(d.start, name, values{numbers: numbers})
	}
	for _, b := range s.Bounds {
		d.bounds = append(d.bounds, bound{name: b.Name, low: b.Low, high: b.High})
	}
	loaded, err := d.load()
	if err != nil {
		return nil, err
	}
	loaded.Problem.Minimizers = s.Minimizers
	return loaded, nil
}

func (s *savedProblem) consistent() bool {
	lengths := map[int]bool{}
	for _, column := range s.Columns {
		lengths[len(column)] = true
	}
	return len(lengths) <= 1 && !lengths[0] && s.N >= 0 && (!s.Catalog || s.N > 0 || len(s.Start) > 1) &&
		(s.Program == nil || s.Program.Abilities.Residuals >= 0 && s.Program.Abilities.Residuals <= limit.Variables.Get() && !slices.Contains(slices.Collect(maps.Values(s.Program.Answers)), nil))
}

// Forbidden returns the command line of a restored problem's program while the
// user has not allowed it to run, and "" otherwise.
func (l *Loaded) Forbidden() string {
	if client := l.client(); client != nil {
		return client.Forbidden()
	}
	return ""
}

// Allow lets a restored problem start its program.
func (l *Loaded) Allow() {
	if client := l.client(); client != nil {
		client.Allow()
	}
}

// With returns the problem with some of its [Loaded.Params] changed, or "l1" or "ball".
func (l *Loaded) With(params map[string]float64) (*Loaded, error) {
	if l.definition == nil {
		return nil, errors.New("a function written in Go has no parameters to change")
	}
	d := l.definition.clone()
	for name, value := range params {
		switch _, known := d.params[name]; {
		case known:
			d.params[name] = value
		case name == "l1":
			d.l1 = value
		case name == "ball":
			d.ball = value
		default:
			return nil, &engine.NameError{Kind: "parameter", Name: name, Known: slices.Sorted(maps.Keys(d.params))}
		}
	}
	loaded, err := d.load()
	if err == nil && len(loaded.Problem.Start) != len(l.Problem.Start) {
		err = fmt.Errorf("that would change the number of variables from %d", len(l.Problem.Start))
	}
	if err != nil {
		return nil, err
	}
	if loaded.Notes = nil; d.native == nil || d.l1 != l.definition.l1 || d.ball != l.definition.ball {
		loaded.Problem.Minimizers = nil // other constants have other answers
	}
	return loaded, nil
}
