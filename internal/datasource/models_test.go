package datasource

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
)

func TestAKeptModelAnswersAsANewOneAndAsksForLess(t *testing.T) {
	t.Parallel()
	s := newScript(t)
	s.run("testdata/normal.txt", false)
	for at := 625800; at < 632000; at += 700 {
		form := formOf(fmt.Sprint("time=", at), `sum(rate(orders_total{__smooth__=~"expected.*|incident"}[5m]))`)
		if kept, fresh := ask(t, served(s.source), form), ask(t, served(before(t, s.prometheus)), form); kept.body != fresh.body || len(kept.series) < 3 {
			t.Errorf("at %d, the kept model says %s and a new one %s", at, kept.body, fresh.body)
		}
	}
	metric(t, s.source, `ratecurve_model_lookups_total{result="hit"} 8`)
}

func TestTenantsShareNoModel(t *testing.T) {
	t.Parallel()
	p := pods(t, 1)
	s := before(t, p)
	for _, tenant := range []string{"a", "b", "a"} {
		r := requestOf(t, formOf("time=43200&smooth=expected", ratio))
		r.Header.Set("X-Scope-OrgID", tenant)
		send(t, served(s), r)
	}
	metric(t, s, `ratecurve_model_lookups_total{result="miss"} 2`)
}

func TestTheProbeGivesGaugesOrAnError(t *testing.T) {
	t.Parallel()
	s := before(t, pods(t, 1))
	probe := func(name, query string) (string, error) {
		w, form := httptest.NewRecorder(), url.Values{"name": {name}, "query": {query}, "time": {"43200"}}
		err := s.Serve(w, &Request{Request: httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/?"+form.Encode(), nil), Route: Probe})
		return w.Body.String(), err
	}
	text, err := probe("a:b", `label_replace(rate(requests_total{__smooth__="expected"}[5m]), "note", "x\"\ny", "", "")`)
	if want := "# TYPE a:b gauge\n" + `a:b{note="x\"\ny",pod="0",smooth="expected"} 3.3`; err != nil || !strings.HasPrefix(text, want) || strings.Count(text, " ") != 4 {
		t.Errorf("%q, %v", text, err)
	}
	for name, query := range map[string]string{"a b": "up", "": "up", "a": "sum("} {
		if text, err := probe(name, query); err == nil {
			t.Errorf("%q of %s: %q", name, query, text)
		}
	}
}
