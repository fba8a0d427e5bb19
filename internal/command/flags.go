package command

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/render"
	"ratecurve/internal/series"
)

// optionFlag gathers an option's values, as a query string does.
type optionFlag struct {
	name, kind string
	into       url.Values
}

func (f optionFlag) Set(text string) error { f.into.Add(f.name, text); return nil }
func (f optionFlag) String() string        { return f.into.Get(f.name) }
func (f optionFlag) Type() string          { return f.kind }

func flagName(option string) string { return strings.ReplaceAll(option, "_", "-") }

// command makes one whose flags are the options of a route.
func (c Console) command(name string, route options.Route, short, example string) *cobra.Command {
	j := &job{Console: c, route: route, values: url.Values{}}
	cmd := &cobra.Command{
		Use: name + " [FILE]", Short: short, Example: "  ratecurve " + name + " " + example, Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, files []string) error { return j.run(cmd.Context(), files) },
	}
	flags := cmd.Flags()
	flags.SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName { return pflag.NormalizedName(flagName(name)) })
	flags.StringVarP(&j.output, "output", "o", "", "write to this `file`, whose ending picks the format")
	flags.BoolVar(&j.check, "check", false, "exit with 3 if an incident is ongoing or the change is unusual")
	flags.StringVar(&j.format, "format", "", "text, json, rows, csv, png or svg; by default text on a terminal and json in a pipe")
	for _, weight := range [...]string{"trials", "exposure"} {
		flags.Var(optionFlag{weight, "number", j.values}, weight, "the "+weight+" of every value")
	}
	for _, option := range options.Names(route) {
		switch help, isSwitch := options.About(option); {
		case option == "format":
		case isSwitch:
			flags.VarPF(optionFlag{option, "bool", j.values}, option, "", help).NoOptDefVal = "true"
		default:
			flags.Var(optionFlag{option, "value", j.values}, option, help)
		}
	}
	cmd.SetFlagErrorFunc(func(_ *cobra.Command, err error) error {
		unknown, ok := errors.AsType[*pflag.NotExistError](err)
		if !ok || unknown.GetSpecifiedShortnames() != "" {
			return err
		}
		typed := unknown.GetSpecifiedName()
		if options.ScopeOf(strings.ReplaceAll(typed, "-", "_")) != 0 {
			return fmt.Errorf("--%s is a flag of another command; see ratecurve %s --help", typed, name)
		}
		var known []string
		flags.VisitAll(func(f *pflag.Flag) { known = append(known, "--"+f.Name) })
		return fmt.Errorf("--%s is not a flag of %s%s", typed, name, fault.Suggest("--"+typed, known))
	})
	return cmd
}

// spoken matches what a message says in the API's terms: a route, or an option that is set to something or has an underscore.
// It matches quoted text too, so that a user's own words are passed over.
var spoken = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|/(?:smooth/batch|smooth|explain|vst)\b|\b(?:[Ss]et )?[a-z]+(?:[_.][a-z]+)*=?`)

// inFlags rewrites a message for the command line.
func inFlags(message string) string {
	return spoken.ReplaceAllStringFunc(message, func(found string) string {
		if found[0] == '/' {
			return "ratecurve " + found[strings.LastIndex(found, "/")+1:]
		}
		at := strings.LastIndex(found, " ") + 1
		name, isSet := strings.CutSuffix(found[at:], "=")
		if !series.InQuery(name) || at == 0 && !isSet && !strings.ContainsAny(name, "_.") {
			return found
		}
		flag := found[:at] + "--" + flagName(name)
		if _, isSwitch := options.About(name); isSet && isSwitch {
			return flag + "="
		} else if isSet {
			return flag + " "
		}
		return flag
	})
}

// say writes a line to standard error.
func (c Console) say(prefix, message string) {
	fmt.Fprintln(c.Err, render.Printable(prefix+inFlags(message)))
}
