//go:build unix

package e2e

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/launch"
)

var codeBlocks = regexp.MustCompile("(?s)```(\\w+)\n(.*?)```\n(?:\n```text\n(.*?)```)?")

var callsTheCommand = regexp.MustCompile(`(?m)^(go run ./cmd/)?ratecurve |"ratecurve"`)

func pages(t *testing.T) []string {
	names, err := filepath.Glob("docs/*.md")
	must(t, err)
	return append(names, "README.md")
}

// interpreter returns the command that runs a block.
func interpreter(t *testing.T, language, code string) []string {
	switch language {
	case "python":
		return []string{need(t, "python3"), "-c", code}
	case "r":
		if exec.CommandContext(t.Context(), need(t, "Rscript"), "-e", "library(curl); library(jsonlite)").Run() != nil {
			lacking(t, "R's curl or jsonlite")
		}
		return []string{"Rscript", "-e", code}
	case "js":
		if exec.CommandContext(t.Context(), need(t, "node"), "-e", "fetch").Run() != nil {
			lacking(t, "Node 18 or later")
		}
		return []string{"node", "--input-type=module", "-e", code}
	}
	if need(t, "curl"); strings.Contains(code, "jq ") {
		need(t, "jq")
	}
	// A refusal fails the block, unless the output that follows it shows one.
	const strict = `curl() { command curl -sS --noproxy '*' $FAIL "$@"; }; `
	return []string{need(t, "bash"), "-euo", "pipefail", "-c", strict + code}
}

// runCode runs a block against a server, and a Prometheus if it needs one.
func runCode(t *testing.T, addr string, p prometheus, language, code string, mayFail bool) ([]byte, error) {
	command := interpreter(t, language, strings.NewReplacer("localhost:8080", addr, "go run ./cmd/", "").Replace(code))
	run := exec.CommandContext(t.Context(), command[0], command[1:]...)
	run.Dir, run.Env = t.TempDir(), append(os.Environ(), "FAIL=--fail", "PATH="+filepath.Dir(binary)+":"+os.Getenv("PATH"))
	must(t, os.CopyFS(run.Dir+"/examples", os.DirFS("examples")))
	must(t, os.WriteFile(run.Dir+"/export.csv", []byte("time,requests\n2026-03-02 10:00,12\n2026-03-02 10:05,15\n"), 0o600))
	if mayFail {
		run.Env = append(run.Env, "FAIL=")
	}
	run.Env = append(run.Env, "PROMETHEUS="+p.url, fmt.Sprint("START=", p.start), fmt.Sprint("END=", p.end))
	return run.CombinedOutput()
}

func runBlock(t *testing.T, addr, language, code, output string) {
	var p prometheus
	if strings.Contains(code, "$END") {
		p = startPrometheus(t, "")
		addr = serve(t, "-prometheus-url", p.url).Addr
	}
	got, err := runCode(t, addr, p, language, code, strings.Contains(output, `"detail"`))
	want := regexp.MustCompile("(?s)^" + strings.ReplaceAll(regexp.QuoteMeta(strings.TrimSpace(output)), "…", ".*"))
	if err != nil || !want.Match(got) || strings.Contains(string(got), `"error"`) != strings.Contains(output, `"error"`) {
		t.Errorf("%s\n%v: %.600s", code, err, got)
	}
}

func TestCommandsInTheDocsWork(t *testing.T) {
	addr, ran := serve(t).Addr, 0
	for _, page := range pages(t) {
		for i, block := range codeBlocks.FindAllStringSubmatch(read(t, page), -1) {
			if strings.Contains(block[2], "localhost:8080") || callsTheCommand.MatchString(block[2]) {
				ran++
				t.Run(fmt.Sprint(page, "/", i+1), func(t *testing.T) { runBlock(t, addr, block[1], block[2], block[3]) })
			}
		}
	}
	if ran < 15 {
		t.Errorf("only %d blocks were found", ran)
	}
}

