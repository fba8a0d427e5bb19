// Package command is the front end for files: it turns flags into options, and an answer into output and an exit status.
package command

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"ratecurve/internal/options"
	"ratecurve/internal/server"
)

// The exit statuses.
const (
	statusDone = iota
	statusBadInput
	statusBadUsage
	statusAlarm // with --check
)

// Console is what the command reads and writes.
type Console struct {
	In       io.Reader
	Out, Err io.Writer
	// These tell which of the three are terminals.
	InIsTerminal, OutIsTerminal, ErrIsTerminal bool
	NoColour                                   bool
}

// Main runs the command of the process. With no command, or with only the server's flags, it serves.
func Main(version string) int {
	args := os.Args[1:]
	if len(args) > 0 && args[0] == "serve" {
		return server.Main(version, args[1:])
	} else if len(args) == 0 || strings.HasPrefix(args[0], "-") {
		if len(args) == 1 && slices.Contains([]string{"-h", "-help", "--help"}, args[0]) {
			fmt.Print("For a file, use the commands smooth, batch, explain and vst: see ratecurve help. The rest is about the service.\n\n")
		}
		return server.Main(version, args)
	}
	isTerminal := func(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }
	return Console{
		In: os.Stdin, Out: os.Stdout, Err: os.Stderr, NoColour: os.Getenv("NO_COLOR") != "",
		InIsTerminal: isTerminal(os.Stdin), OutIsTerminal: isTerminal(os.Stdout), ErrIsTerminal: isTerminal(os.Stderr),
	}.Run(args)
}

// inputError is a fault in the data, or in reading or writing a file. Any other is one of usage.
type inputError struct{ error }

func (e inputError) Unwrap() error { return e.error }

var errAlarm = errors.New("an incident is ongoing, or the change is unusual")

// Run runs a command other than serve, and returns the exit status.
func (c Console) Run(args []string) int {
	root := &cobra.Command{
		Use: "ratecurve", SilenceErrors: true, SilenceUsage: true,
		Long: "ratecurve turns noisy counts, proportions and durations into the curve behind them.",
	}
	root.AddCommand(
		c.command("smooth", options.Smooth, "Fit one series", "orders.csv --forecast 28d --holidays US -o orders.png"),
		c.command("batch", options.Batch, "Fit every series in a file", "regions.csv --incidents -o curves.csv"),
		c.command("explain", options.Explain, "Say what changed, by how much, and where", "sales.csv --since 7d --against previous --check"),
		c.command("vst", options.VST, "Stabilise a series' variance, or undo that", "orders.csv --family poisson"),
		// Main gives the server its own flags, so this one is only listed.
		&cobra.Command{Use: "serve", Short: "Run the service, as ratecurve does with no command; see ratecurve serve --help", Run: func(*cobra.Command, []string) {}},
	)
	root.SetArgs(args)
	root.SetOut(c.Out)
	root.SetErr(c.Err)
	err := root.Execute()
	if err == nil {
		return statusDone
	} else if errors.Is(err, errAlarm) {
		return statusAlarm
	}
	c.say("ratecurve: ", strings.Join(strings.Fields(err.Error()), " "))
	if _, ok := errors.AsType[inputError](err); ok {
		return statusBadInput
	}
	return statusBadUsage
}
