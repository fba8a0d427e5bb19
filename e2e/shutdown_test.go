package e2e

import (
	"bufio"
	"fmt"
	"net"
	"net/http"
	"os/exec"
	"strings"
	"testing"
)

func TestSIGTERMFailsReadinessThenFinishesRequests(t *testing.T) {
	s := serve(t, "-shutdown-delay=3s")
	base := "http://" + s.Addr
	must(t, exec.CommandContext(t.Context(), binary, "-healthcheck", "-addr", s.Addr).Run())
	inFlight, err := new(net.Dialer).DialContext(t.Context(), "tcp", s.Addr)
	must(t, err)
	defer inFlight.Close()
	fmt.Fprint(inFlight, "POST /smooth?family=poisson HTTP/1.1\r\nHost: test\r\nContent-Length: 7\r\n\r\n[1,")
	await(t, "the request is being read", func() bool {
		_, metrics := call(t, base+"/metrics", "")
		return !strings.Contains(metrics, "ratecurve_memory_held_bytes 0\n")
	})

	stopped := make(chan error, 1)
	go func() { stopped <- s.Stop() }()
	await(t, "readiness fails", func() bool { status, _ := call(t, base+"/readyz", ""); return status == http.StatusServiceUnavailable })
	if status, answer := call(t, base+"/smooth?family=poisson", "[1]"); status != http.StatusOK {
		t.Errorf("during the delay: %s", answer)
	}
	await(t, "the listener closes", func() bool { status, _ := call(t, base+"/healthz", ""); return status == 0 })

	fmt.Fprint(inFlight, "2,3]")
	answer, err := http.ReadResponse(bufio.NewReader(inFlight), nil)
	must(t, err)
	defer answer.Body.Close()
	if err := <-stopped; err != nil || answer.StatusCode != http.StatusOK {
		t.Errorf("the request in flight got %s, and the exit was %v", answer.Status, err)
	}
}