func TestThePrometheusRecipesAreRightAtEachScrapeInterval(t *testing.T) {
	t.Parallel()
	addr := serve(t).Addr
	recipes := slices.DeleteFunc(codeBlocks.FindAllStringSubmatch(read(t, "docs/recipes.md"), -1), func(b []string) bool { return !strings.Contains(b[2], "$PROMETHEUS") })
	for _, scrape := range []int64{15, 30, 60} {
		p := past(2, scrape)
		p = p.holding(t, p.history(), "")
		for i, truth := range []float64{2 * float64(scrape), 2.1, 0.1 / 2.1} {
			out, err := runCode(t, addr, p, "sh", recipes[i][2], false)
			var got struct {
				curves
				Estimate []float64
			}
			if err = errors.Join(err, json.Unmarshal(out, &got)); err != nil {
				t.Fatalf("recipe %d at %d s: %v: %.300s", i+1, scrape, err, out)
			}
			if got.Estimate == nil {
				got.Estimate = got.Series[0].Estimate // eu, which has no outage
			}
			// The truth is flat. The error rate rests on about 1,300 failures, and the others on ten times as many events.
			if miss := floats.Distance(got.Estimate, slices.Repeat([]float64{truth}, len(got.Estimate)), 1) / float64(len(got.Estimate)) / truth; !(miss < []float64{0.02, 0.02, 0.07}[i]) {
				t.Errorf("recipe %d at %d s is off by %.3f", i+1, scrape, miss)
			}
		}
		for _, mistake := range []string{`code=~5`, `code="nope"`} {
			if out, _ := runCode(t, addr, p, "sh", strings.Replace(recipes[2][2], `code=~"5.."`, mistake, 1), true); strings.Contains(string(out), "estimate") || !strings.Contains(string(out), "jq: error") {
				t.Errorf("%s: %.300s", mistake, out)
			}
		}
	}
}

func TestTheREADMEStartsTheServerAndNamesTheTests(t *testing.T) {
	readme := read(t, "README.md")
	if test := regexp.MustCompile(`(?m)^go test .*`).FindString(readme); test == "" || !strings.Contains(read(t, ".ci/run"), test+"\n") {
		t.Errorf("CI does not run %q", test)
	}
	addr, err := launch.FreeAddr(t.Context())
	must(t, err)
	run := exec.CommandContext(t.Context(), "sh", "-c", regexp.MustCompile(`(?m)^go run ./cmd/server.*`).FindString(readme))
	// go run leaves its child behind unless the whole group is signalled.
	run.Env, run.SysProcAttr = append(os.Environ(), "RATECURVE_ADDR="+addr), &syscall.SysProcAttr{Setpgid: true}
	run.Cancel = func() error { return syscall.Kill(-run.Process.Pid, syscall.SIGTERM) }
	must(t, run.Start())
	t.Cleanup(func() { _ = run.Wait() })
	await(t, "the playground is served", func() bool { status, _ := call(t, "http://"+addr, ""); return status == http.StatusOK })
}

func mentions(t *testing.T, page string, pattern, text string, least int) {
	t.Helper()
	doc, found := read(t, page), regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1)
	for _, match := range found {
		if !regexp.MustCompile(`[\x60\s]` + match[1] + `[\x60,\]]`).MatchString(doc) {
			t.Errorf("%s lacks %s", page, match[1])
		}
	}
	if len(found) < least {
		t.Errorf("only %d matches of %s", len(found), pattern)
	}
}

func TestTheDocsListEverySettingMetricAndCode(t *testing.T) {
	help, err := exec.CommandContext(t.Context(), binary, "-help").Output()
	must(t, err)
	mentions(t, "docs/operations.md", `(?m)^  (-[a-z-]+)`, string(help), 20)

	var source strings.Builder
	must(t, filepath.WalkDir("internal", func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go") {
			source.WriteString(read(t, path))
		}
		return err
	}))
	mentions(t, "docs/operations.md", `"(ratecurve_\w+)"`, source.String(), 13)
	for _, page := range []string{"docs/diagnostics.md", "api/openapi.yaml"} {
		mentions(t, page, `[Ww]arn\("(\w+)"`, source.String(), 22)
	}
	mentions(t, "api/openapi.yaml", `(?:Code = |NewProblem\([\w.]+, )"(\w+)"`, source.String(), 27)
}

func TestLinksInTheDocsLeadSomewhere(t *testing.T) {
	for _, page := range pages(t) {
		for _, link := range regexp.MustCompile(`\]\(([^):#]*)#?([^):]*)\)`).FindAllStringSubmatch(read(t, page), -1) {
			target := page
			if link[1] != "" {
				target = filepath.Join(filepath.Dir(page), link[1])
			}
			if _, err := os.Stat(target); err != nil || link[2] != "" && !hasHeading(read(t, target), link[2]) {
				t.Errorf("%s: %s", page, link[0])
			}
		}
	}
}

func hasHeading(page, anchor string) bool {
	for lines := bufio.NewScanner(strings.NewReader(page)); lines.Scan(); {
		words := strings.Fields(strings.ToLower(regexp.MustCompile(`[^\w -]`).ReplaceAllString(lines.Text(), "")))
		if strings.HasPrefix(lines.Text(), "#") && strings.Join(words, "-") == anchor {
			return true
		}
	}
	return false
}
