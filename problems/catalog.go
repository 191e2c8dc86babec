package problems

import (
	"embed"
	"fmt"
	"strings"
	"sync"

	"optstep/engine"
	"optstep/problems/internal/document"
	"optstep/problems/internal/native"
)

//go:embed catalog/*.toml
var catalogFiles embed.FS

// shelves are the catalog's groups in the order they are listed. A shelf's
// entries are its file's, in problem-file form, and then those written in Go.
var shelves = []struct {
	group, file string
	natives     []*definition
}{
	{"classic", "classic.toml", []*definition{
		{name: "quadratic", n: 2, native: native.Quadratic,
			summary: "a bowl whose eigenvalues and rotation you choose; conditioning and zigzag",
			params:  map[string]float64{"lambda1": 9, "lambda2": 1, "rotation": 30, "distinct": 0}},
		{name: "chained-rosenbrock", n: 10, native: native.ChainedRosenbrock,
			summary: "Rosenbrock's valley in n variables, up to a million; how methods scale"},
	}},
	{"worked example", "examples.toml", nil},
	{"application", "applications.toml", []*definition{
		{name: "poisson-2d", n: 400, native: native.Poisson, summary: "the Laplacian on a grid of n points; CG and its preconditioners"},
		{name: "spring", native: native.Spring, summary: "find a spring's damping and stiffness from its motion; Gauss–Newton on a zero residual"},
		{name: "forced-spring", native: native.ForcedSpring, summary: "the same with a force of unknown frequency and phase, which adds local minima"},
		{name: "optimal-control", n: 400, native: native.OptimalControl, summary: "steer an ODE with 400 controls, the gradient by an adjoint; large n with an easy spectrum"},
	}},
	{"Moré–Garbow–Hillstrom", "mgh.toml", nil},
}

type shelved struct {
	group string
	*definition
}

var catalog = sync.OnceValue(func() (entries []shelved) {
	for _, shelf := range shelves {
		for _, d := range append(readShelf(shelf.file), shelf.natives...) {
			entries = append(entries, shelved{shelf.group, d})
		}
	}
	return entries
})

// readShelf panics on a mistake, which any test that loads a problem would meet.
func readShelf(file string) (entries []*definition) {
	content, err := catalogFiles.ReadFile("catalog/" + file)
	if err != nil {
		panic(err)
	}
	top, _, err := document.Parse(string(content))
	if err != nil {
		panic(fmt.Errorf("%s: %w", file, err))
	}
	tables, _ := top.Get("problem").List()
	for _, table := range tables {
		d := &definition{}
		if err := d.readTable(table); err != nil {
			panic(fmt.Errorf("%s: %s: %w", file, d.name, err))
		}
		entries = append(entries, d)
	}
	return entries
}

// Catalog lists the built-in problems.
func Catalog() []engine.Term {
	var terms []engine.Term
	for _, entry := range catalog() {
		terms = append(terms, engine.Term{Name: entry.name, Summary: entry.summary, Group: entry.group})
	}
	return terms
}

func catalogEntry(name string) (*definition, error) {
	var known []string
	for _, entry := range catalog() {
		if entry.name == name {
			return entry.definition, nil
		}
		known = append(known, entry.name)
	}
	if strings.ContainsAny(name, "^*+(") {
		return nil, fmt.Errorf("%.60q is not in the catalog; a formula goes after -f, with its start after --x0", name)
	}
	return nil, fmt.Errorf("%w ('optstep list problems' shows them all)", &engine.NameError{Kind: "problem", Name: name, Known: known})
}
