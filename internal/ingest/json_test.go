package ingest

import (
	"math"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"ratecurve/internal/estimator"
	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/series"
	"ratecurve/internal/transform"
)

func TestJSONAsItIsWritten(t *testing.T) {
	const plain = `{"family":"poisson","values":[3,null,10,1.5]}`
	for name, c := range map[string]struct{ query, body string }{
		"plain":           {"", plain},
		"byte-order mark": {"", "\uFEFF" + plain},
		"UTF-16":          {"", encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), plain)},
		"indented":        {"", "{\r\n\t\"values\" : [\n  3 ,\n  null,\n  1e1,\n  15E-1\n ] ,\n \"family\": \"Poisson\"\n}\n"},
		"Python's NaN":    {"", `{"family": "poisson", "values": [3.0, NaN, 10.0, 1.5]}`},
		"quoted numbers":  {"", `{"family":"poisson","values":["3","","10"," 1.5"],"confidence":"0.9"}`},
		"escapes":         {"", `{"f\u0061mily":"poisson","values":[3,"NaN",10,1.5]}`},
		"null fields":     {"", `{"family":"poisson","values":[3,null,10,1.5],"trials":null,"method":null,"params":null}`},
		"bare array":      {poisson, `[3,null,10,1.5]`},
		"query agrees":    {"family=POISSON", plain},
	} {
		t.Run(name, func(t *testing.T) { one(t, c.query, c.body).want(t, []float64{3, math.NaN(), 10, 1.5}) })
	}
	one(t, "family=bernoulli", `[true,false,1,null]`).want(t, []float64{1, 0, 1, math.NaN()})
}

func TestOptionsComeFromTheBodyOrTheQuery(t *testing.T) {
	for _, c := range [][2]string{
		{"", `{"values":[1,2],"family":"gamma","params":{"shape":2},"method":"BlockJS","wavelet":"DB4","dispersion":"auto","bin_size":2}`},
		{"family=gamma&params.shape=2&method=blockjs&wavelet=db4&dispersion=auto&bin_size=2", `[1,2]`},
	} {
		l := one(t, c[0], c[1])
		if f := l.Fit; l.Family != transform.Gamma || *l.grid.Params.Shape != 2 || f.Method != estimator.BlockJS || f.Wavelet.Name != "db4" || f.Dispersion != estimator.AutoDispersion || f.BinSize != 2 {
			t.Errorf("%v: %+v", c, f)
		}
	}
}

func TestAutoChoosesTheFamily(t *testing.T) {
	for body, want := range map[string]*transform.Spec{
		`[0,1,1,null]`: transform.Bernoulli, `[0,4,2]`: transform.Poisson, `[0,0]`: transform.Poisson,
		`[0.2,4.5]`: transform.Gamma, `[0,0.25]`: transform.Poisson, `[-1,4]`: transform.Gaussian,
		`{"values":[0,1],"trials":5}`: transform.Binomial, `{"values":[0,1],"exposure":[2,3]}`: transform.Poisson, `{"events":[1,2,4]}`: transform.Poisson,
	} {
		if got := one(t, "family=auto", body).Family; got != want {
			t.Errorf("%s: %s, want %s", body, got.Name, want.Name)
		}
	}
}

func TestZeroWeightIsAGap(t *testing.T) {
	one(t, "family=binomial", `{"values":[3,0,null,7],"trials":[120,0,80,95]}`).want(t, []float64{3, math.NaN(), math.NaN(), 7})
	one(t, poisson, `{"values":[3,2],"exposure":[1,0]}`).want(t, []float64{3, math.NaN()}, "unweighted_values")
}

func TestBadJSONIsRefusedWithItsPlace(t *testing.T) {
	refuses(t, options.Smooth, []refusal{
		{poisson, `{"values":[1,2`, fault.MalformedBody, "1:15", "whole body"},
		{poisson, "{\n\"values\":[1,2,]}", fault.MalformedBody, "2:15", "a value"},
		{poisson, `{"values":[1,02]}`, fault.MalformedBody, "1:14", "a value"},
		{poisson, `{'values':[1]}`, fault.MalformedBody, "1:2", "double quotes"},
		{poisson, `{"values":[1]} {}`, fault.MalformedBody, "1:16", "end of the body"},
		{poisson, `{"velues":[1],`, fault.MalformedBody, "1:15", "whole body"},
		{poisson, `{"values":` + strings.Repeat("[", 1e5), fault.MalformedBody, "1:42", "flat array"},
		{poisson, `{"values":[1,2,"x"]}`, fault.InvalidValue, "/values/2", "null for a gap"},
		{poisson, `{"values":[1,[2]]}`, fault.InvalidValue, "/values/1", "flat arrays"},
		{poisson, `{"values":[1,1e999,3,4]}`, fault.InvalidValue, "/values/1", "finite"},
		{poisson, `{"values":[1,Infinity]}`, fault.InvalidValue, "/values/1", "finite"},
		{poisson, `{"values":["1,234"]}`, fault.InvalidValue, "/values/0", "finite"},
		{poisson, `{"values":3}`, fault.InvalidValue, "/values", "array"},
		{poisson, `{"values":[1],"values":[2]}`, fault.Conflict, "/values", "once"},
		{poisson, `{"values":[]}`, fault.NoData, "/values", "at least one"},
		{poisson, `{"values":[null,null]}`, fault.NoData, "/values", "observed"},
		{poisson, `{}`, fault.MissingField, "/values", "events"},
		{"", `{"family":"poisson","data":[1,2]}`, fault.UnknownField, "/data", "Call it values"},
		{poisson, `{"series":[]}`, fault.NotApplicable, "/series", "/smooth/batch"},
		{poisson, "[" + strings.Repeat("1,", testLimits.Points) + "1]", fault.TooManyPoints, "", "Split"},
	})
}

