package e2e

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"ratecurve/internal/launch"
	"ratecurve/internal/synth"
)

// outage is eight hours of a site, up to ten minutes into an incident in one of its two regions.
func outage() string {
	now := time.Now().Truncate(time.Minute).Unix()
	site, history := synth.NewSite(1, now+65*60), new(strings.Builder)
	for at := now - 8*3600; at <= now; at += synth.SiteScrape {
		site.Advance(at)
		site.Expose(history, fmt.Sprint(" ", at))
	}
	return history.String() + "# EOF\n"
}

type alert struct{ Labels map[string]string }

func (a alert) String() string {
	return strings.TrimSpace(a.Labels["alertname"] + " " + a.Labels["region"])
}

func TestTheExampleRulesFireInVmalert(t *testing.T) {
	t.Parallel()
	service := prometheus{}.holding(t, outage(), "").through(t)
	var mu sync.Mutex
	sent := map[string]bool{}
	alertmanager := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var alerts []alert
		body, _ := io.ReadAll(r.Body)
		_ = json.Unmarshal(body, &alerts) // the test then waits in vain
		mu.Lock()
		defer mu.Unlock()
		for _, a := range alerts {
			sent[a.String()] = true
		}
	}))
	defer alertmanager.Close()
	addr, err := launch.FreeAddr(t.Context())
	must(t, err)
	vmalert := exec.CommandContext(t.Context(), need(t, "vmalert"), "-httpListenAddr="+addr, "-external.url=http://"+addr, "-rule=deploy/paging/direct-rules.yaml",
		"-evaluationInterval=1s", "-datasource.url="+service.url, "-notifier.url="+alertmanager.URL)
	must(t, vmalert.Start())
	t.Cleanup(func() { _ = vmalert.Wait() })
	await(t, "three alerts are sent", func() bool { mu.Lock(); defer mu.Unlock(); return len(sent) >= 3 })
	mu.Lock()
	defer mu.Unlock()
	if got := fmt.Sprint(sent); got != "map[BudgetBurns eu:true UnusualErrors eu:true UnusualLatency eu:true]" {
		t.Error(got)
	}
}

func TestAStockPrometheusAlertsOnWhatItScrapes(t *testing.T) {
	t.Parallel()
	for _, check := range [][]string{{"check", "config", "deploy/paging/prometheus.yaml"}, {"check", "rules", "deploy/paging/direct-rules.yaml"}, {"test", "rules", "deploy/paging/scraped-rules_test.yaml"}} {
		if out, err := exec.CommandContext(t.Context(), need(t, "promtool"), check...).CombinedOutput(); err != nil {
			t.Errorf("%v: %s", err, out)
		}
	}
	addr, err := launch.FreeAddr(t.Context())
	must(t, err)
	config, err := launch.ProbeConfig(addr)
	must(t, err)
	p := prometheus{}.holding(t, outage(), config)
	serve(t, "-addr", addr, "-prometheus-url", p.url)
	await(t, "its own rules fire, and no other", func() bool {
		var found struct{ Data struct{ Alerts []alert } }
		_, answer := call(t, p.url+"/api/v1/alerts", "")
		must(t, json.Unmarshal([]byte(answer), &found))
		slices.SortFunc(found.Data.Alerts, func(a, b alert) int { return strings.Compare(a.String(), b.String()) })
		return fmt.Sprint(found.Data.Alerts) == "[UnusualErrors eu UnusualLatency eu]" && strings.Contains(answer, "% was expected") && strings.Contains(answer, `"firing"`)
	})
}
