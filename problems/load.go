// Package problems turns what a user names (a catalog entry, a formula, a file
// or a program) into a problem that the engine can run.
package problems

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"strings"

	"optstep/engine"
)

// Source says where a problem comes from. The fields are spelled like the
// command line's flags, which docs/commands.md describes.
type Source struct {
	Name    string // a catalog name or a file
	Formula string

	X0     string   // "1,2" or "a=1,b=2"
	N      int      // the length of vector variables; 0 leaves it as it is
	Params []string // each "NAME=VALUE"
}

// Loaded is a problem with what came with it.
type Loaded struct {
	Problem *engine.Problem
	// Settings are those of the problem file or the catalog entry.
	Settings engine.Settings
	// Summary says in a line what the problem is or teaches.
	Summary string

	definition *definition
}

// Load reads a problem from any source.
func Load(_ context.Context, source Source) (*Loaded, error) {
	return LoadBuiltin(source)
}

// LoadBuiltin is Load for catalog names and formulas alone. It has no way to
// touch a file or start a program, so its source may come from anyone.
func LoadBuiltin(source Source) (*Loaded, error) {
	d, err := builtinDefinition(source)
	if err != nil {
		return nil, err
	}
	return d.loadWith(source)
}

func builtinDefinition(source Source) (*definition, error) {
	switch {
	case source.Name != "" && source.Formula != "":
		return nil, fmt.Errorf("both %q and a formula were given: name one problem (quote a formula that has spaces)", source.Name)
	case source.Formula != "":
		return &definition{name: strings.Join(strings.Fields(source.Formula), " "), minimize: source.Formula}, nil
	case source.Name == "":
		return nil, errors.New("no problem was given: name one from 'optstep list problems', or type one, as in -f '(x - 1)^2 + y^2' --x0 0,1")
	}
	return catalogEntry(source.Name)
}

// loadWith lays the command line's values over the definition and builds it.
func (d *definition) loadWith(source Source) (*Loaded, error) {
	d = d.clone()
	if source.N != 0 {
		d.n, d.resized = source.N, true
	}
	for _, assignments := range source.Params {
		if err := d.setParams(assignments); err != nil {
			return nil, err
		}
	}
	d.x0 = source.X0
	return d.load()
}

func (d *definition) load() (*Loaded, error) {
	build := d.buildFormulas
	if d.native != nil {
		build = d.buildNative
	}
	loaded := &Loaded{Settings: maps.Clone(d.settings), Summary: d.summary, definition: d}
	if err := build(loaded); err != nil {
		return nil, err
	}
	loaded.Problem.Name = d.name
	return loaded, nil
}

// Params returns the problem's named constants.
func (l *Loaded) Params() map[string]float64 { return maps.Clone(l.definition.params) }

// Start starts a run with the settings laid over the problem's own. An error in
// one of the problem's own names its file and line.
func (l *Loaded) Start(settings engine.Settings) (*engine.Run, error) {
	run, err := engine.Start(l.Problem, settings.Over(l.Settings, l.Problem))
	if l.definition == nil {
		return run, err
	}
	if bad, ok := errors.AsType[*engine.SettingError](err); ok && l.owns(bad.Setting, settings) {
		return nil, l.definition.fail("settings."+bad.Setting, bad.Err)
	}
	if bad, ok := errors.AsType[*engine.NameError](err); ok && l.owns(bad.Name, settings) && bad.Kind == "setting" {
		return nil, l.definition.fail("settings."+bad.Name, bad)
	}
	return run, err
}

// owns reports whether a setting comes from the problem's file.
func (l *Loaded) owns(name string, overrides engine.Settings) bool {
	_, own := l.Settings[name]
	_, overridden := overrides[name]
	return own && !overridden && l.definition.file != ""
}
