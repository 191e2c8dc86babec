package cli

import (
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"optstep/engine"
	"optstep/engine/diagnose"
	"optstep/problems"
	"optstep/tui/internal/report"
	"optstep/tui/internal/text"
)

var lists = map[string]func() []engine.Term{
	"problems":   problems.Catalog,
	"methods":    engine.Methods,
	"settings":   engine.SettingTerms,
	"quantities": engine.Quantities,
	"findings":   diagnose.Codes,
	"events":     engine.EventKinds,
}

type listEntry struct {
	Name    string `json:"name"`
	Summary string `json:"summary"`
	Group   string `json:"group,omitempty"`
}

func newList(c *console) *cobra.Command {
	var asJSON bool
	names := slices.Sorted(maps.Keys(lists))
	cmd := &cobra.Command{
		Use:       "list problems|methods|settings|quantities|events|findings",
		Short:     "List what can be named",
		Example:   "  optstep list problems\n  optstep list methods --json",
		ValidArgs: names,
		Args:      cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			name := append(args, "problems")[0]
			if lists[name] == nil {
				return &engine.NameError{Kind: "list", Name: name, Known: names}
			}
			var entries []listEntry
			var rows [][]string
			for _, term := range lists[name]() {
				entries, rows = append(entries, listEntry{term.Name, term.Summary, term.Group}), append(rows, []string{term.Name, term.Summary})
			}
			if asJSON {
				return report.WriteJSON(c.out, entries)
			}
			c.sayAll(text.Table(rows))
			return nil
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print an array of objects with name and summary")
	return cmd
}
