package cli

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// counted is a flag that takes one value, and remembers those that a later one replaced.
// The last must win, since a remedy is a flag to add to the command line.
type counted struct {
	pflag.Value
	values *[]string
}

func (c counted) Set(text string) error {
	*c.values = append(*c.values, text)
	return c.Value.Set(text)
}

// watchRepeats makes every flag of the problem that takes one value count them.
func (f *problemFlags) watchRepeats(cmd *cobra.Command) {
	f.values = map[string]*[]string{}
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if kind := flag.Value.Type(); flag.Annotations[groupKey] != nil && kind != "stringArray" && kind != "bool" {
			f.values[flag.Name] = &[]string{}
			flag.Value = counted{flag.Value, f.values[flag.Name]}
		}
	})
}

// repeats returns a note for each flag that lost a value to a later one.
func (f *problemFlags) repeats() (notes []string) {
	for _, name := range slices.Sorted(maps.Keys(f.values)) {
		values := *f.values[name]
		if len(slices.Compact(slices.Clone(values))) > 1 && (name != "x0" || f.start() == values[len(values)-1]) {
			notes = append(notes,
				fmt.Sprintf("--%s is given more than once; the last, %.60s, is used", name, values[len(values)-1]))
		}
	}
	return notes
}

var namedValue = regexp.MustCompile(`([^\s,;=(\[]+(?:\[\d+\])?)\s*=`)

// start is the last --x0, or all of them joined if each names variables of its own.
func (f *problemFlags) start() string {
	var names []string
	for _, text := range *f.values["x0"] {
		matches := namedValue.FindAllStringSubmatch(text, -1)
		for _, match := range matches {
			names = append(names, match[1])
		}
		if matches == nil {
			return f.source.X0
		}
	}
	if len(slices.Compact(slices.Sorted(slices.Values(names)))) < len(names) {
		return f.source.X0
	}
	return strings.Join(*f.values["x0"], ",")
}
