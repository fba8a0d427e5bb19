package calendar

import (
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rickar/cal/v2"

	"ratecurve/internal/estimator/normal"
	"ratecurve/internal/fault"
)

// Region is a country, or a part of one, for its public holidays. The zero value has none.
type Region string

// Regions lists the codes.
func Regions() []string { return slices.Sorted(maps.Keys(regions)) }

// ParseRegion reads the value of an option that names a region.
func ParseRegion(name, text string) (Region, error) {
	code := strings.ToUpper(strings.ReplaceAll(text, "_", "-"))
	if code == "UK" {
		code = "GB"
	}
	if regions[code] == nil {
		return "", fault.New(fault.InvalidOption, fault.PointerTo(name), "%s is %s, which is no country or region with known holidays. Use one of %s; or send your own dates as calendar.",
			name, fault.Quote(text), strings.Join(Regions(), ", "))
	}
	return Region(strings.Clone(code)), nil
}

// common is the holidays that most parts of a country have.
func common(parts ...[]*cal.Holiday) []*cal.Holiday {
	all, counts := slices.Concat(parts...), map[string]int{}
	return slices.DeleteFunc(all, func(h *cal.Holiday) bool {
		counts[h.Name]++
		return counts[h.Name] != len(parts)/2+1
	})
}

// The years for which the library is asked.
const firstYear, lastYear = 1900, 2200

type regionYear struct {
	Region
	year int
}

// years keeps what occasionsIn has worked out. Regions and years are few.
var years sync.Map

// occasionsIn has the holidays of one year and the days beside them, by their number since 1970.
func (r Region) occasionsIn(year int) map[int]normal.Occasion {
	if r == "" || year < firstYear || year > lastYear {
		return nil
	}
	if known, ok := years.Load(regionYear{r, year}); ok {
		days, _ := known.(map[int]normal.Occasion)
		return days
	}
	days := map[int]normal.Occasion{}
	add := func(day int, name string, kind normal.OccasionKind) {
		if _, taken := days[day]; !taken {
			days[day] = normal.Occasion{Name: name, Kind: kind}
		}
	}
	// each visits the dates from the year before to the year after, since a day off may cross New Year.
	each := func(visit func(name string, actual, observed int)) {
		for y := year - 1; y <= year+1; y++ {
			for _, h := range regions[string(r)] {
				if actual, observed := h.Calc(y); !actual.IsZero() {
					visit(h.Name, dayNumber(actual), dayNumber(observed))
				}
			}
		}
	}
	each(func(name string, actual, _ int) { add(actual, name, normal.Holiday) })
	each(func(name string, _, observed int) { add(observed, name+" (observed)", normal.Holiday) })
	each(func(name string, actual, _ int) {
		add(actual-1, "Day before "+name, normal.NearHoliday)
		add(actual+1, "Day after "+name, normal.NearHoliday)
	})
	each(func(name string, _, observed int) {
		// The weekend that a Monday or a Friday off makes long.
		if away := map[time.Weekday]int{time.Monday: -2, time.Thursday: 2, time.Friday: 2}[dateOf(observed).Weekday()]; away != 0 {
			add(observed+away, "Weekend of "+name, normal.NearHoliday)
		}
	})
	years.Store(regionYear{r, year}, days)
	return days
}

func dayNumber(t time.Time) int {
	return int(time.Date(t.Year(), t.Month(), t.Day(), 0, 0, 0, 0, time.UTC).Unix() / day)
}

func dateOf(number int) time.Time { return time.Unix(int64(number)*day, 0).UTC() }
