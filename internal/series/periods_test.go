package series

import (
	"slices"
	"testing"
)

func TestOnlyTheFirstOfTwoLowValuesMayBeUnfinished(t *testing.T) {
	usual := slices.Repeat([]float64{1000, 1020, 990}, 20)
	if _, short := fallsShort(append(slices.Clone(usual), 500), 1); !short {
		t.Error("half of the usual is taken for a whole period")
	}
	if _, short := fallsShort(append(usual, 800, 100), 1); short {
		t.Error("a fall that goes on is taken for an unfinished period")
	}
}
