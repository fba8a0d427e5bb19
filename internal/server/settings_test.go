package server

import (
	"errors"
	"io"
	"strings"
	"testing"
	"time"
)

func environment(pairs ...string) func(string) (string, bool) {
	return func(name string) (string, bool) {
		for i := 0; i < len(pairs); i += 2 {
			if pairs[i] == name {
				return pairs[i+1], true
			}
		}
		return "", false
	}
}

func TestFlagsWinOverVariables(t *testing.T) {
	s, err := readSettings([]string{"-workers=3", "-base-path", "/rc/"},
		environment("RATECURVE_WORKERS", "7", "RATECURVE_MAX_BODY", "2MiB", "RATECURVE_SHUTDOWN_DELAY", "5s", "RATECURVE_CORS_ORIGINS", "https://a.example, https://b.example"), io.Discard, io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	if h := s.handler; s.pool.Workers != 3 || h.Limits.Bytes != 2<<20 || s.shutdownDelay != 5*time.Second || h.BasePath != "/rc" || len(h.CORSOrigins) != 2 || s.addr != "127.0.0.1:8080" || h.Pprof {
		t.Errorf("%+v", s)
	}
}

func TestCommandsAndBadSettings(t *testing.T) {
	for _, c := range []struct {
		args   string
		env    []string
		status int
		says   string
	}{
		{"-help", nil, 0, "RATECURVE_MAX_POINTS"},
		{"-version", nil, 0, "ratecurve "},
		{"-workers=0", nil, 2, "at least 1"},
		{"-memory=lots", nil, 2, "64MiB"},
		{"-base-path=rc", nil, 2, "/ratecurve"},
		{"-log-level=loud", nil, 2, "debug"},
		{"-playground false", nil, 2, "-playground=false"},
		{"", []string{"RATECURVE_TIMEOUT", "30"}, 2, "RATECURVE_TIMEOUT"},
		{"-addr=127.0.0.1:99999", nil, 1, "-addr"},
	} {
		var out strings.Builder
		if status := run(t.Context(), "", strings.Fields(c.args), environment(c.env...), &out, &out); status != c.status || !strings.Contains(out.String(), c.says) {
			t.Errorf("%s %v: status %d: %s", c.args, c.env, status, &out)
		}
	}
}

func TestMemoryFollowsTheContainer(t *testing.T) {
	defer func(actual func() (uint64, error)) { containerLimit = actual }(containerLimit)
	for _, c := range []struct {
		limit uint64
		err   error
		want  int64
	}{{256 << 20, nil, 256 << 20}, {8 << 30, nil, 1 << 30}, {0, errors.New("no limit"), 1 << 30}} {
		containerLimit = func() (uint64, error) { return c.limit, c.err }
		if got := defaultMemory(); got != c.want {
			t.Errorf("a limit of %d gives %d", c.limit, got)
		}
	}
}

func FuzzByteSize(f *testing.F) {
	for _, seed := range []string{"64MiB", "1.5g", "1000", "-1", "NaNk"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var size, again byteSize
		if size.Set(text) == nil && (size < 0 || again.Set(size.String()) != nil || again != size) {
			t.Errorf("%d is written %s, and read back as %d", size, &size, again)
		}
	})
}
