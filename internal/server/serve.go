package server

import (
	"context"
	"errors"
	"fmt"
	stdlog "log"
	"net"
	"net/http"
	"runtime"
	"time"

	"ratecurve/internal/handler"
	"ratecurve/internal/pool"
	"ratecurve/internal/process"
	"ratecurve/internal/vec"
)

// serve listens until the context ends. Then readiness fails, the listener stays
// for the delay, and requests in flight finish.
func serve(ctx context.Context, s *settings) error {
	defer runtime.KeepAlive(process.TuneHeap(s.pool.Memory))
	process.SpareAThread(s.pool.Workers)
	service := handler.New(s.handler, pool.New(s.pool), s.log)
	failed := make(chan error, 2)

	public, addr, err := listen(ctx, s, s.addr, service.Public(), failed)
	if err != nil {
		return err
	}
	defer public.Close()
	started := s.log.Info().Str("addr", addr)
	if s.metricsAddr != "" {
		private, addr, err := listen(ctx, s, s.metricsAddr, service.Private(), failed)
		if err != nil {
			return err
		}
		defer private.Close()
		started.Str("metrics_addr", addr)
	}
	if s.handler.Upstream != nil {
		started.Str("upstream", s.handler.Upstream.Host())
	}
	started.Str("version", s.handler.Version).Int("workers", s.pool.Workers).Int64("memory_bytes", s.pool.Memory).
		Bool("avx2", vec.Accelerated()).Msg("listening")

	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	service.Drain()
	s.log.Info().Stringer("delay", s.shutdownDelay).Msg("shutting down")
	time.Sleep(s.shutdownDelay)
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), s.shutdownTimeout)
	defer cancel()
	if err := public.Shutdown(grace); err != nil {
		s.log.Warn().Msg("requests were still in flight after shutdown-timeout; closing their connections")
	}
	s.log.Info().Msg("stopped")
	return nil
}

func listen(ctx context.Context, s *settings, addr string, routes http.Handler, failed chan<- error) (*http.Server, string, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", addr)
	if err != nil {
		return nil, "", fmt.Errorf("%w; choose another address with -addr or -metrics-addr", err)
	}
	h := s.handler
	server := &http.Server{
		Handler:           routes,
		ReadHeaderTimeout: min(h.ReadTimeout, 10*time.Second),
		ReadTimeout:       h.ReadTimeout,
		WriteTimeout:      h.ReadTimeout + h.Timeout + h.WriteTimeout,
		IdleTimeout:       2 * time.Minute, // longer than a gateway's, so that the gateway closes first
		MaxHeaderBytes:    64 << 10,
		ErrorLog:          stdlog.New(s.log, "", 0),
	}
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			failed <- err
		}
	}()
	return server, listener.Addr().String(), nil
}

// healthcheck asks a running server whether it is well, for an image that has no shell.
func healthcheck(ctx context.Context, addr string) error {
	host, port, err := net.SplitHostPort(addr)
	if err != nil {
		return err
	}
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+net.JoinHostPort(host, port)+"/healthz", nil)
	if err != nil {
		return err
	}
	answer, err := (&http.Client{Timeout: 3 * time.Second, Transport: &http.Transport{}}).Do(request)
	if err != nil {
		return err
	}
	defer answer.Body.Close()
	if answer.StatusCode != http.StatusOK {
		return fmt.Errorf("/healthz answered %s", answer.Status)
	}
	return nil
}
