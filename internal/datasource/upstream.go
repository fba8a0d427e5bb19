package datasource

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"
)

// Settings say which upstream to call, and how.
type Settings struct {
	URL     string   // with any path prefix, and any user and password
	Headers []string // of the caller's, to pass on beside the usual ones
	CAFile  string   // certificates to trust, beside the system's
}

// Upstream is the one host that the service calls.
type Upstream struct {
	base    *url.URL
	headers []string
	client  *http.Client
}

var (
	// passedHeaders are credentials, the tenant, and the trace in its common formats.
	passedHeaders = []string{
		"Authorization", "X-Scope-Orgid", "Traceparent", "Tracestate", "Baggage", "Uber-Trace-Id",
		"B3", "X-B3-Traceid", "X-B3-Spanid", "X-B3-Parentspanid", "X-B3-Sampled", "X-B3-Flags",
	}
	// ownHeaders describe one connection or one body, so a caller's would be wrong for the upstream.
	ownHeaders = []string{
		"Host", "Connection", "Keep-Alive", "Te", "Trailer", "Transfer-Encoding", "Upgrade", "Expect", "Range",
		"Accept", "Accept-Encoding", "Content-Type", "Content-Length", "Content-Encoding",
	}
	headerName = regexp.MustCompile(`^[\w-]+$`)
)

// mostConnections bounds what a slow upstream is sent at once. Further requests wait for one, until their deadline.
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
	u := &Upstream{base: base, headers: slices.Clone(passedHeaders)}
	for _, name := range s.Headers {
		if name = http.CanonicalHeaderKey(name); !headerName.MatchString(name) || slices.Contains(ownHeaders, name) {
			return nil, errors.New("prometheus-headers must be names of headers to pass on, such as Cookie,X-Tenant, and none that describes the connection or the body")
		}
		u.headers = append(u.headers, name)
	}
	trusted, err := authorities(s.CAFile)
	if err != nil {
		return nil, err
	}
	u.client = &http.Client{
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		// With no Proxy, the environment cannot name another host.
		Transport: &http.Transport{
			DialContext: (&net.Dialer{Timeout: 10 * time.Second}).DialContext, TLSHandshakeTimeout: 10 * time.Second,
			TLSClientConfig: &tls.Config{RootCAs: trusted, MinVersion: tls.VersionTLS12},
			MaxConnsPerHost: mostConnections, MaxIdleConnsPerHost: 32, IdleConnTimeout: time.Minute,
			MaxResponseHeaderBytes: 64 << 10, DisableCompression: true,
		},
	}
	return u, nil
}

func authorities(file string) (*x509.CertPool, error) {
	pool, err := x509.SystemCertPool()
	if err != nil {
		pool = x509.NewCertPool()
	}
	if file == "" {
		return pool, nil
	}
	text, err := os.ReadFile(file) //nolint:gosec // the operator names it
	if err != nil {
		return nil, fmt.Errorf("prometheus-ca: %w", err)
	}
	if !pool.AppendCertsFromPEM(text) {
		return nil, errors.New("prometheus-ca must be a file of certificates in PEM form")
	}
	return pool, nil
}

// Host is the upstream's host and port, for the log.
func (u *Upstream) Host() string { return u.base.Host }
