// Command ratecurve answers for a file, or runs the service.
package main

import (
	"os"

	"ratecurve/internal/command"
)

// version is set by the linker in a release.
var version string

func main() { os.Exit(command.Main(version)) }
