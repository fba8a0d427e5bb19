package options

import (
	"iter"
	"math/bits"
	"slices"
	"strings"

	"ratecurve/internal/fault"
)

// option is a row of the table of options.
type option struct {
	name, about string
	// isSwitch tells that it is true or false.
	isSwitch bool
	scope    Scope
	parse    func(o *Options, text string) error
	same     func(a, b *Options) bool
	copy     func(dst, src *Options)
}

func define[T comparable](name string, scope Scope, field func(*Options) *T, parse func(name, text string) (T, error)) option {
	_, isSwitch := any(new(T)).(*bool)
	return option{
		name: name, isSwitch: isSwitch, scope: scope,
		parse: func(o *Options, text string) (err error) { *field(o), err = parse(name, text); return err },
		same:  func(a, b *Options) bool { return *field(a) == *field(b) },
		copy:  func(dst, src *Options) { *field(dst) = *field(src) },
	}
}

func (opt option) help(about string) option {
	opt.about = about
	return opt
}

// About says in a few words what the named option does, and whether it is true or false.
func About(name string) (help string, isSwitch bool) {
	opt := &table[optionRows[name]]
	return opt.about, opt.isSwitch
}

// rows is a set of the table's, with a bit for each.
type rows [2]uint64

func (r rows) has(i int) bool { return r[i/64]>>(i%64)&1 != 0 }

func (r *rows) set(i int, on bool) {
	r[i/64] &^= 1 << (i % 64)
	if on {
		r[i/64] |= 1 << (i % 64)
	}
}

func (r rows) union(other rows) rows { return rows{r[0] | other[0], r[1] | other[1]} }

func (r rows) all() iter.Seq[int] {
	return func(yield func(int) bool) {
		for word, rest := range r {
			for ; rest != 0; rest &= rest - 1 {
				if !yield(64*word + bits.TrailingZeros64(rest)) {
					return
				}
			}
		}
	}
}

var optionRows = func() map[string]int {
	rows := map[string]int{}
	for i, opt := range table {
		rows[opt.name] = i
	}
	return rows
}()

// ScopeOf is where the named option applies. It is empty for any other name.
func ScopeOf(name string) Scope {
	if i, ok := optionRows[name]; ok {
		return table[i].scope
	}
	return 0
}

func (o *Options) has(name string) bool { return o.given.has(optionRows[name]) }

// FirstGiven names an option that is set and has the condition, or is empty.
func (o *Options) FirstGiven(condition Scope) string {
	for i := range o.given.all() {
		if opt := &table[i]; opt.scope&condition != 0 {
			return opt.name
		}
	}
	return ""
}

// FirstOther names an option that has another value than in the given ones, or is empty. Those of a table or a whole request do not count.
func (o *Options) FirstOther(other *Options) string {
	for i := range o.given.union(other.given).all() {
		if opt := &table[i]; opt.scope&(ForTables|ForRequest) == 0 && !opt.same(o, other) {
			return opt.name
		}
	}
	return ""
}

// Set reads one option. An unknown one is refused, with the nearest of the options and the other names.
func (o *Options) Set(name, text string, route Route, otherNames []string) error {
	const longest = 128 << 10 // a calendar may have a thousand entries
	i, known := optionRows[name]
	switch opt := &table[i]; {
	case !known:
		return UnknownField(name, route, otherNames)
	case opt.scope&route == 0 && opt.scope&allRoutes == Explain:
		return fault.Inapplicable(name, "to /explain")
	case opt.scope&route == 0 && route == Explain:
		return fault.Inapplicable(name, "to other routes, not to /explain")
	case opt.scope&route == 0 && route == VST:
		return fault.Inapplicable(name, "to /smooth, not to /vst")
	case opt.scope&route == 0:
		return fault.Inapplicable(name, "to /vst, not to /smooth")
	case len(text) > longest:
		return fault.Invalid(name, text, "a shorter value")
	case o.has(name):
		again := new(Options)
		if err := opt.parse(again, strings.TrimSpace(text)); err != nil || opt.same(o, again) {
			return err
		}
		return fault.Twice(name)
	default:
		o.given.set(i, true)
		return opt.parse(o, strings.TrimSpace(text))
	}
}

// Unset takes an option back, once it has had its effect.
func (o *Options) Unset(name string) {
	table[optionRows[name]].copy(o, new(Options))
	o.given.set(optionRows[name], false)
}

// Merge adds the query's options to the body's.
func (o *Options) Merge(query *Options) error {
	for i := range o.given.all() {
		if opt := &table[i]; query.given.has(i) && !opt.same(o, query) {
			return fault.Twice(opt.name)
		}
	}
	o.adopt(query, query.given)
	return nil
}

// adopt copies those of the given options that o lacks.
func (o *Options) adopt(src *Options, which rows) {
	for i := range which.all() {
		if !o.given.has(i) {
			table[i].copy(o, src)
		}
	}
	o.given = o.given.union(which)
}

// ChangesFamily reports whether a batch's entry names another family than the defaults do.
func (o *Options) ChangesFamily(defaults *Options) bool {
	return o.Family != "" && defaults.Family != "" && o.Family != defaults.Family
}

// Inherit fills a batch entry's options from the defaults. Parameters go with
// their family, and either way to set the bins replaces the other.
func (o *Options) Inherit(defaults *Options) {
	which := defaults.given
	for i := range defaults.given.all() {
		name := table[i].name
		if strings.HasPrefix(name, "params.") && o.ChangesFamily(defaults) || (name == "bins" || name == "bin_size") && o.Fit.Bins+o.Fit.BinSize > 0 {
			which.set(i, false)
		}
	}
	o.adopt(defaults, which)
}

// Names lists the options of some routes.
func Names(routes Route) (names []string) {
	for _, opt := range table {
		if opt.scope&routes != 0 {
			names = append(names, opt.name)
		}
	}
	return names
}

// UnknownField is the fault of a name that is neither an option nor one of the known ones.
func UnknownField(name string, route Route, known []string) error {
	cure := fault.Suggest(name, slices.Concat(known, Names(route)))
	if cure == "." {
		cure += " Remove it; /docs lists the fields. If it holds the data, call it values, or send the table as the whole body with the options in the query."
	}
	return fault.New(fault.UnknownField, fault.PointerTo(name), "%s is not a known field%s", fault.Quote(name), cure)
}
