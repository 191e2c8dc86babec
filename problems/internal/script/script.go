// Package script runs a user's Python or R script under a shim, which records what
// its solver did and then stays alive to serve its function.
package script

import (
	"context"
	"embed"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"optstep/problems/internal/program"
)

//go:embed all:python/optstep_shim/*.py r/*.R
var shims embed.FS

// Names reports whether a file's name is a script's.
func Names(path string) bool {
	return slices.Contains([]string{".py", ".ipynb", ".r"}, strings.ToLower(filepath.Ext(path)))
}

// Script is a call of a solver that has been recorded. It is saved by gob.
type Script struct {
	Run   Run
	Notes []string
}

// Attach runs the script. Close the client when done.
func Attach(ctx context.Context, command program.Command, onLog func(string)) (*Script, *program.Client, error) {
	if _, err := os.Stat(command.Script); err != nil {
		return nil, nil, fmt.Errorf("there is no file %s; check the name and the folder", command.Script)
	}
	client, report, err := program.Attach(ctx, command, Launch, onLog)
	if err != nil {
		return nil, nil, err
	}
	s, err := read(report, command)
	if err != nil {
		client.Close()
		return nil, nil, fmt.Errorf("%s: %w", command.Script, err)
	}
	r := &s.Run
	can := program.Abilities{
		Gradient: r.Gradient, Hessian: r.Hessian, Residuals: r.Residuals, Constraints: len(r.Constraints),
	}
	client.Describe(can, time.Duration(r.Seconds*float64(time.Second)))
	return s, client, nil
}

// pythonBoot loads the shim from the first line of its input. Dropping the working
// folder from the path first keeps a user's json.py from standing in for the library's.
const pythonBoot = `import sys
sys.path[:] = [p for p in sys.path if p]
sys.dont_write_bytecode = True
import importlib.util, json, os
size = int(os.read(0, 10))
text = b""
while len(text) < size:
    text += os.read(0, size - len(text))
sources = json.loads(text)
class Shim:
    def find_spec(self, name, path=None, target=None):
        if name in sources:
            return importlib.util.spec_from_loader(name, self, is_package="." not in name)
    def create_module(self, spec):
        return None
    def exec_module(self, module):
        exec(compile(sources[module.__name__], "<" + module.__name__ + ">", "exec"), vars(module))
sys.meta_path.append(Shim())
from optstep_shim.main import main
main(sys.argv[1], int(sys.argv[2]), sys.argv[3:])
`

const rBoot = `local({i<-file("stdin","r");eval(parse(text=readLines(i,as.integer(readLines(i,1)))))},new.env(parent=baseenv()))`

// Launch returns the command line that starts a script's shim, and the first input that it reads.
func Launch(c program.Command) (arguments []string, input []byte, err error) {
	if strings.EqualFold(filepath.Ext(c.Script), ".r") {
		path, err := c.Find("Rscript")
		source, sources := "", sourcesIn("r")
		for _, name := range slices.Sorted(maps.Keys(sources)) {
			source += sources[name]
		}
		source += fmt.Sprintf("main(i, %s, %d)\n", strconv.Quote(c.Script), c.Call)
		return append([]string{path, "-e", rBoot}, c.Args...), fmt.Appendf(nil, "%d\n%s",
			strings.Count(source, "\n"), source), err
	}
	path, err := c.FindPython()
	modules := map[string]string{}
	for name, source := range sourcesIn("python/optstep_shim") {
		modules[strings.TrimSuffix("optstep_shim."+strings.TrimSuffix(name, ".py"), ".__init__")] = source
	}
	text, _ := json.Marshal(modules) // they are strings
	return append([]string{path, "-u", "-c", pythonBoot, c.Script, strconv.Itoa(c.Call)},
		c.Args...), fmt.Appendf(nil, "%10d%s", len(text), text), err
}

func sourcesIn(folder string) map[string]string {
	sources := map[string]string{}
	entries, _ := shims.ReadDir(folder) // they are embedded
	for _, entry := range entries {
		content, _ := shims.ReadFile(folder + "/" + entry.Name())
		sources[entry.Name()] = string(content)
	}
	return sources
}
