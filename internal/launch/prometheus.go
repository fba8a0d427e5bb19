package launch

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"strings"
)

// Prometheus starts a real one on loopback, with a history in OpenMetrics. It keeps its files
// in dir, and is killed when the context ends. The command must then be waited for.
func Prometheus(ctx context.Context, dir, history, config string) (base string, server *exec.Cmd, err error) {
	addr, err := FreeAddr(ctx)
	if err = errors.Join(err, os.WriteFile(dir+"/history", []byte(history), 0o600), os.WriteFile(dir+"/config", []byte(config), 0o600)); err != nil {
		return "", nil, err
	}
	if out, err := exec.CommandContext(ctx, "promtool", "tsdb", "create-blocks-from", "openmetrics", dir+"/history", dir+"/data").CombinedOutput(); err != nil { //nolint:gosec // the paths are the caller's own
		return "", nil, fmt.Errorf("promtool, of Debian's package prometheus: %w\n%s", err, out)
	}
	server = exec.CommandContext(ctx, "prometheus", "--config.file="+dir+"/config", "--storage.tsdb.path="+dir+"/data", "--web.listen-address="+addr) //nolint:gosec // likewise
	if err := server.Start(); err != nil {
		return "", nil, err
	}
	return "http://" + addr, server, AwaitOK(ctx, "http://"+addr+"/-/ready")
}

// AwaitOK polls a URL until it answers with status 200.
func AwaitOK(ctx context.Context, target string) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, target, nil)
	if err != nil {
		return err
	}
	return Await(ctx, target+" answers", func() bool {
		reply, err := http.DefaultClient.Do(request)
		return err == nil && reply.Body.Close() == nil && reply.StatusCode == http.StatusOK
	})
}

// GraphPage serves Prometheus's own pages, with their queries sent to the data source of a server.
func GraphPage(prometheus string, s *Server) http.Handler {
	return &httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		if strings.HasPrefix(r.In.URL.Path, "/api/v1/") {
			r.SetURL(&url.URL{Scheme: "http", Host: s.Addr, Path: "/prometheus"})
		} else {
			r.SetURL(&url.URL{Scheme: "http", Host: strings.TrimPrefix(prometheus, "http://")})
		}
	}}
}
