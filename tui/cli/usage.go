package cli

import (
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"optstep/tui/internal/text"
)

// Flags are listed under these headings, by the annotation groupKey.
const (
	groupKey     = "group"
	problemGroup = "Problem"
	settingGroup = "Settings (each is also a key under [settings] in a problem file)"
)

// usage prints the examples first, since they answer most questions.
func usage(c *console, cmd *cobra.Command) error {
	c.say("Usage:\n  " + cmd.UseLine())
	if cmd.Example != "" {
		c.say("\nExamples:\n" + cmd.Example)
	}
	if cmd.HasAvailableSubCommands() {
		c.say("\nCommands:")
		for _, sub := range cmd.Commands() {
			if sub.IsAvailableCommand() {
				c.say("  " + text.Pad(sub.Name(), 12) + sub.Short)
			}
		}
	}
	cmd.InheritedFlags() // merges them into the command's own
	for _, group := range []string{"Flags", problemGroup, settingGroup} {
		heading := "\n" + group + ":"
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if append(flag.Annotations[groupKey], "Flags")[0] != group || flag.Hidden {
				return
			}
			if heading != "" {
				c.say(heading)
			}
			heading = ""
			c.sayAll(describeFlag(flag))
		})
	}
	return nil
}

func describeFlag(flag *pflag.Flag) []string {
	const margin, width = 30, 100
	placeholder, summary := pflag.UnquoteUsage(flag)
	name := "      --" + flag.Name
	if flag.Shorthand != "" {
		name = "  -" + flag.Shorthand + ", --" + flag.Name
	}
	lines := text.Wrap(summary, width-margin)
	lead := text.Pad(strings.TrimRight(name+" "+placeholder, " ")+" ", margin)
	for i := range lines {
		lines[i], lead = lead+lines[i], strings.Repeat(" ", margin)
	}
	return lines
}
