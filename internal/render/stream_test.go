package render

import (
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"ratecurve/internal/pool"
)

func streamTo(w io.Writer) *Stream {
	return NewStream(w, pool.New(pool.Config{Workers: 1, Queue: 1, Memory: 1 << 28}), false)
}

func written(write func(*Stream)) string {
	var text strings.Builder
	out := streamTo(&text)
	write(out)
	out.Close()
	return text.String()
}

func TestAnAnswerLongerThanTheBufferArrivesWhole(t *testing.T) {
	long := strings.Repeat("0123456", bufferSize)
	if got := written(func(s *Stream) { s.LongText(long) }); got != long {
		t.Errorf("%d bytes of %d", len(got), len(long))
	}
}

func TestWritingStopsWhenTheReaderIsGone(t *testing.T) {
	r, w := io.Pipe()
	r.CloseWithError(io.EOF)
	out := streamTo(w)
	defer out.Close()
	if _, err := out.Write(make([]byte, 3*bufferSize)); !errors.Is(err, io.ErrClosedPipe) || out.Proceed() {
		t.Error(err)
	}
}

func TestUsersTextStaysText(t *testing.T) {
	for _, c := range [][2]string{
		{written(func(s *Stream) { s.String("<a>\"\n") }), `"\u003ca\u003e\"\n"`},
		{written(func(s *Stream) { s.line("a\x1b[2J\u009b\u202eb") }), "a\ufffd[2J\ufffd\ufffdb\n"},
		{csvText(`=1,"2"`), `"'=1,""2"""`},
		{written(func(s *Stream) { s.figures([]figure{{"a", math.Inf(1)}, {"b", 1e12}}) }), `,"a":null,"b":1000000000000`},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}

func TestASketchKeepsASpikeOfOnePoint(t *testing.T) {
	y := slices.Repeat([]float64{10}, 6400)
	y[3250] = 90
	top, _, _ := strings.Cut(written(func(s *Stream) { new(Reply).sketch(s, y, "a", "b") }), "\n")
	if want := "90" + strings.Repeat(" ", 33) + "█"; strings.TrimSpace(top) != want {
		t.Errorf("%q", top)
	}
}
