package main

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// rooms lists the packages from the bottom up. Each may import only those before it.
// A folder's subfolders stand with it, unless they are listed themselves.
var rooms = strings.Fields(`
	internal/account internal/interrupt
	engine/internal/linalg engine/internal/qp engine/internal/core engine/internal/kkt
	engine/internal/listing engine/internal/linesearch engine/internal/quasi
	engine/internal/objective engine/internal/method engine/internal/config engine/internal/verdict
	engine/internal/driver engine/internal/history engine/internal/measure engine/internal/moment engine
	engine/diagnose/internal/subject engine/diagnose/internal/lab
	engine/diagnose/internal/experiment engine/diagnose/internal/cause engine/diagnose/internal/remedy engine/diagnose

	problems/internal/number problems/internal/limit problems/internal/textfile problems/internal/document
	problems/formula problems/internal/data problems/internal/market problems/internal/native
	problems/internal/program problems/internal/protocol problems/internal/notebook problems/internal/patch
	problems/internal/solver problems/internal/trace problems/internal/slip problems/internal/blame
	problems/internal/loop problems/internal/audit problems/internal/script
	problems/internal/definition problems/internal/catalog problems/internal/build problems

	tui .`)

// roomOf returns the place of the deepest room that holds a package.
func roomOf(t *testing.T, folder string) int {
	for at := folder; filepath.Base(at) != "internal" || at == "tui/internal"; at = filepath.ToSlash(filepath.Dir(at)) {
		if place := slices.Index(rooms, at); place >= 0 {
			return place
		}
	}
	t.Fatalf("%s has no place among the rooms", folder)
	return 0
}

// The engine has gonum and the standard library alone, and problems draws nothing.
func allowsLibrary(folder, path string) bool {
	host, _, _ := strings.Cut(path, "/")
	switch layer, _, _ := strings.Cut(folder, "/"); layer {
	case "engine", "internal":
		return strings.HasPrefix(path, "gonum.org/v1/gonum/") || !strings.Contains(host, ".")
	case "problems":
		return host != "charm.land"
	}
	return true
}

func TestImportsRunOneWay(t *testing.T) {
	err := filepath.WalkDir(".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
			return err
		}
		folder := filepath.ToSlash(filepath.Dir(name))
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.ImportsOnly)
		for _, spec := range file.Imports {
			path := strings.Trim(spec.Path.Value, `"`)
			imported, ours := strings.CutPrefix(path, "optstep/")
			if ours && roomOf(t, imported) > roomOf(t, folder) || !ours && !allowsLibrary(folder, path) {
				t.Errorf("%s imports %s", name, path)
			}
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}
