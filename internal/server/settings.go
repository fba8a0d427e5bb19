package server

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"github.com/prometheus/common/model"
	"github.com/rs/zerolog"

	"ratecurve/internal/datasource"
	"ratecurve/internal/handler"
	"ratecurve/internal/pool"
	"ratecurve/internal/telemetry"
)

type settings struct {
	addr, metricsAddr              string
	shutdownDelay, shutdownTimeout time.Duration
	logLevel, logFormat, origins   string
	upstream                       datasource.Settings
	upstreamHeaders                string
	history                        model.Duration
	showVersion, healthcheck       bool

	pool    pool.Config
	handler handler.Config
	log     zerolog.Logger
}

const usage = `ratecurve turns noisy counts, proportions and durations into the curve behind them.

Start it, open http://127.0.0.1:8080 in a browser, or:

  curl --data-binary @export.csv 'localhost:8080/smooth?family=poisson'

For dashboards, set -prometheus-url, and add http://127.0.0.1:8080/prometheus as a Prometheus data source.

Each setting is a flag or a variable. The flag wins.

`

func (s *settings) flags() *flag.FlagSet {
	f, h := flag.NewFlagSet("ratecurve", flag.ContinueOnError), &s.handler
	h.Limits.Bytes, s.pool.Memory = 64<<20, defaultMemory()
	f.StringVar(&s.addr, "addr", "127.0.0.1:8080", "`address` to listen on")
	f.StringVar(&s.metricsAddr, "metrics-addr", "", "serve /metrics and pprof on this `address`, and not on -addr")
	f.StringVar(&h.BasePath, "base-path", "", "serve the routes under this `prefix` too, such as /ratecurve")
	f.StringVar(&s.upstream.URL, "prometheus-url", "", "serve /prometheus as a data source that smooths this Prometheus's `URL`; without it no host is called")
	f.StringVar(&s.upstreamHeaders, "prometheus-headers", "", "comma-separated `names` of further headers to pass from the caller to that Prometheus")
	f.StringVar(&s.upstream.CAFile, "prometheus-ca", "", "`file` of certificates, in PEM form, to trust for that Prometheus")
	f.StringVar(&s.upstream.ConfigFile, "prometheus-config", "", "HTTP client `file` for that Prometheus, as promtool takes it: tokens, passwords and client certificates")
	s.history = model.Duration(datasource.DefaultHistory)
	f.Var(&s.history, "prometheus-history", "`duration` of history from which the data source learns what is normal")
	s.upstream.ModelBytes = datasource.DefaultModelBytes
	f.Var((*byteSize)(&s.upstream.ModelBytes), "prometheus-models", "`size` of the models of what is normal that are kept between evaluations, within a seventh of -memory; 0 keeps none")
	for _, name := range datasource.NormalOptions {
		f.Func("prometheus-"+name, "default `value` of the data source's parameter "+name, func(text string) error { return datasource.SetNormalOption(&s.upstream.Normal, name, text) })
	}
	f.IntVar(&s.pool.Workers, "workers", runtime.GOMAXPROCS(0), "jobs at a time in each lane, small and large; follows the container's CPU limit")
	f.IntVar(&s.pool.Queue, "queue", 128, "jobs that may wait in each lane before requests get 429")
	f.Var((*byteSize)(&s.pool.Memory), "memory", "`size` that the process keeps within: 1GiB, or the container's limit if that is lower")
	f.Var((*byteSize)(&h.Limits.Bytes), "max-body", "largest `size` of a body, after decompression")
	f.IntVar(&h.Limits.Points, "max-points", 2_000_000, "most points or time steps in a request")
	f.IntVar(&h.Limits.Series, "max-series", 10_000, "most series in a batch")
	f.DurationVar(&h.Timeout, "timeout", 30*time.Second, "deadline for a request's queueing and work, and for its answers from Prometheus")
	f.DurationVar(&h.ReadTimeout, "read-timeout", 30*time.Second, "time for a request to arrive")
	f.DurationVar(&h.WriteTimeout, "write-timeout", 30*time.Second, "time for the caller to take an answer")
	f.DurationVar(&s.shutdownDelay, "shutdown-delay", 0, "on SIGTERM, keep listening this long with readiness failing")
	f.DurationVar(&s.shutdownTimeout, "shutdown-timeout", 45*time.Second, "then wait this long for requests in flight")
	f.StringVar(&s.origins, "cors-origins", "", "comma-separated `origins` that browsers may call from, or *")
	f.BoolVar(&h.Playground, "playground", true, "serve the playground at /")
	f.BoolVar(&h.Pprof, "pprof", false, "serve /debug/pprof/ beside /metrics")
	f.StringVar(&s.logLevel, "log-level", "info", "debug, info, warn, error or off")
	f.StringVar(&s.logFormat, "log-format", "json", "json or console")
	return f
}

