package cli

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"optstep/tui/internal/debugger"
	"optstep/tui/internal/text"
)

// Flags are listed under these headings, by the annotation groupKey.
const (
	groupKey     = "group"
	problemGroup = "Problem"
	settingGroup = "Settings (each is also a key under [settings] in a problem file)"
)

// everyday are the settings that --help lists.
var everyday = []string{"method", "textbook", "line-search", "step", "gtol", "max-iter"}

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
			inGroup := append(flag.Annotations[groupKey], "Flags")[0] == group
			rare := group == settingGroup && !slices.Contains(everyday, flag.Name)
			if !inGroup || flag.Hidden || rare {
				return
			}
			if heading != "" {
				c.say(heading)
			}
			heading = ""
			c.sayAll(describeFlag(flag))
		})
	}
	if cmd.Flags().Lookup("method") != nil {
		c.say("\nFor the other settings, each a flag too, see 'optstep help settings'; " +
			"for a method, 'optstep help bfgs'.")
	}
	return nil
}

// addHelpTopics lets the help command list every setting, and explain what the debugger's help does.
func addHelpTopics(c *console, root *cobra.Command) {
	root.InitDefaultHelpCmd()
	help, _, _ := root.Find([]string{"help"})
	ofCommands := help.Run
	help.Run = func(cmd *cobra.Command, args []string) {
		topic := strings.Join(args, " ")
		command, _, _ := root.Find(args)
		lines, err := debugger.Help(strings.ToLower(topic))
		switch {
		case topic == "settings":
			listSettings(c, root)
		case topic == "" || command != root:
			ofCommands(cmd, args)
		case err != nil:
			c.failure = err
		default:
			c.sayAll(lines)
		}
	}
}

func listSettings(c *console, root *cobra.Command) {
	c.say(settingGroup + ":")
	root.Flags().VisitAll(func(flag *pflag.Flag) {
		if slices.Contains(flag.Annotations[groupKey], settingGroup) {
			c.sayAll(describeFlag(flag))
		}
	})
}

func describeFlag(flag *pflag.Flag) []string {
	const margin, width = 30, 100
	placeholder, summary := pflag.UnquoteUsage(flag)
	if flag.NoOptDefVal != "" { // a switch
		placeholder = ""
	}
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
