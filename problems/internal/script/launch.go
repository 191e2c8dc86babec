package script

import (
	"bytes"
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

	"optstep/problems/internal/notebook"
	"optstep/problems/internal/program"
	"optstep/problems/internal/protocol"
	"optstep/problems/internal/solver"
)

//go:embed all:python/optstep_shim/*.py r/*.R
var shims embed.FS

// endless is how long a loop that has no count may go on, unless there is a timeout.
const endless = 10 * time.Second

// plan is how a script is to be run.
type plan struct {
	interpreter string
	isR         bool
	start       protocol.Start
	document    *notebook.Document // nil for a plain script
}

func planFor(command program.Command) (p plan, err error) {
	p.start = protocol.Start{
		Version: protocol.Version, Script: command.Script, Args: command.Args, StopAt: command.Call,
		Solvers: solver.Names, Loops: command.Loop.IsGiven(),
	}
	if command.Timeout == 0 {
		p.start.Endless = endless.Seconds()
	}
	if path := modulePath(command.Script); path != "" {
		command.Script, p.start.Script, p.start.Module = path, path, true
	}
	content, err := os.ReadFile(command.Script)
	if os.IsNotExist(err) {
		return p, fmt.Errorf("there is no file %s; check the name and the folder", command.Script)
	} else if err != nil {
		return p, err
	}
	p.isR = hasExtension(command.Script, ".r")
	if notebook.Names(command.Script) {
		if p.document, err = notebook.Parse(command.Script, content); err != nil {
			return p, err
		}
		p.isR = p.document.Language == notebook.R
		for i, unit := range p.document.Units {
			name := fmt.Sprintf("%s, chunk %d", command.Script, i+1)
			if unit.Cell > 0 {
				name = fmt.Sprintf("%s, cell %d", command.Script, unit.Cell)
			}
			p.start.Units = append(p.start.Units, protocol.Unit{Name: name, Text: unit.Text, GoOn: unit.GoOn})
		}
	}
	if p.isR {
		p.interpreter, err = command.FindR()
	} else {
		p.interpreter, err = command.FindPython()
	}
	return p, err
}

// pythonBoot loads the shim from a file. Dropping the working folder from the path first keeps a user's
// json.py from standing in for the library's. Warnings pass over the frames of a file that has
// importlib._bootstrap in its name, so under that name the shim leaves them pointing at the user's line.
const pythonBoot = `import sys
sys.path[:] = [p for p in sys.path if p]
sys.dont_write_bytecode = True
import importlib.util, json
def read(path):
    with open(path, encoding="utf-8") as file:
        return json.load(file)
sources = read(sys.argv[1])
class Shim:
    def find_spec(self, name, path=None, target=None):
        if name in sources:
            return importlib.util.spec_from_loader(name, self, is_package="." not in name)
    def create_module(self, spec):
        return None
    def exec_module(self, module):
        exec(compile(sources[module.__name__], "<" + module.__name__ + " as importlib._bootstrap>", "exec"), vars(module))
sys.meta_path.append(Shim())
from optstep_shim.main import main
main(read(sys.argv[2]))
`

// write puts the shim and its Start in a folder, and returns the way to start it.
func (p plan) write(folder string) (launch program.Launch, err error) {
	shim, start := filepath.Join(folder, "shim"), filepath.Join(folder, "start.json")
	var source []byte
	if p.isR {
		const profile = "R_PROFILE_USER"
		sources := sourcesIn("r")
		source = []byte("local({\n")
		for _, name := range slices.Sorted(maps.Keys(sources)) {
			source = append(source, sources[name]...)
		}
		source = fmt.Appendf(source, "main(%s, %s)\n}, new.env(parent = baseenv()))\n",
			strconv.Quote(start), strconv.Quote(os.Getenv(profile)))
		launch.Arguments, launch.Environment = []string{p.interpreter, p.start.Script}, []string{profile + "=" + shim}
		if p.document != nil {
			launch.Arguments = []string{p.interpreter, "-e", `getOption("optstep.units")()`}
		}
		launch.Arguments = append(launch.Arguments, p.start.Args...)
	} else {
		modules := map[string]string{}
		for name, text := range sourcesIn("python/optstep_shim") {
			modules[strings.TrimSuffix("optstep_shim."+strings.TrimSuffix(name, ".py"), ".__init__")] = text
		}
		source = encode(modules)
		launch.Arguments = []string{p.interpreter, "-u", "-c", pythonBoot, shim, start}
	}
	for path, content := range map[string][]byte{shim: source, start: encode(p.start), p.start.Pulse: nil} {
		if err := os.WriteFile(path, content, 0o600); err != nil {
			return launch, err
		}
	}
	return launch, nil
}

// encode writes JSON with no escapes but those that R's parser reads as JSON does.
func encode[Message protocol.Start | protocol.Request | map[string]string](message Message) []byte {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(message) // these hold only strings and finite numbers
	return text.Bytes()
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
