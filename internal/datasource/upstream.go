package datasource

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/semaphore"

	"ratecurve/internal/datasource/watch"
)

// Settings say which upstream to call, and how.
type Settings struct {
	URL     string   // with any path prefix, and any user and password
	Headers []string // of the caller's, to pass on beside the usual ones
	CAFile  string   // certificates to trust, beside the system's
	// ConfigFile is Prometheus's own HTTP client configuration, as promtool takes it.
	ConfigFile string
	// Normal has how far back the data source looks to learn what is normal, and the defaults of the callers' options.
	Normal watch.Settings
	// ModelBytes bounds the memory of the models that are kept.
	ModelBytes int64
}

// DefaultHistory holds each day of the week three times, which is the least that tells a weekly cycle from an incident.
const DefaultHistory = 21 * 24 * time.Hour

// DefaultModelBytes holds about 1,700 series at a step of five minutes.
const DefaultModelBytes = 128 << 20

// Upstream is the one host that the service calls.
type Upstream struct {
	base        *url.URL
	headers     []string
	client      *http.Client
	normal      watch.Settings
	modelBytes  int64
	connections *semaphore.Weighted
}

var (
	// passedHeaders are credentials, the tenant, and the trace in its common formats.
	passedHeaders = append([]string{"Authorization", "X-Scope-Orgid"}, traceHeaders...)
	traceHeaders  = []string{
		"Traceparent", "Tracestate", "Baggage", "Uber-Trace-Id",
		"B3", "X-B3-Traceid", "X-B3-Spanid", "X-B3-Parentspanid", "X-B3-Sampled", "X-B3-Flags",
	}
	// ownHeaders describe one connection or one body, so a caller's would be wrong for the upstream.
	ownHeaders = []string{
		"Host", "Connection", "Keep-Alive", "Te", "Trailer", "Transfer-Encoding", "Upgrade", "Expect", "Range",
		"Accept", "Accept-Encoding", "Content-Type", "Content-Length", "Content-Encoding",
	}
	headerName = regexp.MustCompile(`^[\w-]+$`)
)

// mostConnections bounds what a slow upstream is sent at once. Further requests wait for one until their deadline, or are done without if they are for history.
const mostConnections = 256

// NewUpstream checks the settings. Its errors never repeat the URL, which may hold a password.
func NewUpstream(s Settings) (*Upstream, error) {
	base, err := url.Parse(s.URL)
	if err != nil || base.Scheme != "http" && base.Scheme != "https" || base.Hostname() == "" || base.RawQuery != "" || base.Fragment != "" {
		return nil, errors.New("prometheus-url must be a URL such as http://prometheus:9090, with no query")
	}
	if strings.HasSuffix(strings.TrimRight(base.Path, "/"), "/api/v1") {
		return nil, errors.New("prometheus-url must end before /api/v1, as in http://prometheus:9090")
	}
	u := &Upstream{base: base, headers: slices.Clone(passedHeaders), normal: s.Normal, modelBytes: s.ModelBytes, connections: semaphore.NewWeighted(mostConnections)}
	u.normal.History = cmp.Or(u.normal.History, DefaultHistory)
	for _, name := range s.Headers {
		if name = http.CanonicalHeaderKey(name); !headerName.MatchString(name) || slices.Contains(ownHeaders, name) {
			return nil, errors.New("prometheus-headers must be names of headers to pass on, such as Cookie,X-Tenant, and none that describes the connection or the body")
		}
		u.headers = append(u.headers, name)
	}
	transport, own, err := s.transport(base)
	if err != nil {
		return nil, err
	}
	// The operator's credentials win. A caller's are often meant for a gateway in front of the service.
	u.headers = slices.DeleteFunc(u.headers, func(name string) bool { return slices.Contains(own, name) })
	u.client = &http.Client{Transport: transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	return u, nil
}

// Host is the upstream's host and port, for the log.
func (u *Upstream) Host() string { return u.base.Host }
