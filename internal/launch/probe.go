package launch

import (
	"os"
	"path/filepath"
	"strings"
)

// ProbeConfig is the example in deploy/paging, for a service at an address and with a scrape every few seconds. It ends in its list of jobs.
func ProbeConfig(addr string) (string, error) {
	config, err := os.ReadFile("deploy/paging/prometheus.yaml")
	if err != nil {
		return "", err
	}
	rules, err := filepath.Abs("deploy/paging/scraped-rules.yaml")
	own := strings.NewReplacer("ratecurve.ratecurve.svc:80", addr, "scraped-rules.yaml", rules, "interval: 1m", "interval: 3s", "timeout: 30s", "timeout: 3s")
	return "global: {evaluation_interval: 1s}\n" + own.Replace(string(config)), err
}
