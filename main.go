// Optstep is a stepping debugger for numerical optimization.
package main

import (
	"os"

	"optstep/tui/cli"
)

func main() { os.Exit(cli.Main()) }
