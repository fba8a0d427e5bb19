// Command demo shows the data source on generated traffic. It starts a Prometheus
// with half a day of history and a live target, and the service in front of it,
// all on loopback. It needs prometheus and promtool, and runs from the project's root.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"os/signal"
	"sync"
	"syscall"
	"time"

	"ratecurve/internal/launch"
	"ratecurve/internal/synth"
)

const latency = `histogram_quantile(0.95, sum by (le) (rate(http_request_duration_seconds_bucket{region="eu"}[2m])))`

const errorRatio = `sum(rate(http_requests_total{region="eu",code="500"}[2m])) / sum(rate(http_requests_total{region="eu"}[2m]))`

const forecast = `sum(rate(http_requests_total{__smooth__=~"raw|forecast.*"}[5m]))`

func main() {
	addr := flag.String("addr", "127.0.0.1:8080", "`address` for the service")
	flag.Parse()
	log.SetFlags(0)
	if err := run(*addr); err != nil {
		log.Fatal(err)
	}
}

// exporter carries a site on from its history, up to the time of each scrape.
func exporter(site *synth.Site, last int64) http.HandlerFunc {
	var mu sync.Mutex
	return func(w http.ResponseWriter, _ *http.Request) {
		mu.Lock()
		defer mu.Unlock()
		for last+synth.SiteScrape <= time.Now().Unix() {
			last += synth.SiteScrape
			site.Advance(last)
		}
		w.Header().Set("Content-Type", "text/plain; version=0.0.4")
		site.Expose(w, fmt.Sprint(" ", 1000*last))
	}
}

func run(addr string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	dir, err := os.MkdirTemp("", "ratecurve-demo")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	binary, err := launch.Build(ctx, dir)
	if err != nil {
		return err
	}

	now := time.Now().Truncate(time.Minute).Unix()
	site := synth.NewSite(1, now+70*60) // five minutes into an incident
	history, target := site.History(now-12*3600), httptest.NewServer(exporter(site, now))
	defer target.Close()
	config, err := launch.ProbeConfig(addr)
	if err != nil {
		return err
	}
	prometheus, process, err := launch.Prometheus(ctx, dir, history, config+fmt.Sprintf(
		`  - {job_name: site, scrape_interval: 5s, honor_labels: true, static_configs: [{targets: [%q]}]}`, target.Listener.Addr()))
	if process != nil {
		defer func() { stop(); _ = process.Wait() }() // it is killed
	}
	if err != nil {
		return err
	}
	server, err := launch.Start(ctx, binary, "-addr", addr, "-prometheus-url", prometheus)
	if err != nil {
		return err
	}
	page := httptest.NewServer(launch.GraphPage(prometheus, server))
	defer page.Close()

	graph := "/classic/graph?" + url.Values{
		"g0.expr": {errorRatio}, "g0.range_input": {"6h"}, "g0.step_input": {"30"}, "g0.tab": {"0"},
		"g1.expr": {latency}, "g1.range_input": {"6h"}, "g1.step_input": {"30"}, "g1.tab": {"0"},
	}.Encode()
	ahead := "/classic/graph?" + url.Values{
		"g0.expr": {forecast}, "g0.range_input": {"12h"}, "g0.tab": {"0"}, "g0.end_input": {time.Unix(now+3*3600, 0).UTC().Format("2006-01-02 15:04")},
	}.Encode()
	fmt.Printf(`All of this traffic is generated. Ctrl-C stops the demo.

Before, on Prometheus's own page:  %s
After, on the same page:           %s
Playground ("Ask Prometheus"):     http://%s/
Data source URL for Grafana:       http://%[3]s/prometheus
A forecast:                        %s
Prometheus's own alert, which fires for the next ten minutes: %s/classic/alerts
`, prometheus+graph, page.URL+graph, server.Addr, page.URL+ahead, prometheus)
	<-ctx.Done()
	_ = server.Cmd.Wait() // it is killed
	return nil
}
