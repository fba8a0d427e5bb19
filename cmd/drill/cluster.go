package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"

	"ratecurve/internal/launch"
)

// cluster is two replicas behind nginx, set up by deploy/nginx/nginx.conf but on free ports.
type cluster struct {
	binary, url string
	replicas    [2]*launch.Server
	nginx       *exec.Cmd
}

// startCluster returns a cluster that must be stopped, even with an error.
func startCluster(ctx context.Context, binary, dir string) (*cluster, error) {
	c := &cluster{binary: binary}
	config, err := os.ReadFile("deploy/nginx/nginx.conf")
	if err = errors.Join(err, c.start(ctx, 0, "127.0.0.1:0"), c.start(ctx, 1, "127.0.0.1:0")); err != nil {
		return c, err
	}
	addr, err := launch.FreeAddr(ctx)
	text := strings.NewReplacer("127.0.0.1:8080", addr, "127.0.0.1:8081", c.replicas[0].Addr, "127.0.0.1:8082", c.replicas[1].Addr).Replace(string(config))
	path := filepath.Join(dir, "nginx.conf")
	// Under root, nginx's workers run as another user, who must reach their temporary files.
	if err = errors.Join(err, os.WriteFile(path, []byte(text), 0o600), os.Chmod(dir, 0o711)); err != nil { //nolint:gosec // as said
		return c, err
	}
	program, err := exec.LookPath("nginx")
	if err != nil {
		program = "/usr/sbin/nginx" // not on a user's path in Debian
	}
	nginx := exec.CommandContext(ctx, program, "-p", dir, "-c", path, "-e", "stderr", "-g", "daemon off;") //nolint:gosec // the paths are this program's
	nginx.Stderr, nginx.Cancel = os.Stderr, func() error { return nginx.Process.Signal(syscall.SIGTERM) }
	if err := nginx.Start(); err != nil {
		return c, err
	}
	c.nginx, c.url = nginx, "http://"+addr+"/ratecurve"
	return c, launch.Await(ctx, "nginx answers", func() bool { return send(ctx, c.url, request{path: "/readyz"}, nil) == http.StatusOK })
}

// start gives a replica half of the machine.
func (c *cluster) start(ctx context.Context, i int, addr string) (err error) {
	c.replicas[i], err = launch.Start(ctx, c.binary, "-addr", addr, "-base-path=/ratecurve", "-pprof", "-workers", strconv.Itoa(max(runtime.NumCPU()/2, 1)))
	return err
}

func (c *cluster) stop() (err error) {
	client.CloseIdleConnections()
	if c.nginx != nil {
		err = errors.Join(c.nginx.Cancel(), c.nginx.Wait())
	}
	for _, replica := range c.replicas {
		if replica != nil {
			err = errors.Join(err, replica.Stop())
		}
	}
	return err
}

// inCluster runs a phase on fresh replicas, so that its peak of memory is its own.
func inCluster(ctx context.Context, binary, dir string, phase func(*cluster) error) error {
	c, err := startCluster(ctx, binary, dir)
	if err == nil {
		err = phase(c)
	}
	return errors.Join(err, c.stop())
}

// gauges adds up metrics without labels over the replicas.
func (c *cluster) gauges(ctx context.Context, names ...string) ([]float64, error) {
	sums := make([]float64, len(names))
	for _, replica := range c.replicas {
		if err := addGauges(ctx, replica, sums, names); err != nil {
			return nil, err
		}
	}
	return sums, nil
}

// addGauges reads a replica's metrics, once its garbage is collected.
func addGauges(ctx context.Context, replica *launch.Server, sums []float64, names []string) error {
	var page strings.Builder
	for range 2 { // a sync.Pool outlives one collection
		send(ctx, "http://"+replica.Addr, request{path: "/debug/pprof/heap?gc=1"}, nil)
	}
	send(ctx, "http://"+replica.Addr, request{path: "/metrics"}, &page)
	for i, name := range names {
		_, rest, _ := strings.Cut(page.String(), "\n"+name+" ")
		var x float64
		if _, err := fmt.Sscan(rest, &x); err != nil {
			return fmt.Errorf("reading %s: %w", name, err)
		}
		sums[i] += x
	}
	return nil
}
