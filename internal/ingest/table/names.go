package table

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"ratecurve/internal/fault"
	"ratecurve/internal/series"
)

// placed tells a name from its like by where it stands.
func placed(name, unit string, number int) string {
	return fmt.Sprintf("%s (%s %d)", name, unit, number)
}

func (f *frame) find(name string) []*profile { return find(f.columns, f.joined, name) }

// find returns the columns that a caller means by a header, one level of joined ones, or a number from 1.
func find(columns []*profile, joined bool, name string) (found []*profile) {
	for _, same := range [...]func(p *profile) bool{
		func(p *profile) bool { return p.name == name },
		func(p *profile) bool { return strings.EqualFold(p.name, name) },
		func(p *profile) bool { return p.number() == name || placed(p.name, "column", p.column) == name },
		func(p *profile) bool { return joined && strings.Contains(" "+p.name+" ", " "+name+" ") },
	} {
		if len(found) == 0 && name != "" {
			found = slices.DeleteFunc(slices.Clone(columns), func(p *profile) bool { return !same(p) })
		}
	}
	return found
}

// listNames gives names that an option takes.
func listNames(columns []*profile) string {
	times := map[string]int{}
	for _, p := range columns {
		times[p.name]++
	}
	names := make([]string, len(columns))
	for i, p := range columns {
		if names[i] = p.name; times[p.name] > 1 {
			names[i] = placed(p.name, "column", p.column)
		}
	}
	return fault.List(names)
}

// distinguish adds its column, or its line, to the name of each series that has another's name and labels.
func distinguish(all []*series.Series) {
	first := map[string]*series.Series{}
	var alike []*series.Series
	for _, s := range all {
		key := s.Name + "\xff" + series.Key(s.Labels)
		if other, seen := first[key]; !seen {
			first[key] = s
		} else {
			alike, first[key] = append(alike, other, s), nil
		}
	}
	for _, s := range alike {
		if s == nil || s.Values == nil {
			continue
		}
		if s.Values.Across {
			s.Name = placed(s.Name, "line", s.Values.Column)
		} else {
			s.Name = placed(s.Name, "column", s.Values.Column)
		}
	}
}

// warnOfSpellings names two groups of rows that differ only in case, in width, in how an accent is coded or in a last point.
func (n *notes) warnOfSpellings(groups []group) {
	first := map[string]string{}
	for _, g := range groups {
		key := strings.TrimRight(strings.ToLower(norm.NFKC.String(g.name)), ".")
		if other, seen := first[key]; seen && other != g.name {
			n.warn("similar_names", "%s and %s were taken for two series. If they are one, spell them alike.", fault.Quote(other), fault.Quote(g.name))
			return
		}
		first[key] = g.name
	}
}