func TestBadFieldsAreRefusedWithTheCure(t *testing.T) {
	const v = `[1,2,3]`
	refuses(t, options.Smooth, []refusal{
		{"", `{"family":"poisson","values":[1],"confidance":0.9}`, fault.UnknownField, "/confidance", `"confidence"`},
		{"family=poison", v, fault.InvalidOption, "/family", `"poisson"`},
		{"family=gamma", `{"family":"poisson","values":[1]}`, fault.Conflict, "/family", "once"},
		{poisson + "&family=gamma", v, fault.Conflict, "/family", "once"},
		{poisson + "&a=%zz", v, fault.MalformedQuery, "", "Percent-encode"},
		{poisson + "&confidence=95", v, fault.InvalidOption, "/confidence", "0.95"},
		{poisson + "&smoothing=0", v, fault.InvalidOption, "/smoothing", "from"},
		{poisson + "&dispersion=-1", v, fault.InvalidOption, "/dispersion", "auto"},
		{poisson + "&bin_size=1.5", v, fault.InvalidOption, "/bin_size", "whole"},
		{poisson + "&bins=2&bin_size=1", v, fault.Conflict, "/bins", "one of them"},
		{poisson + "&bins=1e15", v, fault.TooManyPoints, "", "fewer"},
		{poisson + "&wavelet=haar", v, fault.NotApplicable, "/wavelet", "neighcoeff"},
		{poisson + "&method=neighcoeff&block_length=3", v, fault.NotApplicable, "/block_length", "blockjs"},
		{poisson + "&direction=inverse", v, fault.NotApplicable, "/direction", "/vst"},
		{poisson + "&step=5m", v, fault.NotApplicable, "/step", "times"},
		{poisson + "&missing=zero", v, fault.NotApplicable, "/missing", "times"},
		{poisson + "&trials=5", v, fault.NotApplicable, "/trials", "binomial"},
		{poisson + "&params.shape=2", v, fault.InvalidParameter, "/params/shape", "no parameters"},
		{"family=gamma&exposure=2", v, fault.NotApplicable, "/exposure", "poisson"},
		{"family=gamma&params.shape=0", v, fault.InvalidParameter, "/params/shape", "more than 0"},
		{"family=gamma&counter=true", v, fault.NotApplicable, "/family", "poisson"},
		{"family=tweedie", v, fault.InvalidParameter, "/params/power", "needs"},
		{"family=custom&params.variance=-1", v, fault.InvalidParameter, "/params/variance", "positive"},
		{"family=binomial", v, fault.MissingField, "/trials", "bernoulli"},
		{"family=binomial&trials=2", v, fault.OutOfRange, "/2", "trials"},
		{"family=bernoulli", `{"values":[0,2]}`, fault.OutOfRange, "/values/1", "binomial"},
		{"family=gamma", `{"values":[1,0]}`, fault.OutOfRange, "/values/1", "tweedie"},
		{poisson, `{"values":[1,2],"exposure":[1,-1]}`, fault.OutOfRange, "/exposure/1", "0 or more"},
		{poisson, `{"values":[1,2],"exposure":[1]}`, fault.LengthMismatch, "/exposure", "one for each"},
		{poisson, `{"values":[1,2],"times":[1]}`, fault.LengthMismatch, "/times", "one for each"},
	})
	refuses(t, options.VST, []refusal{
		{poisson + "&method=blockjs", v, fault.NotApplicable, "/method", "/smooth"},
		{"family=gamma&direction=inverse", v, fault.InvalidParameter, "/params/shape", "needs"},
	})
}

func TestBatchEntriesInheritAndFailAlone(t *testing.T) {
	all := batch(t, "confidence=0.9", `{"series":[
		{"name":"a","values":[1,2],"labels":{"dc":"x"}},
		{"values":[1,"?"],"name":"bad value"},
		{"name":"own family","values":[1,2],"family":"poisson"},
		{"values":[1,2],"wavlet":"haar","name":"typo"},
		{"name":"too many","values":[1,9]},
		7
	],"family":"binomial","trials":5,"times":[60,180]}`)
	if a := all[0]; a.Family != transform.Binomial || a.Fit.Confidence != 0.9 || !same(a.grid.Weights, []float64{5, 5}) || a.Reading().Step.Seconds != 120 || !slices.Equal(a.Labels, []series.Label{{Name: "dc", Value: "x"}}) {
		t.Errorf("a: %+v", a.Plan)
	}
	all[2].want(t, []float64{1, 2})
	refusal{code: fault.InvalidValue, where: "/series/1/values/1"}.matches(t, all[1].err)
	refusal{code: fault.UnknownField, where: "/series/3/wavlet"}.matches(t, all[3].err)
	refusal{code: fault.OutOfRange, where: "/series/4/values/1"}.matches(t, all[4].err)
	refusal{code: fault.InvalidValue, where: "/series/5"}.matches(t, all[5].err)
	if all[1].Name != "bad value" || all[3].Name != "typo" {
		t.Errorf("failed entries are called %q and %q", all[1].Name, all[3].Name)
	}
	refuses(t, options.Batch, []refusal{
		{poisson, `{}`, fault.MissingField, "/series", "series"},
		{poisson, `{"series":[` + strings.Repeat(`{"values":[1]},`, testLimits.Series) + `{}]}`, fault.TooManySeries, "/series/50", "Split"},
	})
}
