package handler

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"ratecurve/internal/pool"
	"ratecurve/internal/vec"
)

func TestProblemsHaveTheirStatus(t *testing.T) {
	s := start(t)
	big := "[" + strings.Repeat("1,", 5<<20) + "1]"
	chunked := s.request(http.MethodPost, smooth, big)
	chunked.ContentLength = -1
	for _, c := range []struct {
		reply  reply
		status int
		code   string
	}{
		{s.post(smooth, `{"values":`), 400, "malformed_body"},
		{s.post(smooth, "1\n2\n", "Content-Type", jsonType), 400, "malformed_body"},
		{s.post(smooth, "[1]", "Content-Encoding", "gzip"), 400, "malformed_body"},
		{s.post(smooth, zipped(counts(4000))[:40]), 400, "malformed_body"},
		{s.post(smooth+";x", "[1]"), 400, "malformed_query"},
		{s.get("/smoothe"), 404, "not_found"},
		{s.get("/debug/pprof/"), 404, "not_found"},
		{s.get("/smooth"), 405, "method_not_allowed"},
		{s.post(smooth, "[1]", "Accept", "application/xml"), 406, "not_acceptable"},
		{s.post(smooth, big), 413, "body_too_large"},
		{s.send(chunked), 413, "body_too_large"},
		{s.post(smooth, zipped(big)), 413, "body_too_large"},
		{s.post(smooth, counts(500_004)), 413, "too_many_points"},
		{s.post("/smooth/batch?family=poisson&step=1", `{"values":[1,1],"times":[0,4e5],"series":[{},{}]}`), 413, "too_many_points"},
		{s.post(smooth, "[1]", "Content-Type", "application/pdf"), 415, "unsupported_media_type"},
		{s.post(smooth, "[1]", "Content-Encoding", "br"), 415, "unsupported_encoding"},
		{s.post(smooth, "[1e308,1e308]"), 422, "numeric_overflow"},
		{s.post(smooth+"&bins=9", "[1,2]"), 422, "invalid_option"},
	} {
		if p := c.reply.refused(t, c.status, c.code); p.RequestID != c.reply.header.Get(requestIDHeader) {
			t.Errorf("%s has the request id %q", c.code, p.RequestID)
		}
	}
	if p := s.post(smooth, `{"values":[1,-2]}`).refused(t, 422, "out_of_range"); p.Pointer != "/values/1" {
		t.Errorf("pointer %q", p.Pointer)
	}
	if p := s.post(smooth, "t,v\n1,1\n2,-2\n").refused(t, 422, "out_of_range"); p.Line != 3 || p.Column != 2 {
		t.Errorf("line %d, column %d", p.Line, p.Column)
	}
	if allow := s.get("/vst").header.Get("Allow"); allow != http.MethodPost {
		t.Errorf("Allow is %q", allow)
	}
	eventually(t, "all memory is given back", func() bool { return s.engine.Pool.Held() == 0 })
}

// block keeps a lane's only worker busy until the test ends.
func (s *service) block(lane pool.Lane) {
	ticket, _ := s.engine.Pool.Admit(lane, 0)
	go func() {
		_, _ = ticket.Do(s.t.Context(), pool.Job{Lane: lane, Run: func(*vec.Arena) error { <-s.t.Context().Done(); return nil }})
	}()
	eventually(s.t, "the worker is busy", func() bool { return s.engine.Pool.Busy(lane) == 1 })
}

func oneWorker(queue int, timeout time.Duration) func(*Config, *pool.Config) {
	return func(c *Config, p *pool.Config) { p.Workers, p.Queue, c.Timeout = 1, queue, timeout }
}

func TestAFullLaneRefusesItsOwnKindOnly(t *testing.T) {
	s := start(t, oneWorker(0, time.Minute))
	s.block(pool.Large)
	// The spec's check of each answer asks for Retry-After.
	s.post(smooth, counts(400_000)).refused(t, http.StatusTooManyRequests, queueFull)
	s.post("/smooth/batch?family=poisson", `{"values":[1],"series":[`+strings.Repeat("{},", 500)+`{}]}`).refused(t, http.StatusTooManyRequests, queueFull)
	s.fit(smooth, counts(1440))
	s.block(pool.Small)
	s.post(smooth, "[1]").refused(t, http.StatusTooManyRequests, queueFull)
	if metrics := s.get("/metrics").body; s.get("/readyz").status != http.StatusOK || !strings.Contains(metrics, `ratecurve_refusals_total{reason="queue_full"} 3`) || !strings.Contains(metrics, `ratecurve_workers_busy{lane="large"} 1`) {
		t.Errorf("not ready, or: %s", metrics)
	}
}

func TestBodiesThatMayBeLargeJobsLeaveRoomInTheSmallLane(t *testing.T) {
	s := start(t, oneWorker(3, time.Hour))
	s.block(pool.Small)
	s.block(pool.Large)
	body := counts(100_000)
	for sent := 1; sent <= 3; sent++ {
		s.dial(smooth, len(body), body)
		eventually(t, "the request waits", func() bool { return s.engine.Pool.Waiting(pool.Small)+s.engine.Pool.Waiting(pool.Large) == sent })
	}
	if waiting := s.engine.Pool.Waiting(pool.Small); waiting != 1 {
		t.Errorf("%d of them wait in the small lane, want 1", waiting)
	}
}

