package command

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"ratecurve/internal/handler"
	"ratecurve/internal/options"
	"ratecurve/internal/pool"
	"ratecurve/internal/quota"
)

const examples = "../../examples/"

func runOn(c Console, input string, args ...string) (status int, out, messages string) {
	var stdout, stderr strings.Builder
	c.In, c.Out, c.Err = strings.NewReader(input), &stdout, &stderr
	return c.Run(args), stdout.String(), stderr.String()
}

func TestBothFrontEndsGiveTheSameBytes(t *testing.T) {
	config := handler.Config{Limits: quota.Limits{Points: 1e6, Series: 100, Bytes: 1e7}, Timeout: time.Minute, ReadTimeout: time.Minute, WriteTimeout: time.Minute}
	service := handler.New(config, pool.New(pool.Config{Workers: 2, Queue: 8, Memory: 1 << 30}), zerolog.Nop()).Public()
	files, err := filepath.Glob(examples + "*.[cj]s*")
	if err != nil || len(files) < 9 {
		t.Fatal(files, err)
	}
	answered := 0
	for _, file := range files {
		body, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		for name, route := range map[string]string{"smooth": "/smooth", "batch": "/smooth/batch", "explain": "/explain", "vst": "/vst"} {
			for _, format := range options.Formats {
				target, args := fmt.Sprint(route, "?format=", format), []string{name, file, "--format", string(format)}
				if route != "/vst" && (format == options.PNGFormat || format == options.SVGFormat) { // a narrow picture is quicker to draw
					target, args = target+"&width=200", append(args, "--width=200")
				}
				if !bytes.Contains(body, []byte(`"family"`)) {
					target += "&family=auto"
				}
				w := httptest.NewRecorder()
				service.ServeHTTP(w, httptest.NewRequestWithContext(t.Context(), http.MethodPost, target, bytes.NewReader(body)))
				status, out, messages := runOn(Console{}, "", args...)
				if ok := w.Code == http.StatusOK; ok != (status == statusDone) || ok && out != w.Body.String() || !ok && out != "" {
					t.Errorf("%s on %s: %d and %d: %s", target, file, w.Code, status, messages)
				} else if ok {
					answered++
				}
			}
		}
	}
	if answered < 140 {
		t.Errorf("only %d were answered", answered)
	}
}

func TestStatusesAndMessages(t *testing.T) {
	outage := strings.Repeat("200\n210\n", 40) + "3\n"
	for _, c := range []struct {
		input, args string
		status      int
		message     string
	}{
		{"4\n6\n5\n", "smooth --bin_size 1 - --trend", statusDone, "warning: "},
		{"n\n1,220\n1,330\n", "smooth", statusBadInput, "--decimal comma"},
		{"", "smooth " + examples + "regions.csv", statusBadInput, "ratecurve batch"},
		{"", "smooth none.csv", statusBadInput, "none.csv"},
		{"\x1f\x8b\x08", "smooth", statusBadInput, "gzip"},
		{"a,b\n1,1\n2,-2\n", "batch --family poisson --time-column none", statusBadInput, "error: b: "},
		{"", "smooth --forcast 3", statusBadUsage, `"--forecast"`},
		{"", "smooth --since 3", statusBadUsage, "another command"},
		{"", "smooth --confidence 7", statusBadUsage, "confidence"},
		{"", "smooth -o a.pdf", statusBadUsage, "--format"},
		{"", "smoth", statusBadUsage, "smooth"},
		{outage, "smooth --check", statusAlarm, ""},
		{outage + strings.Repeat("205\n", 20), "smooth --check", statusDone, ""},
		{"", "explain --since 7d --against previous --check " + examples + "sales.csv", statusAlarm, ""},
	} {
		if status, _, messages := runOn(Console{}, c.input, strings.Fields(c.args)...); status != c.status || !strings.Contains(messages, c.message) {
			t.Errorf("%s: %d: %s", c.args, status, messages)
		}
	}
}

func TestAFileIsReplacedOnlyByAWholeAnswer(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "curve.csv")
	for _, input := range []string{"5\n5\n", "5\nfive\n7\n8\n"} {
		_, out, _ := runOn(Console{}, input, "smooth", "-o", path)
		text, err := os.ReadFile(path)
		if left, _ := os.ReadDir(folder); err != nil || string(text) != "time,value,estimate\n0,5,5\n1,5,5\n" || out != "" || len(left) != 1 {
			t.Errorf("%q: %v, %q, %v", input, err, text, left)
		}
	}
}

func TestATerminalGetsTextAndNoCodesOfTheData(t *testing.T) {
	input := `{"name": "a\u001b[2Jb", "values": [` + strings.Repeat("10,", 30) + `10]}`
	for noColour, codes := range map[bool]int{true: 0, false: 12} {
		_, out, _ := runOn(Console{OutIsTerminal: true, NoColour: noColour}, input, "smooth", "--forecast", "3")
		if strings.Count(out, "\x1b") != codes || !strings.Contains(out, "[2Jb (poisson)") || !strings.Contains(out, "The forecast's total, to step 3, is ") {
			t.Errorf("%q", out)
		}
	}
}

func TestMessagesNameFlags(t *testing.T) {
	got := inFlags(`Column "a=b value_column" has a step. Set since to a time, or set trend=true, time_unit and step=1d; or send it to /smooth/batch.`)
	if want := `Column "a=b value_column" has a step. Set --since to a time, or set --trend=true, --time-unit and --step 1d; or send it to ratecurve batch.`; got != want {
		t.Error(got)
	}
}

func TestEveryOptionHasHelp(t *testing.T) {
	for _, name := range options.Names(options.Smooth | options.Batch | options.Explain | options.VST) {
		if help, _ := options.About(name); help == "" {
			t.Error(name)
		}
	}
}

func TestThingsThatAreCountedAsDistinctHaveNoSum(t *testing.T) {
	const visits = "day,user\n2026-03-02,a\n2026-03-02,b\n2026-03-03,a\n2026-03-04,c\n"
	_, out, _ := runOn(Console{OutIsTerminal: true}, visits, "smooth", "--aggregate=distinct", "--value-column=user", "--step=1d")
	if !strings.Contains(out, "Rows read: 4 of 4.") || strings.Contains(out, "add up") {
		t.Errorf("%q", out)
	}
}
