package timeaxis

import (
	"cmp"
	"maps"
	"math"
	"regexp"
	"slices"
	"sort"
	"strings"
	"sync"
	"time"
	_ "time/tzdata" // the image has no zone files

	"ratecurve/internal/fault"
)

// zone tells how far the local clock is from UTC at any time. The zero value is UTC.
type zone struct {
	location *time.Location
	// Without a location, offsets has those that the rows show, by the time from which each holds. The first holds before that too.
	offsets []offset
}

type offset struct {
	from    float64
	seconds int
}

var (
	zoneName  = regexp.MustCompile(`^[A-Z][\w+-]*(/[A-Z][\w+-]*){0,2}$`)
	locations sync.Map // by name, so that the same name gives the same pointer
)

// ParseZone reads the value of an option that names a time zone.
func ParseZone(name, text string) (*time.Location, error) {
	known, ok := locations.Load(text)
	if !ok && zoneName.MatchString(text) && text != "Local" {
		if location, err := time.LoadLocation(strings.Clone(text)); err == nil {
			known, _ = locations.LoadOrStore(location.String(), location)
		}
	}
	if location, ok := known.(*time.Location); ok {
		return location, nil
	}
	return nil, fault.Invalid(name, text, "a name from the IANA database, such as Europe/Berlin, America/New_York or UTC")
}

// farthest bounds the times that the calendar is asked about, in seconds.
const farthest = 1e12

func (z zone) offsetAt(seconds float64) float64 {
	if z.location != nil {
		_, offset := time.Unix(int64(min(max(seconds, -farthest), farthest)), 0).In(z.location).Zone()
		return float64(offset)
	} else if len(z.offsets) == 0 {
		return 0
	}
	after := sort.Search(len(z.offsets), func(i int) bool { return z.offsets[i].from > seconds })
	return float64(z.offsets[max(after-1, 0)].seconds)
}

// local is what the clock shows at a time, in seconds as if it were UTC.
func (z zone) local(seconds float64) float64 { return seconds + z.offsetAt(seconds) }

// absolute undoes local. A reading that the clock skips gives the time at which it does so.
func (z zone) absolute(local float64) float64 {
	before, after := local-z.offsetAt(local-day), local-z.offsetAt(local+day)
	if z.local(before) != local && z.local(after) == local {
		return after
	}
	return before
}

// offsetLog gathers the offsets of a column's rows, which may be in any order. It keeps those on each side of a change.
type offsetLog struct {
	last  offset
	edges map[offset]bool
}

func (g *offsetLog) note(row int, seconds float64, east int) {
	const mostEdges = 4096
	now := offset{seconds, east}
	if row == 0 {
		g.edges = map[offset]bool{now: true}
	} else if east != g.last.seconds && len(g.edges) < mostEdges {
		g.edges[g.last], g.edges[now] = true, true
	}
	g.last = now
}

// zone follows the offsets if they change as clocks do. If they come from several zones, it keeps to the first row's.
func (g *offsetLog) zone(first int) zone {
	const shortestSeason, largestChange = 2 * week, 2 * 3600
	all := slices.SortedFunc(maps.Keys(g.edges), func(a, b offset) int { return cmp.Or(cmp.Compare(a.from, b.from), a.seconds-b.seconds) })
	all = slices.CompactFunc(all, func(a, b offset) bool { return a.seconds == b.seconds })
	for i := 1; i < len(all); i++ {
		if i > 1 && all[i].from-all[i-1].from < shortestSeason || math.Abs(float64(all[i].seconds-all[i-1].seconds)) > largestChange {
			return zone{offsets: []offset{{seconds: first}}}
		}
	}
	return zone{offsets: all}
}
