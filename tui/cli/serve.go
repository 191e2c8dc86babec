package cli

import (
	"cmp"
	"fmt"
	"os"
	runtimedebug "runtime/debug"

	"github.com/spf13/cobra"

	"optstep/tui/internal/classroom"
	"optstep/tui/internal/lesson"
)

const defaultClassDir = "optstep-class"

func newServe(c *console) *cobra.Command {
	config, folder := classroom.Config{Open: openInClass}, ""
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Serve the lessons and the debugger to a class over SSH",
		Example: "  optstep serve --dir class\n  optstep serve --dir class --listen :2222 --code tulip --teacher " +
			"~/.ssh/id_ed25519.pub",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if config.Lessons, err = lesson.Load(folder); err != nil {
				return err
			}
			config.ASCII = c.ascii
			server, err := classroom.Listen(config)
			if err != nil {
				return err
			}
			address := server.Address()
			host := address.IP.String()
			if address.IP.IsUnspecified() {
				name, _ := os.Hostname()
				host = cmp.Or(name, "HOST")
			}
			c.say(fmt.Sprintf("Listening on %s, with %d lessons. Progress is kept in %s.",
				address, len(config.Lessons), config.Dir))
			c.say("Host key:  " + server.Fingerprint())
			c.say(fmt.Sprintf("Students:  ssh -p %d NAME@%s", address.Port, host))
			if config.Teacher != "" {
				c.say(fmt.Sprintf("Teacher:   ssh -p %d teacher@%s", address.Port, host))
			}
			if config.Code+config.Roster == "" {
				c.say("Only this machine can connect, under any name. For a class, add --code WORD or --roster FILE, " +
					"and --listen :2222.")
			}
			c.stopIsSuccess = true
			if os.Getenv("GOMEMLIMIT") == "" { // keeps the garbage of a full class within bounds
				runtimedebug.SetMemoryLimit(1000 << 20)
			}
			return server.Serve(cmd.Context())
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&config.Listen, "listen", "127.0.0.1:2222",
		"the address and port; anything but loopback needs --code or --roster")
	flags.StringVar(&config.Dir, "dir", defaultClassDir, "the folder for the host key and the class's progress")
	flags.StringVar(&config.Roster, "roster", "", "an authorized_keys file whose comments are the students' names")
	flags.StringVar(&config.Code, "code", "", "a word with which students join")
	flags.StringVar(&config.Teacher, "teacher", "", "the public key that opens the teacher's table")
	flags.StringVar(&folder, "lessons", "", lessonsUsage)
	return cmd
}
