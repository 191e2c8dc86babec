package cli

import (
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"optstep/engine"
	"optstep/engine/diagnose"
	"optstep/problems"
	"optstep/tui/internal/debugger"
	"optstep/tui/internal/report"
	"optstep/tui/internal/text"
)

var lists = map[string]func() []engine.Term{
	"problems":   problems.Catalog,
	"methods":    engine.Methods,
	"settings":   engine.SettingTerms,
	"quantities": engine.Quantities,
	"findings":   diagnose.Codes,
	"lessons":    nil, // they depend on a flag
	"locals":     debugger.LocalTerms,
	"events":     engine.EventKinds,
}

type listEntry struct {
	Name    string `json:"name"`
	Summary string `json:"summary"`
	Group   string `json:"group,omitempty"`
}

func newList(c *console) *cobra.Command {
	var asJSON bool
	var folder string
	names := slices.Sorted(maps.Keys(lists))
	cmd := &cobra.Command{
		Use:       "list problems|methods|lessons|settings|quantities|locals|events|findings",
		Short:     "List what can be named",
		Example:   "  optstep list problems\n  optstep list methods --json",
		ValidArgs: names,
		Args:      cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) (err error) {
			name := append(args, "problems")[0]
			var terms []engine.Term
			switch {
			case name == "lessons":
				if terms, err = lessonTerms(folder); err != nil {
					return err
				}
			case lists[name] == nil:
				return &engine.NameError{Kind: "list", Name: name, Known: names}
			default:
				terms = lists[name]()
			}
			var entries []listEntry
			var rows [][]string
			for _, term := range terms {
				entries = append(entries, listEntry{term.Name, term.Summary, term.Group})
				rows = append(rows, []string{term.Name, term.Summary})
			}
			if asJSON {
				return report.WriteJSON(c.out, entries)
			}
			c.sayAll(text.Table(rows))
			return nil
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print an array of objects with name and summary")
	cmd.Flags().StringVar(&folder, "lessons", "", lessonsUsage)
	return cmd
}