func variable(flagName string) string {
	return "RATECURVE_" + strings.ToUpper(strings.ReplaceAll(flagName, "-", "_"))
}

func readSettings(args []string, lookup func(string) (string, bool), stdout, stderr io.Writer) (*settings, error) {
	s := new(settings)
	f := s.flags()
	var err error
	f.VisitAll(func(one *flag.Flag) {
		name := variable(one.Name)
		one.Usage += " [" + name + "]"
		if text, _ := lookup(name); text != "" {
			if invalid := one.Value.Set(text); invalid != nil {
				err = fmt.Errorf("invalid value %q for %s: %w", text, name, invalid)
			}
		}
	})
	// These are commands, so they have no variable.
	f.BoolVar(&s.showVersion, "version", false, "print the version and exit")
	f.BoolVar(&s.healthcheck, "healthcheck", false, "ask the server at -addr for /healthz, and exit 0 if it is well")
	f.SetOutput(io.Discard)
	if err = errors.Join(err, f.Parse(args)); errors.Is(err, flag.ErrHelp) {
		fmt.Fprint(stdout, usage)
		f.SetOutput(stdout)
		f.PrintDefaults()
	}
	if err != nil {
		return nil, err
	}
	if f.NArg() > 0 {
		return nil, fmt.Errorf("unexpected argument %q; write a switch as -playground=false", f.Arg(0))
	}
	if s.shutdownDelay < 0 || s.shutdownTimeout < 0 {
		return nil, errors.New("shutdown-delay and shutdown-timeout must not be negative")
	}
	h := &s.handler
	h.Version, h.SeparateMetrics, h.BasePath = buildVersion(), s.metricsAddr != "", strings.TrimRight(h.BasePath, "/")
	h.CORSOrigins, s.upstream.Headers = list(s.origins), list(s.upstreamHeaders)
	s.upstream.Normal.History = time.Duration(s.history)
	if s.history <= 0 {
		return nil, errors.New("prometheus-history must be above zero, such as 7d")
	}
	if s.upstream.URL != "" {
		h.Upstream, err = datasource.NewUpstream(s.upstream)
	} else if s.upstream.CAFile != "" || s.upstream.ConfigFile != "" || s.upstreamHeaders != "" {
		err = errors.New("prometheus-ca, prometheus-config and prometheus-headers need prometheus-url")
	}
	if err != nil {
		return nil, err
	}
	s.log, err = telemetry.NewLogger(stderr, s.logLevel, s.logFormat)
	return s, errors.Join(err, s.pool.Validate(), h.Validate())
}

func list(text string) []string { return strings.Fields(strings.ReplaceAll(text, ",", " ")) }

// containerLimit is the memory limit of the process's control group.
var containerLimit = memlimit.FromCgroup

// defaultMemory does not grow with the container's limit, which is often the whole machine.
func defaultMemory() int64 {
	const most = 1 << 30
	if limit, err := containerLimit(); err == nil && limit > 0 && limit < most {
		return int64(limit)
	}
	return most
}

// byteSize is a flag such as 64MiB.
type byteSize int64

var sizeUnits = map[string]int64{"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30}

func (b *byteSize) Set(text string) error {
	text = strings.TrimSuffix(strings.ToLower(text), "b")
	number := strings.TrimRight(text, "kmgi")
	x, err := strconv.ParseFloat(number, 64)
	unit, ok := sizeUnits[text[len(number):]]
	if x *= float64(unit); err != nil || !ok || !(x >= 0 && x < 1<<50) {
		return errors.New("not a size such as 1048576, 64MiB or 2GiB")
	}
	*b = byteSize(x)
	return nil
}

func (b *byteSize) String() string {
	if *b > 0 && *b%(1<<20) == 0 {
		return strconv.FormatInt(int64(*b>>20), 10) + "MiB"
	}
	return strconv.FormatInt(int64(*b), 10)
}
