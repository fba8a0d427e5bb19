package series

import (
	"math/bits"
	"slices"
	"strings"

	"ratecurve/internal/fault"
)

// option is a row of the table of options.
type option struct {
	name  string
	scope Scope
	parse func(o *Options, text string) error
	same  func(a, b *Options) bool
	copy  func(dst, src *Options)
}

func define[T comparable](name string, scope Scope, field func(*Options) *T, parse func(name, text string) (T, error)) option {
	return option{
		name: name, scope: scope,
		parse: func(o *Options, text string) (err error) { *field(o), err = parse(name, text); return err },
		same:  func(a, b *Options) bool { return *field(a) == *field(b) },
		copy:  func(dst, src *Options) { *field(dst) = *field(src) },
	}
}

var optionRows = func() map[string]int {
	rows := map[string]int{}
	for i, opt := range options {
		rows[opt.name] = i
	}
	return rows
}()

// ScopeOf is where the named option applies. It is empty for any other name.
func ScopeOf(name string) Scope {
	if i, ok := optionRows[name]; ok {
		return options[i].scope
	}
	return 0
}

func (o *Options) has(name string) bool { return o.given>>optionRows[name]&1 != 0 }

// FirstGiven names an option that is set and has the condition, or is empty.
func (o *Options) FirstGiven(condition Scope) string {
	for rest := o.given; rest != 0; rest &= rest - 1 {
		if opt := &options[bits.TrailingZeros64(rest)]; opt.scope&condition != 0 {
			return opt.name
		}
	}
	return ""
}

// Set reads one option. An unknown one is refused, with the nearest of the options and the other names.
func (o *Options) Set(name, text string, route Route, otherNames []string) error {
	const longest = 4 << 10
	i, known := optionRows[name]
	switch opt := &options[i]; {
	case !known:
		return UnknownField(name, route, otherNames)
	case opt.scope&route == 0 && route == VST:
		return NotApplicable(name, "to /smooth, not to /vst")
	case opt.scope&route == 0:
		return NotApplicable(name, "to /vst, not to /smooth")
	case len(text) > longest:
		return invalid(name, text, "a shorter value")
	case o.has(name):
		again := new(Options)
		if err := opt.parse(again, strings.TrimSpace(text)); err != nil || opt.same(o, again) {
			return err
		}
		return conflict(name)
	default:
		o.given |= 1 << i
		return opt.parse(o, strings.TrimSpace(text))
	}
}

// Merge adds the query's options to the body's.
func (o *Options) Merge(query *Options) error {
	for rest := o.given & query.given; rest != 0; rest &= rest - 1 {
		if opt := &options[bits.TrailingZeros64(rest)]; !opt.same(o, query) {
			return conflict(opt.name)
		}
	}
	o.adopt(query, query.given)
	return nil
}

// adopt copies those of the given options that o lacks.
func (o *Options) adopt(src *Options, which uint64) {
	for rest := which &^ o.given; rest != 0; rest &= rest - 1 {
		options[bits.TrailingZeros64(rest)].copy(o, src)
	}
	o.given |= which
}

func (o *Options) changesFamily(defaults *Options) bool {
	return o.Family != "" && defaults.Family != "" && o.Family != defaults.Family
}

// inherit fills a batch entry's options from the defaults. Parameters go with
// their family, and either way to set the bins replaces the other.
func (o *Options) inherit(defaults *Options) {
	which := defaults.given
	for rest := which; rest != 0; rest &= rest - 1 {
		i := bits.TrailingZeros64(rest)
		name := options[i].name
		if strings.HasPrefix(name, "params.") && o.changesFamily(defaults) || (name == "bins" || name == "bin_size") && o.Fit.Bins+o.Fit.BinSize > 0 {
			which &^= 1 << i
		}
	}
	o.adopt(defaults, which)
}

// OptionNames lists the options of some routes.
func OptionNames(routes Route) (names []string) {
	for _, opt := range options {
		if opt.scope&routes != 0 {
			names = append(names, opt.name)
		}
	}
	return names
}

// UnknownField is the fault of a name that is neither an option nor one of the known ones.
func UnknownField(name string, route Route, known []string) error {
	cure := fault.Suggest(name, slices.Concat(known, OptionNames(route)))
	if cure == "." {
		cure += " Remove it; /docs lists the fields. If it holds the data, call it values, or send the table as the whole body with the options in the query."
	}
	return fault.New(fault.UnknownField, PointerTo(name), "%s is not a known field%s", fault.Quote(name), cure)
}

// NotApplicable is the fault of a field that has no use here.
func NotApplicable(name, where string) error {
	return fault.New(fault.NotApplicable, PointerTo(name), "%s applies %s. Remove it.", name, where)
}

var pointerEscapes = strings.NewReplacer("~", "~0", "/", "~1")

// PointerTo is the JSON Pointer of a field at the top of a body, or in its params.
func PointerTo(name string) string {
	if param, ok := strings.CutPrefix(name, "params."); ok {
		return "/params" + PointerTo(param)
	}
	return "/" + pointerEscapes.Replace(fault.Clip(name))
}
