package build

import (
	"bytes"
	"encoding/gob"
	"errors"
	"maps"
	"slices"

	"optstep/engine"
	"optstep/problems/internal/catalog"
	"optstep/problems/internal/definition"
	"optstep/problems/internal/limit"
	"optstep/problems/internal/program"
	"optstep/problems/internal/script"
)

// savedProblem is a problem with its data, encoded by gob. Fields may be added,
// but none may be renamed or change its meaning.
type savedProblem struct {
	Name, Summary string
	Notes         []string

	Minimize, Fit string
	Residuals     []string
	Equations     []string
	Catalog       bool // it is the catalog's Go code of that name
	System        *definition.System
	Program       *program.Saved
	Script        *script.Script
	Altered       bool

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

	Sigma                                string
	AbsoluteSigma, Likelihood, Intervals bool
	Fix                                  []definition.Fixed
	Rows                                 []int
	Reading                              *Reading
}

type savedBound struct {
	Name      string
	Low, High float64
	FromFlag  bool
}

// Save returns the whole problem, with its data or its program's answers, for Restore.
// p and settings stand in for its own, which the caller may have changed.
func (b *Built) Save(p *engine.Problem, settings engine.Settings) ([]byte, error) {
	s := savedProblem{
		Name: b.Name, Summary: b.Summary, Notes: b.Notes, Minimize: b.Minimize, Fit: b.Fit, Residuals: b.Residuals, Equations: b.Equations,
		Catalog: b.Native != nil && b.System == nil, System: b.System, N: b.N, Params: b.Params, Columns: b.Columns,
		Start: map[string][]float64{}, Gradient: b.Gradient,
		Minimizers: p.Minimizers, Iterates: b.Iterates, Settings: settings,
		L1: b.L1, Ball: b.Ball, SubjectTo: b.SubjectTo,
		Sigma: b.Sigma, AbsoluteSigma: b.AbsoluteSigma, Likelihood: b.Likelihood,
		Intervals: b.Intervals, Fix: b.Fix, Rows: b.Rows, Reading: b.Reading,
	}
	start := b.Complete(p.Start)
	for name, span := range b.Layout.Places {
		s.Start[name] = start[span.First : span.First+span.Len]
	}
	for _, bound := range b.Bounds {
		if _, ok := b.Layout.Find(bound.Name); ok || bound.Name == "" {
			s.Bounds = append(s.Bounds, savedBound(bound))
		}
	}
	if b.Client != nil {
		s.Program, s.Script, s.Altered = b.Client.Save(), b.Script, b.Altered
	}
	// the start alone names the variables
	if b.Client != nil || len(b.Layout.Variables) == 1 && b.Native == nil && b.Start == nil {
		s.X0, s.Start = b.X0, nil
	}
	var out bytes.Buffer
	err := gob.NewEncoder(&out).Encode(s)
	return out.Bytes(), err
}

// Restore returns the problem that Save saved. It reads no file, and
// starts no program until its client is allowed to.
func Restore(saved []byte, onLog func(line string)) (*Built, error) {
	var s savedProblem
	damaged := errors.New("the saved problem is damaged")
	if gob.NewDecoder(bytes.NewReader(saved)).Decode(&s) != nil || !s.consistent() {
		return nil, damaged
	}
	written := &definition.Definition{}
	var client *program.Client
	var err error
	switch {
	case s.System != nil:
		written, err = s.System.Definition(s.Name, map[bool]string{true: "in the recording"}[s.System.RHS != ""])
	case s.Catalog:
		written, err = catalog.Entry(s.Name)
	case s.Program != nil:
		written.Command, client = &s.Program.Command, program.Restore(s.Program, onLog)
	}
	if err != nil {
		return nil, err
	}
	b := &Built{Definition: written.Clone(), Client: client, Script: s.Script, Altered: s.Altered, Reading: s.Reading}
	if s.Script != nil {
		s.Script.Migrate()
		s.Script.Revive(s.Program.Command, client)
	}
	b.Name = s.Name
	b.Summary = s.Summary
	b.Notes = s.Notes
	b.Minimize = s.Minimize
	b.Fit = s.Fit
	b.Residuals = s.Residuals
	b.Equations = s.Equations
	b.N = s.N
	b.Columns = s.Columns
	b.X0 = s.X0
	b.Iterates = s.Iterates
	b.Settings = s.Settings
	b.L1 = s.L1
	b.Ball = s.Ball
	b.SubjectTo = s.SubjectTo
	b.Sigma, b.AbsoluteSigma, b.Likelihood, b.Intervals = s.Sigma, s.AbsoluteSigma, s.Likelihood, s.Intervals
	b.Fix, b.Rows = s.Fix, s.Rows
	maps.Copy(b.Params, s.Params)
	b.Start, b.Gradient = nil, maps.Clone(s.Gradient)
	maps.DeleteFunc(b.Gradient, func(name, _ string) bool { _, fixed := s.Params[name]; return fixed })
	if s.Start != nil {
		b.Start = map[string]definition.Values{}
	}
	for name, numbers := range s.Start {
		b.Start[name] = definition.Values{Numbers: numbers}
	}
	for _, bound := range s.Bounds {
		b.Bounds = append(b.Bounds, definition.Bound(bound))
	}
	if err := b.compile(); err != nil {
		return nil, err
	}
	b.Problem.Minimizers = s.Minimizers
	return b, nil
}

func (s *savedProblem) consistent() bool {
	if s.Script != nil && (s.Program == nil || s.Catalog || s.System != nil || !s.Script.Consistent()) {
		return false
	}
	lengths := map[int]bool{}
	for _, column := range s.Columns {
		lengths[len(column)] = true
	}
	rectangular := len(lengths) <= 1 && !lengths[0] && (s.Rows == nil || lengths[len(s.Rows)])
	sized := s.N >= 0 && (!s.Catalog || s.N > 0 || len(s.Start) > 1)
	if s.Program == nil {
		return rectangular && sized
	}
	residuals := s.Program.Abilities.Residuals
	answered := !slices.Contains(slices.Collect(maps.Values(s.Program.Answers)), nil)
	return rectangular && sized && answered && residuals >= 0 && residuals <= limit.Variables.Get()
}
