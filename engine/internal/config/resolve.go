// Package config turns settings as the user wrote them into a run's configuration:
// their defaults, which method suits a problem, and which can cope with it.
package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"optstep/engine/internal/core"
	"optstep/engine/internal/method"
	"optstep/engine/internal/objective"
	"optstep/engine/internal/quasi"
)

// Error reports a setting that is malformed or of no use to the method.
type Error struct {
	Setting string
	Err     error
}

func (e *Error) Error() string { return e.Setting + ": " + e.Err.Error() }

// Resolved is the settings of a run, ready for use.
type Resolved struct {
	theirMatrix string // names the one that a loop of the user's own carries
	core.Config
	Method    *method.Row
	Given     map[string]string
	Effective map[string]string // every setting that the run reads and that has a value
}

// LearnsMatrix reports whether the method keeps a quasi-Newton matrix.
func (r *Resolved) LearnsMatrix() bool { return r.MatrixName() != "" }

// MatrixName names that matrix. A trust region has the one that its model setting asks for.
func (r *Resolved) MatrixName() string {
	if r.Model != "" && r.Model != "hessian" {
		return strings.ToUpper(r.Model)
	}
	return cmp.Or(r.Method.Matrix, r.theirMatrix)
}

// Same reports whether a setting has the same value in another run.
func (r *Resolved) Same(other *Resolved, name string) bool {
	return r.Effective[name] == other.Effective[name]
}

// Continues reports whether the method of another run can go on as it is under these settings.
func (r *Resolved) Continues(other *Resolved) bool {
	return !slices.ContainsFunc(Table, func(s Setting) bool { return s.rebuilds && !r.Same(other, s.Name) })
}

// Resolve checks the settings against the problem and fills in the defaults.
func Resolve(p *objective.Problem, given map[string]string) (*Resolved, error) {
	r, unused, err := read(p, given)
	if len(unused) > 0 {
		return nil, unused[0]
	}
	if err == nil && r.Method.Is(method.Follows) && p.Solver != nil && p.Solver.Loop != nil && p.Solver.Loop.Matrix != nil {
		r.theirMatrix = "Quasi-Newton"
	}
	if err == nil {
		err = cmp.Or(r.chooseStorage(p), r.crossCheck(p))
	}
	return r, err
}

// Overlay lays top over base, and drops those of base that the resulting method cannot use.
func Overlay(p *objective.Problem, top, base map[string]string) map[string]string {
	merged := map[string]string{}
	maps.Copy(merged, base)
	maps.Copy(merged, top)
	for _, name := range settingNames() {
		if merged[name] == "default" {
			delete(merged, name)
		}
	}
	_, unused, _ := read(p, merged) // Resolve reports any error
	for _, bad := range unused {
		if _, pinned := top[bad.Setting]; !pinned {
			delete(merged, bad.Setting)
		}
	}
	return merged
}

// read goes through the table as far as the first error, and lists the given settings that are of no use.
func read(p *objective.Problem, given map[string]string) (r *Resolved, unused []*Error, err error) {
	m, err := choose(p, given)
	if err != nil {
		return nil, nil, err
	}
	return readFor(m, p, given)
}

// Usual returns a method's configuration when nothing is known of the problem and nothing is set.
func Usual(m *method.Row) *Resolved {
	r, _, _ := readFor(m, &objective.Problem{Exact: &objective.Exact{}}, nil) // the defaults are valid
	return r
}

func readFor(m *method.Row, p *objective.Problem, given map[string]string) (r *Resolved, unused []*Error, err error) {
	r = &Resolved{Method: m, Given: maps.Clone(given), Effective: map[string]string{}}
	for _, s := range Table {
		text, isGiven := given[s.Name]
		if reason := r.useless(s, p); reason != "" {
			if isGiven {
				unused = append(unused, &Error{s.Name, errors.New(reason)})
			}
			continue
		}
		if !isGiven {
			if text = r.fallback(s, p); text == "" {
				continue
			}
		}
		if err := s.value.parse(&r.Config, strings.TrimSpace(text)); err != nil {
			return nil, unused, &Error{s.Name, err}
		}
		r.Effective[s.Name] = text
	}
	if r.WideH0 {
		r.Widening = quasi.Widening(len(p.Start))
	}
	r.DifferencesAsked = r.Differences() && given["derivatives"] != ""
	return r, unused, nil
}

// choose checks the settings' names, and returns the method if it can take the problem.
func choose(p *objective.Problem, given map[string]string) (*method.Row, error) {
	known := settingNames()
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if !slices.Contains(known, name) {
			return nil, &core.NameError{Kind: "setting", Name: name, Known: known}
		}
	}
	m, err := method.Named(cmp.Or(given["method"], defaultMethod(p)))
	if err != nil {
		return nil, &Error{"method", err}
	}
	if reason := refusal(m, p); reason != "" {
		return nil, &Error{"method", fmt.Errorf("%s cannot take this problem: %s", m.Name, reason)}
	}
	return m, nil
}

func settingNames() []string {
	var names []string
	for _, s := range Table {
		names = append(names, s.Name)
	}
	return names
}

// textbookDefaults stand in place of defaults that are heuristics.
var textbookDefaults = map[string]string{
	"h0": "identity", "radius": "1", "damping": "1e-3", "modify": "none", "safeguard": "skip",
	"simplex-restart": "false", "correction": "false",
}

// fallback is the default of a setting for this method and problem.
func (r *Resolved) fallback(s Setting, p *objective.Problem) string {
	byDifferences := r.Given["derivatives"] == "central" || r.Given["derivatives"] == "forward"
	isTolerance := s.Name == "gtol" || s.Name == "rtol"
	solvesSystem := p.Matrix != nil && r.Method.Is(method.Linear)
	switch {
	case s.Name == "method":
		return r.Method.Name
	case r.Textbook && r.Method.Textbook[s.Name] != "":
		return r.Method.Textbook[s.Name]
	case r.Textbook && textbookDefaults[s.Name] != "":
		return textbookDefaults[s.Name]
	case s.Name == "line-search" && r.Method.Is(method.Momentum) && r.Given["step"] != "":
		return "fixed"
	case s.Name == "model" && r.Method.Is(method.MayBreak) && (!p.HasSecondDerivatives() || byDifferences):
		return "bfgs"
	case s.Name == "form" && r.SolvesByCG():
		return "direct"
	case s.Name == "gtol" && p.Equations: // a small gradient says nothing of a root
		return "0"
	case s.Name == "h0" && r.Model == "sr1":
		return "identity"
	case isTolerance && solvesSystem && r.Given["gtol"]+r.Given["rtol"] == "":
		return map[string]string{"gtol": "0", "rtol": "1e-8"}[s.Name] // the size of b is arbitrary
	case s.Name == "derivatives" && p.HasGivenGradient():
		return "given"
	case s.Name == "derivatives" && p.Exact != nil:
		return "exact"
	case s.Name == "derivatives":
		return "central"
	}
	return cmp.Or(r.Method.Defaults[s.Name], s.Default)
}
