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
	"time"

	"github.com/prometheus/common/config"
	"go.yaml.in/yaml/v2"
)

const connectTimeout, idleTimeout = 10 * time.Second, time.Minute

// transport makes the connections to the upstream. It also lists the headers that the operator's settings fill in.
func (s Settings) transport(base *url.URL) (transport http.RoundTripper, own []string, err error) {
	if base.User != nil {
		own = []string{"Authorization"}
	}
	dialer := &net.Dialer{Timeout: connectTimeout}
	if s.ConfigFile == "" {
		trusted, err := authorities(s.CAFile)
		// With no Proxy, the environment cannot name another host.
		return &http.Transport{
			DialContext: dialer.DialContext, TLSHandshakeTimeout: connectTimeout,
			TLSClientConfig:     &tls.Config{RootCAs: trusted, MinVersion: tls.VersionTLS12},
			MaxIdleConnsPerHost: 32, IdleConnTimeout: idleTimeout, MaxResponseHeaderBytes: 64 << 10, DisableCompression: true,
		}, own, err
	}
	if base.User != nil || s.CAFile != "" {
		return nil, nil, errors.New("prometheus-config stands in place of prometheus-ca and of a user in prometheus-url; set tls_config or basic_auth in its file")
	}
	c, err := readClientConfig(s.ConfigFile)
	if err == nil {
		transport, err = config.NewRoundTripperFromConfig(*c, "ratecurve", config.WithDialContextFunc(dialer.DialContext), config.WithIdleConnTimeout(idleTimeout))
	}
	if err != nil {
		return nil, nil, fmt.Errorf("prometheus-config: %w", err)
	}
	if c.BasicAuth != nil || c.Authorization != nil {
		own = append(own, "Authorization")
	}
	if c.HTTPHeaders != nil {
		for name := range c.HTTPHeaders.Headers {
			own = append(own, http.CanonicalHeaderKey(name))
		}
	}
	return transport, own, nil
}

// readClientConfig refuses the settings that would have the service call a second host.
func readClientConfig(file string) (*config.HTTPClientConfig, error) {
	c, text, err := config.LoadHTTPConfigFile(file)
	if err != nil {
		return nil, err
	}
	// The library follows redirects by default, so only the text tells whether the operator asked for that.
	var written struct {
		FollowRedirects bool `yaml:"follow_redirects"`
	}
	_ = yaml.Unmarshal(text, &written) // it has just been read
	var setting string
	switch {
	case c.ProxyURL.URL != nil:
		setting = "proxy_url"
	case c.ProxyFromEnvironment:
		setting = "proxy_from_environment"
	case c.OAuth2 != nil:
		setting = "oauth2"
	case written.FollowRedirects:
		setting = "follow_redirects"
	default:
		return c, nil
	}
	return nil, fmt.Errorf("%s would call a host other than prometheus-url; remove it", setting)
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
