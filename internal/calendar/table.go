package calendar

import (
	"archive/zip"
	"bytes"
	"cmp"
	_ "embed"
	"encoding/json"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/agnivade/levenshtein"

	"ratecurve/internal/fault"
)

// archive is written by scripts/holidays.py. Its file NOTICE has the source of the dates, with its version and licence.
//
//go:embed holidays.zip
var archive []byte

var files = sync.OnceValue(func() fs.FS { return must(zip.NewReader(bytes.NewReader(archive), int64(len(archive)))) })

// must takes what comes of the embedded table, all of which a test reads.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func load[T any](name string) (value T) {
	err := json.Unmarshal(must(fs.ReadFile(files(), name+".json")), &value)
	return must(value, err)
}

// Names has each region's name, by its code. The caller must not change it.
var Names = sync.OnceValue(func() map[string]string { return load[map[string]string]("index") })

// Regions lists the codes.
func Regions() []string { return slices.Sorted(maps.Keys(Names())) }

// Region is a country, or a part of one, for its public holidays and its weekend. The zero value has no holidays.
type Region string

// ParseRegion reads the value of an option that names a region.
func ParseRegion(name, text string) (Region, error) {
	code := strings.ToUpper(strings.ReplaceAll(text, "_", "-"))
	if code == "UK" || strings.HasPrefix(code, "UK-") {
		code = "GB" + code[2:]
	}
	if Names()[code] == "" {
		return "", fault.New(fault.InvalidOption, fault.PointerTo(name),
			"%s is %s, which is no country or region with known holidays. The nearest are %s. Use a code of ISO 3166 such as US or DE-BY, as /families lists them; or send your own dates as calendar.",
			name, fault.Quote(text), strings.Join(nearest(code), ", "))
	}
	return Region(strings.Clone(code)), nil
}

// nearest lists the regions whose code or name is most like a text.
func nearest(text string) (found []string) {
	const most, longest = 4, 40
	text = text[:min(len(text), longest)]
	distances, codes := map[string]int{}, Regions()
	for _, code := range codes {
		name, _, _ := strings.Cut(strings.ToUpper(Names()[code]), ",")
		distances[code] = min(levenshtein.ComputeDistance(text, code), levenshtein.ComputeDistance(text, name))
	}
	slices.SortStableFunc(codes, func(a, b string) int { return cmp.Or(distances[a]-distances[b], len(a)-len(b)) })
	for _, code := range codes[:most] {
		found = append(found, code+" ("+Names()[code]+")")
	}
	return found
}

// packed has each name's first day since 1970, and then the days from one of its dates to the next.
type packed map[string][]int

// holiday is a name on one day.
type holiday struct {
	day  int
	name string
}

func (p packed) unpack() (all []holiday) {
	for name, steps := range p {
		day := 0
		for _, step := range steps {
			day += step
			all = append(all, holiday{day, name})
		}
	}
	return all
}

// weekend is the days of the week that are off, from one day on.
type weekend struct {
	From int
	Days []time.Weekday
}

// table is one region's.
type table struct {
	first, last int // years
	weekends    []weekend
	holidays    []holiday // by day; of two on one day, the one that is not there in another's place comes first
}

// tables keeps those that were asked for lately.
var tables = struct {
	sync.Mutex
	byRegion map[Region]*table
}{byRegion: map[Region]*table{}}

func (r Region) table() *table {
	const mostKept = 64
	tables.Lock()
	defer tables.Unlock()
	if t := tables.byRegion[r]; t != nil {
		return t
	}
	if len(tables.byRegion) == mostKept {
		clear(tables.byRegion)
	}
	code, part, _ := strings.Cut(string(r), "-")
	country := load[struct {
		First, Last int
		Weekends    []weekend
		Days        packed
		Regions     map[string]struct{ More, Less packed }
	}](code)
	less := map[holiday]bool{}
	for _, h := range country.Regions[part].Less.unpack() {
		less[h] = true
	}
	all := slices.DeleteFunc(country.Days.unpack(), func(h holiday) bool { return less[h] })
	all = append(all, country.Regions[part].More.unpack()...)
	slices.SortFunc(all, func(a, b holiday) int {
		return cmp.Or(a.day-b.day, strings.Count(a.name, "(")-strings.Count(b.name, "("), strings.Compare(a.name, b.name))
	})
	tables.byRegion[r] = &table{country.First, country.Last, country.Weekends, all}
	return tables.byRegion[r]
}

// Years are the first and the last for which the region's holidays are known.
func (r Region) Years() (first, last int) {
	t := r.table()
	return t.first, t.last
}
