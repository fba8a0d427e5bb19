package ingest

import (
	"math"
	"slices"
	"testing"

	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/series"
)

// The package e2e has the same against a real Prometheus.

func matrix(result string) string {
	return `{"status":"success","data":{"resultType":"matrix","result":[` + result + `]}}`
}

const upSeries = `{"metric":{"__name__":"up","job":"a\"pi"},"values":[[1711033445.781,"3"],[1711033460.781,"NaN"],[1711033490.781,"+Inf"],[1711033505.781,"1e1"]]}`

func TestPrometheusRange(t *testing.T) {
	l := one(t, poisson, matrix(upSeries))
	l.want(t, []float64{3, math.NaN(), math.NaN(), math.NaN(), 10})
	if l.Name != `up{job="a\"pi"}` || !slices.Equal(l.Labels, []series.Label{{Name: "__name__", Value: "up"}, {Name: "job", Value: `a"pi`}}) || texts(l.Times)[0] != "1711033445.781" {
		t.Errorf("%s, %v, %v", l.Name, l.Labels, texts(l.Times))
	}
	one(t, poisson, `{"warnings":["partial"],`+matrix(upSeries)[1:]).want(t, l.values(), "upstream_warning")
}

func TestPrometheusSeriesFailAlone(t *testing.T) {
	all := batch(t, poisson, matrix(`{"metric":{},"values":[[1,"-2"]]},{"metric":{},"histograms":[]},{"metric":{},"values":[[1,"NaN"]]},`+upSeries))
	refusal{code: fault.OutOfRange, where: "/data/result/0/values/0/1"}.matches(t, all[0].err)
	refusal{code: fault.UpstreamError, where: "/data/result/1/histograms"}.matches(t, all[1].err)
	refusal{code: fault.NoData, where: "/data/result/2/values"}.matches(t, all[2].err)
	all[3].want(t, []float64{3, math.NaN(), math.NaN(), math.NaN(), 10})
}

func TestOtherPrometheusAnswersAreRefused(t *testing.T) {
	refuses(t, options.Smooth, []refusal{
		{poisson, matrix(""), fault.NoData, "/data/result", "no series"},
		{poisson, matrix(upSeries + "," + upSeries), fault.Ambiguous, "/data/result", "/smooth/batch"},
		{poisson, `{"status":"error","errorType":"bad_data","error":"parse error"}`, fault.UpstreamError, "/error", "parse error"},
		{poisson, `{"status":"success","data":{"resultType":"vector","result":[]}}`, fault.UpstreamError, "/data/resultType", "query_range"},
		{poisson, `{"status":"success","data":{"result":[1,"2"],"resultType":"scalar"}}`, fault.UpstreamError, "/data/resultType", "query_range"},
		{poisson, `{"values":[1],"status":"ok"}`, fault.UnknownField, "/status", "not a known field"},
	})
}
