package tui_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"strings"
	"testing"
)

// Imports run one way: main → tui → problems → engine, which has gonum and the standard library alone.
func TestImportsRunOneWay(t *testing.T) {
	allowed := map[string]func(path string) bool{
		"engine": func(path string) bool {
			first, _, _ := strings.Cut(path, "/")
			return strings.HasPrefix(path, "optstep/engine") || strings.HasPrefix(path, "gonum.org/v1/gonum/") || first != "optstep" && !strings.Contains(first, ".")
		},
		"problems": func(path string) bool {
			return !strings.HasPrefix(path, "optstep/tui") && !strings.HasPrefix(path, "charm.land/")
		},
	}
	for layer, allows := range allowed {
		err := filepath.WalkDir(filepath.Join("..", layer), func(name string, _ fs.DirEntry, err error) error {
			if err != nil || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go") {
				return err
			}
			file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.ImportsOnly)
			for _, spec := range file.Imports {
				if path := strings.Trim(spec.Path.Value, `"`); !allows(path) {
					t.Errorf("%s imports %s", name, path)
				}
			}
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
}
