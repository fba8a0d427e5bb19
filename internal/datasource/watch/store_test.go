package watch

import (
	"context"
	"testing"
	"time"

	"ratecurve/internal/datasource/promql"
)

func TestTheLeastUsedFleetGoesFirst(t *testing.T) {
	var charged int64
	fleet := NewFleet(new(promql.Query), Grid{}, Settings{})
	s := NewStore(2*fleet.Bytes(), func(bytes int64) error { charged += bytes; return nil })
	for i, c := range []struct {
		key  byte
		kept bool
	}{{1, false}, {2, false}, {1, true}, {3, false}, {1, true}, {2, false}} {
		found, put, _ := s.Take(t.Context(), Key{c.key})
		if put(fleet); (found != nil) != c.kept || charged != s.Bytes() || charged > 2*fleet.Bytes() {
			t.Errorf("turn %d: found %v, with %d bytes charged", i, found != nil, charged)
		}
	}
}

func TestASecondCallerWaitsForTheFirst(t *testing.T) {
	s := NewStore(1<<20, func(int64) error { return nil })
	_, put, _ := s.Take(t.Context(), Key{})
	gone, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := s.Take(gone, Key{}); err == nil {
		t.Error("two callers had one fleet")
	}
	if put(nil); len(s.entries) != 0 {
		t.Error("an empty entry is left")
	}
}

func TestAGridIsFixedByTheClock(t *testing.T) {
	q, grids := &promql.Query{Asked: "x", Window: 5 * time.Minute}, map[Grid]bool{}
	for at := 1e9; at < 1e9+2*day; at += 61 {
		g := GridFor(q, Range{Start: at, Step: 1, Count: 1, Now: 2e9}, 21*day*time.Second)
		if grids[g] = true; int(g.Origin)%300 != 0 || at-g.Time(g.Primed) < day/2 {
			t.Fatalf("at %v: %+v", at, g)
		}
	}
	if len(grids) > 3 {
		t.Errorf("%d grids in two days", len(grids))
	}
}
