package e2e

import (
	"context"
	"io"
	"log"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"testing"

	_ "ratecurve/internal/handler" // so that a change to the service voids cached results
	"ratecurve/internal/launch"
)

var binary string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "ratecurve-e2e")
	if err == nil {
		defer os.RemoveAll(dir)
		err = os.Chdir("..") // the docs' commands start from the project's root
	}
	if err == nil {
		binary, err = launch.Build(context.Background(), dir)
	}
	if err != nil {
		log.Panic(err)
	}
	m.Run()
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// need finds the first of the programs that is installed.
func need(t *testing.T, programs ...string) string {
	t.Helper()
	for _, program := range programs {
		if path, err := exec.LookPath(program); err == nil {
			return path
		}
	}
	lacking(t, programs[0])
	return ""
}

func lacking(t *testing.T, what string) {
	t.Helper()
	if os.Getenv("REQUIRE_TOOLS") != "" {
		t.Fatal(what, "is not installed")
	}
	t.Skip(what, "is not installed")
}

func serve(t *testing.T, args ...string) *launch.Server {
	t.Helper()
	_, err := os.ReadDir("cmd/server") // as with the import above
	must(t, err)
	s, err := launch.Start(t.Context(), binary, args...)
	must(t, err)
	t.Cleanup(func() { _ = s.Cmd.Wait() })
	return s
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	must(t, err)
	return string(text)
}

// call sends a GET, or a POST if there is a body. The status is 0 if there was no answer.
func call(t *testing.T, url, body string, header ...string) (status int, answer string) {
	t.Helper()
	method := http.MethodPost
	if body == "" {
		method = http.MethodGet
	}
	request, err := http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body))
	must(t, err)
	if header != nil {
		request.Header.Set(header[0], header[1])
	}
	reply, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0, err.Error()
	}
	defer reply.Body.Close()
	text, _ := io.ReadAll(reply.Body)
	return reply.StatusCode, string(text)
}

func await(t *testing.T, what string, holds func() bool) {
	t.Helper()
	must(t, launch.Await(t.Context(), what, holds))
}
