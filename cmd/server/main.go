// Command server runs the ratecurve service.
package main

import (
	"os"

	"ratecurve/internal/server"
)

// version is set by the linker in a release.
var version string

func main() { os.Exit(server.Main(version, os.Args[1:])) }
