// Package launch builds the server and runs it as a process, for tests and drills.
package launch

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// Build compiles the server into a directory, and returns its path.
func Build(ctx context.Context, dir string, flags ...string) (string, error) {
	binary := filepath.Join(dir, "ratecurve")
	args := slices.Concat([]string{"build", "-buildvcs=false", "-o", binary}, flags, []string{"ratecurve/cmd/ratecurve"})
	if out, err := exec.CommandContext(ctx, "go", args...).CombinedOutput(); err != nil { //nolint:gosec // the path is the caller's own
		return "", fmt.Errorf("building the server: %w\n%s", err, out)
	}
	return binary, nil
}

// Server is a running server.
type Server struct {
	Addr        string `json:"addr"`
	MetricsAddr string `json:"metrics_addr"`
	Cmd         *exec.Cmd
}

// Start runs a command that starts a server, by default on a free loopback port,
// and waits until it listens. The server is killed when the context ends.
func Start(ctx context.Context, command string, args ...string) (*Server, error) {
	s := &Server{Cmd: exec.CommandContext(ctx, command, args...)} //nolint:gosec // the command is the caller's own
	s.Cmd.Env = append(os.Environ(), "RATECURVE_ADDR=127.0.0.1:0")
	log, err := s.Cmd.StderrPipe()
	if err != nil {
		return nil, err
	}
	if err := s.Cmd.Start(); err != nil {
		return nil, err
	}
	var said strings.Builder
	for lines := bufio.NewScanner(log); lines.Scan(); {
		if said.WriteString(lines.Text() + "\n"); json.Unmarshal(lines.Bytes(), s) == nil && s.Addr != "" {
			go func() { _, _ = io.Copy(io.Discard, log) }()
			return s, nil
		}
	}
	return nil, fmt.Errorf("the server did not start: %w\n%s", s.Cmd.Wait(), &said)
}

// Stop sends SIGTERM, and returns an error unless the server exits with status 0.
func (s *Server) Stop() error {
	if err := s.Cmd.Process.Signal(syscall.SIGTERM); err != nil {
		return err
	}
	return s.Cmd.Wait()
}

// PeakMiB is the most memory that the process has had resident. It needs Linux.
func (s *Server) PeakMiB() (float64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.Cmd.Process.Pid))
	if err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	kibibytes, _, _ := strings.Cut(rest, "kB")
	peak, err := strconv.ParseFloat(strings.TrimSpace(kibibytes), 64)
	return peak / 1024, err
}

// FreeAddr returns a loopback address that nothing listens on, for a program that cannot choose its own.
func FreeAddr(ctx context.Context) (string, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return "", err
	}
	return listener.Addr().String(), listener.Close()
}

// Await polls until something holds, for up to two minutes.
func Await(ctx context.Context, what string, holds func() bool) error {
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(50 * time.Millisecond) {
		if ctx.Err() != nil || time.Now().After(deadline) {
			return fmt.Errorf("gave up waiting until %s", what)
		}
	}
	return nil
}
