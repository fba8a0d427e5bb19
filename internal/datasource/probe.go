package datasource

import (
	"bytes"
	"context"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	dto "github.com/prometheus/client_model/go"
	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"

	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/fault"
	"ratecurve/internal/render"
	"ratecurve/internal/series"
)

// Probe is the route from which a Prometheus scrapes an instant query's answer. It stands outside Prefix, and asks the upstream's instant route.
var Probe = Route{Path: instantPath, serve: (*call).probe}

// ProbePath is where it stands.
const ProbePath = "/prometheus/probe"

// probe answers with gauges in the text format. They have no timestamps, which would keep an alert firing after its series has gone.
func (c *call) probe(ctx context.Context) error {
	name := c.form.Get("name")
	if c.form.Del("name"); !model.LegacyValidation.IsValidMetricName(name) {
		return badData("name is " + fault.Quote(name) + ". Set it to the name of the metric to give, such as job:requests:incident.")
	}
	// Prometheus waits only so long, and its log should say why it got nothing.
	if seconds, err := strconv.ParseFloat(c.Header.Get("X-Prometheus-Scrape-Timeout-Seconds"), 64); err == nil && seconds > 0 && seconds < c.Timeout.Seconds() {
		const share = 0.9
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, time.Duration(share*seconds*float64(time.Second)))
		defer cancel()
	}
	e, err := c.plan(ctx, c.form.Get("query"))
	if err != nil {
		return err
	}
	r, err := c.resultOf(ctx, e)
	if err != nil {
		return err
	}
	if r.incomplete {
		return unavailable(failed, "The upstream's answer is not whole, so series may be missing from it: "+fault.ClipTo(strings.Join(r.warnings, "; "), 300), nil)
	}
	family, seen := &dto.MetricFamily{Name: &name, Type: dto.MetricType_GAUGE.Enum()}, map[string]bool{}
	for l := range r.lines {
		if len(l.Points) == 0 {
			return badData("The query gives native histograms. Take their histogram_count, histogram_sum or a quantile.")
		}
		metric := &dto.Metric{Gauge: &dto.Gauge{Value: new(l.Points[0].Value)}}
		var kept []series.Label
		for _, label := range l.Labels {
			if !strings.HasPrefix(label.Name, model.ReservedLabelPrefix) {
				own := label.Name
				label.Name = strings.ReplaceAll(model.EscapeName(label.Name, model.UnderscoreEscaping), ":", "_")
				// A name that had to be escaped gives way to one that is its own.
				for label.Name != own && slices.ContainsFunc(slices.Concat(l.Labels, kept), func(other series.Label) bool { return other.Name == label.Name }) {
					label.Name += "_"
				}
				kept, metric.Label = append(kept, label), append(metric.Label, &dto.LabelPair{Name: &label.Name, Value: &label.Value})
			}
		}
		if seen[series.Key(kept)] {
			return &Error{Status: http.StatusUnprocessableEntity, Type: "execution", Outcome: "execution", Message: "Two series differ only in their metric's name. Tell them apart with label_replace."}
		}
		seen[series.Key(kept)], family.Metric = true, append(family.Metric, metric)
	}
	var text bytes.Buffer
	if len(family.Metric) > 0 {
		if _, err := expfmt.MetricFamilyToText(&text, family); err != nil {
			return err
		}
	}
	c.setHeaders()
	c.w.Header().Set("Content-Type", string(expfmt.NewFormat(expfmt.TypeTextPlain)))
	out := render.NewStream(c.w, c.Engine.Pool, render.AcceptsGzip(c.Request.Request))
	defer out.Close()
	out.LongText(text.String())
	return nil
}

// resultOf answers an expression, whether or not it is fitted.
func (c *call) resultOf(ctx context.Context, e *promql.Expression) (*result, error) {
	if e.Text != "" {
		return c.evaluate(ctx, e)
	}
	return c.answer(ctx, e.Inputs[0])
}