func TestTheDeadlineGives503(t *testing.T) {
	s := start(t, oneWorker(1, 20*time.Millisecond))
	s.block(pool.Small)
	s.post(smooth, "[1]").refused(t, http.StatusServiceUnavailable, deadline)
}

func TestACallerWhoLeavesFreesTheQueue(t *testing.T) {
	s := start(t, oneWorker(1, time.Hour))
	s.block(pool.Small)
	ctx, leave := context.WithCancel(t.Context())
	go func() {
		eventually(t, "the request waits", func() bool { return s.engine.Pool.Waiting(pool.Small) == 1 })
		leave()
	}()
	if answer, err := s.http.Client().Do(s.request(http.MethodPost, smooth, "[1]").WithContext(ctx)); err == nil {
		answer.Body.Close()
		t.Fatal("it was answered")
	}
	eventually(t, "the queue empties", func() bool { return s.engine.Pool.Waiting(pool.Small) == 0 && s.engine.Pool.Held() == 0 })
}

// dial sends a request's head and some of its body.
func (s *service) dial(target string, length int, body string) net.Conn {
	conn, err := new(net.Dialer).DialContext(s.t.Context(), "tcp", s.http.Listener.Addr().String())
	if err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(func() { conn.Close() })
	if _, err := fmt.Fprintf(conn, "POST %s HTTP/1.1\r\nHost: test\r\nContent-Length: %d\r\n\r\n%s", target, length, body); err != nil {
		s.t.Fatal(err)
	}
	return conn
}

func statusOn(t *testing.T, conn net.Conn) int {
	answer, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer answer.Body.Close()
	_, _ = io.Copy(io.Discard, answer.Body)
	return answer.StatusCode
}

func TestMemoryIsRefusedBeforeTheBodyIsRead(t *testing.T) {
	s := start(t)
	for range 2 {
		ticket, _ := s.engine.Pool.Admit(pool.Large, 0)
		if err := ticket.Charge(s.engine.Pool.HeldLimit() * 4 / 10); err != nil {
			t.Fatal(err)
		}
	}
	// One caller has sent nothing yet. The other sends all before it reads.
	for _, sent := range []string{"", strings.Repeat(" ", 8<<20)} {
		if status := statusOn(t, s.dial(smooth, 8<<20, sent)); status != http.StatusTooManyRequests {
			t.Errorf("after %d bytes: %d", len(sent), status)
		}
	}
	s.fit(smooth, counts(1440))
}

func TestASlowSenderHoldsNoWorkerAndIsTimedOut(t *testing.T) {
	s := start(t, oneWorker(0, time.Minute))
	s.dial(smooth, 100, "[1,")
	eventually(t, "the body is being read", func() bool { return s.engine.Pool.Held() > 0 })
	s.fit(smooth, "[1]")

	impatient := httptest.NewUnstartedServer(s.Public())
	impatient.Config.ReadTimeout = 200 * time.Millisecond
	impatient.Start()
	defer impatient.Close()
	if status := statusOn(t, (&service{t: t, http: impatient}).dial(smooth, 100, "[1,")); status != http.StatusRequestTimeout {
		t.Errorf("status %d", status)
	}
}

func TestASlowReaderHoldsNoWorkerAndIsTimedOut(t *testing.T) {
	s := start(t, oneWorker(0, time.Minute), func(c *Config, _ *pool.Config) { c.WriteTimeout = time.Second })
	// The answer is 200 MB of one long name, far more than the sockets hold.
	body := `{"series":[{"name":"` + strings.Repeat("x", 2000) + `","values":` + counts(100_000) + `}]}`
	conn := s.dial("/smooth/batch?family=poisson&format=csv", len(body), body)
	if _, err := conn.Read(make([]byte, 1)); err != nil || s.engine.Pool.Busy(pool.Large) != 0 {
		t.Errorf("%d workers are busy while the answer is sent; %v", s.engine.Pool.Busy(pool.Large), err)
	}
	eventually(t, "the request is given up", func() bool { return s.engine.Pool.Held() == 0 })
}

func TestAPanicIsA500(t *testing.T) {
	s := start(t)
	router := s.newRouter()
	router.Get("/bug", func(http.ResponseWriter, *http.Request) { panic("boom") })
	buggy := &service{t: t, http: httptest.NewServer(router)}
	for range 2 {
		if p := buggy.get("/bug").refused(t, http.StatusInternalServerError, "internal_error"); strings.Contains(p.Detail, "boom") {
			t.Errorf("the caller is told: %s", p.Detail)
		}
	}
	if buggy.http.Close(); !strings.Contains(s.logs.String(), "panic: boom") {
		t.Errorf("the log has: %s", &s.logs)
	}
}
