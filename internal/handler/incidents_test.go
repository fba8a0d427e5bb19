package handler

import (
	"encoding/json"
	"fmt"
	"image/png"
	"net/http"
	"slices"
	"strings"
	"testing"

	"ratecurve/examples"
	"ratecurve/internal/synth"
)

// withASpike is a table of 300 minutes, which has ten times the usual counts from minute 200 to 203. Minute 100 is absent.
func withASpike() (rows []string) {
	means := slices.Repeat([]float64{50}, 300)
	copy(means[200:], []float64{500, 500, 500, 500})
	for i, count := range synth.Poisson(synth.Source(1), means) {
		if i != 100 {
			rows = append(rows, fmt.Sprintf("2026-03-02 %02d:%02d,%g", i/60, i%60, count))
		}
	}
	return rows
}

func TestIncidentsPointIntoTheAnswersArrays(t *testing.T) {
	s, rows := start(t), withASpike()
	forwards := strings.Join(rows, "\n")
	slices.Reverse(rows)
	for _, c := range []struct{ query, body, want string }{
		{"", forwards, "199 202 2026-03-02 03:20 2026-03-02 03:23"},
		{"", strings.Join(rows, "\n"), "96 99 2026-03-02 03:20 2026-03-02 03:23"},
		{"&grid=regular", forwards, "200 203 2026-03-02 03:20:00"},
		{"&grid=bins&bin_size=2", forwards, "100 101 2026-03-02 03:20:00"},
	} {
		var answer struct {
			Incidents []struct {
				Kind, Start, End   string
				First, Last        int
				Observed, Expected float64
			}
		}
		if err := json.Unmarshal([]byte(s.post("/smooth?family=poisson&incidents=true"+c.query, c.body).body), &answer); err != nil || len(answer.Incidents) != 1 {
			t.Fatalf("%s: %+v, %v", c.query, answer, err)
		}
		one := answer.Incidents[0]
		if got := fmt.Sprintln(one.First, one.Last, one.Start, one.End); !strings.HasPrefix(got, c.want) || one.Kind != "spike" || int(one.Observed/one.Expected+0.5) != 10 {
			t.Errorf("%s: %+v, want %s", c.query, one, c.want)
		}
	}
}

func TestIncidentsAreInEveryFormat(t *testing.T) {
	s, table := start(t), strings.Join(withASpike(), "\n")
	const target = "/smooth?family=poisson&incidents=true&format="
	lines := strings.Split(s.post(target+"csv", table).body, "\n")
	if lines[0] != "time,value,estimate,expected,expected_lower,expected_upper,incident" || !strings.HasSuffix(lines[199], ",") || !strings.HasSuffix(lines[200], ",spike") {
		t.Errorf("%q", []string{lines[0], lines[199], lines[200]})
	}
	if rows := s.post(target+"rows", table).body; strings.Count(rows, `"incident":"spike"`) != 4 || strings.Count(rows, `"incident":null`) != 295 {
		t.Errorf("%.300s", rows)
	}
	batch := s.post("/smooth/batch?family=poisson&format=csv", `{"series":[{"values":[1,2],"incidents":true},{"values":[3]}]}`).body
	if lines := strings.Split(strings.TrimSpace(batch), "\n"); strings.Count(lines[3], ",") != strings.Count(lines[0], ",") {
		t.Errorf("a series without them: %q", lines)
	}
	if quiet := s.post(target+"json", strings.Join(withASpike()[:150], "\n")).body; !strings.Contains(quiet, `"incidents":[]`) {
		t.Errorf("%.100s", quiet)
	}

	picture, err := png.Decode(strings.NewReader(s.post(target+"png", table).body))
	if err != nil {
		t.Fatal(err)
	}
	var shaded []int
	for x := range picture.Bounds().Dx() {
		if r, g, _, _ := picture.At(x, 200).RGBA(); r > g+0x1800 {
			shaded = append(shaded, x)
		}
	}
	if len(shaded) < 3 || shaded[0] < 620 || slices.Max(shaded) > 670 {
		t.Errorf("red at %v, for a spike two thirds of the way across", shaded)
	}
	s.post("/smooth?family=poisson&sensitivity=2", table).refused(t, http.StatusUnprocessableEntity, "not_applicable")
}

func TestTheLatencySampleShowsItsSlowReleaseAndItsSpike(t *testing.T) {
	body, _ := examples.Files.ReadFile("latency.csv")
	var got []string
	for _, one := range start(t).fit("/smooth?family=gamma&incidents=true", string(body)).Incidents {
		got = append(got, fmt.Sprint(one.Kind, " ", (one.First+5)/10*10))
	}
	if want := []string{"shift 450", "shift 640", "spike 740"}; !slices.Equal(got, want) {
		t.Errorf("%q, want %q", got, want)
	}
}
