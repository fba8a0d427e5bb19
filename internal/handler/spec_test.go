package handler

import (
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strings"
	"testing"

	"ratecurve/internal/render"

	"github.com/getkin/kin-openapi/openapi3filter"
)

func TestSpecIsValid(t *testing.T) {
	if err := spec().Validate(t.Context()); err != nil {
		t.Error(err)
	}
}

func TestSpecExamplesRun(t *testing.T) {
	s, ran := startBefore(t, answering(`{"status":"success","data":{"resultType":"vector","result":[]}}`)), 0
	for path, item := range spec().Paths.Map() {
		if item.Post == nil {
			if path == "/prometheus/probe" {
				path += "?name=x&query=up"
			}
			if r := s.get(path); r.status != http.StatusOK {
				t.Errorf("%s: %d", path, r.status)
			}
			continue
		}
		for media, content := range item.Post.RequestBody.Value.Content {
			for name, example := range content.Examples {
				body, isText := example.Value.Value.(string)
				if !isText {
					body = string(render.MustMarshal(example.Value.Value))
				}
				target := path
				if !strings.Contains(body, `"family"`) {
					target += "?family=poisson"
				}
				r := s.request(http.MethodPost, target, body, "Content-Type", media)
				if err := openapi3filter.ValidateRequest(t.Context(), validationInput(r)); err != nil {
					t.Errorf("%s: %v", name, err)
				}
				if answer := s.send(r); answer.status != http.StatusOK {
					t.Errorf("%s: %s", name, answer.body)
				}
				ran++
			}
		}
	}
	if ran < 12 {
		t.Errorf("only %d examples ran", ran)
	}
}

func TestSpecAndCatalogueListTheSameChoices(t *testing.T) {
	var c catalogue
	if err := json.Unmarshal([]byte(start(t).get("/families").body), &c); err != nil {
		t.Fatal(err)
	}
	var families []string
	for _, f := range c.Families {
		families = append(families, f.Name)
	}
	for schema, served := range map[string][]byte{
		"FamilyOption": render.MustMarshal(append(families, "auto")), "MethodOption": render.MustMarshal(c.Methods), "WaveletOption": render.MustMarshal(c.Wavelets),
		"VstOption": render.MustMarshal(c.Transforms), "BoundaryOption": render.MustMarshal(c.Boundaries), "GridOption": render.MustMarshal(c.Grids), "FormatOption": render.MustMarshal(c.Formats),
	} {
		if listed := render.MustMarshal(spec().Components.Schemas[schema].Value.Enum); strings.Replace(string(listed), ",null]", "]", 1) != string(served) {
			t.Errorf("%s lists %s, and the service %s", schema, listed, served)
		}
	}
	if c.Limits.Points != 500_000 || c.Limits.Workers != 2 {
		t.Errorf("limits %+v", c.Limits)
	}
}

func TestRoutesTakeExactlyTheSpecsParameters(t *testing.T) {
	s := start(t)
	for _, path := range []string{"/smooth", "/smooth/batch", "/vst", "/explain"} {
		for name := range maps.Keys(spec().Components.Parameters) {
			answer := s.post(path+"?"+name+"=1", "").body
			taken := !slices.ContainsFunc([]string{"unknown_field", "not_applicable"}, func(code string) bool { return strings.Contains(answer, code) })
			picture := path == "/vst" && (name == "width" || name == "height")
			if listed := spec().Paths.Value(path).Post.Parameters.GetByInAndName("query", name) != nil; taken != listed && !picture {
				t.Errorf("%s: listed for %s is %v, but: %s", name, path, listed, answer)
			}
		}
	}
}
