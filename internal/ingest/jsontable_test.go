package ingest

import (
	"testing"

	"ratecurve/internal/fault"
	"ratecurve/internal/options"
)

var jsonShapes = []shape{
	{`[«{"day":"<day>","n":#}»]`, daily, ""},
	{`[«{"x":<ms>,"y":"#"}»]`, hourly, ""},
	{`[«{"n":#}»]`, untimed, ""},
	{`[«[#]»]`, untimed, ""},
	{`[«["<day>",#]»]`, daily, ""},
	{`[["day","n"],«["<day>","#"]»]`, daily, ""},
	{`[[«<s>»],[«#»]]`, hourly, ""},
	{`‹{"at":{"$date":"<iso>"},"stats":{"n":#}}›`, hourly, ""},
	{`‹["<iso>", #]›`, hourly, ""},
	{`{«"<day>":#»}`, daily, ""},
	{`{"Meta":{"unit":"a"},"Daily":{«"<day>":{"n":"#"}»}}`, daily, ""},
	{`{«"@":{"day":"<day>","n":#}»}`, daily, ""},
	{`{"day":{«"@":<ms>»},"n":{«"@":#»}}`, daily, ""},
	{`{"counts":[«#»]}`, untimed, ""},
	{`{"dates":[«"<day>"»],"values":[«#»]}`, daily, ""},
	{`{"times":[«<s>»],"counts":[«#»]}`, hourly, ""},
	{`{"values":[«[<s>,"#"]»]}`, hourly, ""},
	{`{"metric":{"job":"a"},"values":[«#»],"timestamps":[«<ms>»]}`, hourly, ""},
	{`{"schema":{"fields":[{"name":"index"},{"name":"n"}],"primaryKey":["index"]},"data":[«{"index":"<iso>","n":#}»]}`, hourly, ""},
	{`{"columns":["day","n"],"index":[«@»],"data":[«["<day>",#]»]}`, daily, ""},
	{`{"name":"n","index":[«<ms>»],"data":[«#»]}`, daily, ""},
	{`{"meta":[{"name":"t","type":"Date"},{"name":"c","type":"UInt64"}],"data":[«["<day>","#"]»],"rows":30}`, daily, ""},
	{`{"meta":[{"name":"t"},{"name":"c"}],"data":[«{"t":"<day>","c":"#"}»],"totals":{"t":"1970-01-01","c":"TOTAL"}}`, daily, ""},
	{`{"schema":{"fields":[{"name":"d"},{"name":"n"}]},"rows":[«{"f":[{"v":"<day>"},{"v":"#"}]}»]}`, daily, ""},
	{`{"results":{"A":{"frames":[{"schema":{"fields":[{"name":"Time"},{"name":"Value"}]},"data":{"values":[[«<ms>»],[«#»]]}}]}}}`, hourly, ""},
	{`{"start":"2027-12-21","end":"2028-01-19","downloads":[«{"downloads":#,"day":"<day>"}»]}`, daily, ""},
	{`{"status":"ok","series":[{"metric":"m","start":1830290400000,"unit":[{"id":2},null],"pointlist":[«[<ms>.0,#.0]»]}]}`, hourly, ""},
	{`[{"metric":"m","tags":{},"dps":{«"<s>":#»}}]`, hourly, ""},
	{`{"labels":[«"<Jan 2>"»],"datasets":[{"label":"n","data":[«#»]}]}`, daily, ""},
	{`{"labels":["time","n"],"data":[«[<s>,#]»]}`, hourly, ""},
	{`{"Label":"n","Datapoints":[«{"Timestamp":"<iso>","Sum":#,"Unit":"Count"}»]}`, hourly, ""},
	{`{"items":[«{"project":"p","timestamp":"<2006010215>","views":#}»]}`, daily, inferred},
	{`[«{"year":<Y>,"week":<W>,"n":#}»,{"year":null,"week":null,"n":TOTAL}]`, weekly, "total_row"},
	{`{"results":[«[{"field":"t","value":"<iso>"},{"field":"n","value":"#"}]»]}`, hourly, ""},
	{`{"series":[[«#»]],"x":[«"<day>"»]}`, daily, ""},
	{`[«{"_score":1.0,"_source":{"at":"<iso>","n":#}}»]`, hourly, "unused_columns"},
	{`{"data":[«[<s>,[{"count":#}]]»]}`, hourly, ""},
	{`[{"page":1,"total":30},[«{"date":"<day>","value":#}»]]`, daily, ""},
	{`{"ranges":{"counts":[«"<iso>",#»],"gap":"+1HOUR"}}`, hourly, ""},
	{`{"Rows":[{"Data":[{"V":"day"},{"V":"n"}]},«{"Data":[{"V":"<day>"},{"V":"#"}]}»]}`, daily, ""},
	{`[{"region":"eu",«"<day>":#»}]`, daily, ""},
	{`{"timed_out":true,"aggregations":{"a":{"buckets":[«{"key":<ms>,"doc_count":#}»]}}}`, hourly, "partial_answer"},
	{`{"confidence":0.9,"rows":[«{"time":"<iso>","value":#}»],"levels":[«{"width":@}»]}`, hourly, "unused_tables unused_option"},
}

func TestJSONThatHoldsATable(t *testing.T) {
	readAll(t, jsonShapes)
	readPairs(t, map[string]shape{
		"a":            {`[{"target":"a","datapoints":[«[#,<s>]»]},{"target":"b","datapoints":[«[@,<s>]»]}]`, hourly, ""},
		"eu":           {`{"eu":[«{"d":"<day>","n":#}»],"us":[«{"d":"<day>","n":@}»]}`, daily, ""},
		"200":          {`{"200":{«"<day>":#»},"500":{«"<day>":@»}}`, daily, ""},
		"web":          {`[«{"t":<s>,"job":"web","n":#},{"t":<s>,"job":"db","n":@}»]`, hourly, ""},
		"n":            {`{"series":[{"name":"n","rows":[«{"time":<s>,"value":#}»]},{"name":"m","rows":[«{"time":<s>,"value":@}»]}]}`, hourly, ""},
		"p":            {`{"series":[{"name":"p","data":[«#»]},{"name":"q","data":[«@»]}]}`, untimed, ""},
		"cpu":          {`{"results":[{"series":[{"name":"cpu","columns":["time","n"],"values":[«["<iso>",#]»]},{"name":"io","columns":["time","n"],"values":[«["<iso>",@]»]}]}]}`, hourly, ""},
		"x":            {`{"by":{"buckets":[{"key":"x","doc_count":9,"h":{"buckets":[«{"key":<ms>,"doc_count":#}»]}},{"key":"y","doc_count":9,"h":{"buckets":[«{"key":<ms>,"doc_count":@}»]}}]}}`, hourly, ""},
		"buckets.a.n":  {`[«{"key":<ms>,"buckets":[{"key":"a","n":#},{"key":"b","n":@}]}»]`, hourly, ""},
		"first_series": {"{\"metric\":{\"__name__\":\"first_series\"},\"values\":[«#»],\"timestamps\":[«<ms>»]}\n{\"metric\":{},\"values\":[«@»],\"timestamps\":[«<ms>»]}\n", hourly, ""},
	})
}

func TestOneOfSeveralJSONTables(t *testing.T) {
	s := shape{file: `{"clones":[«{"day":"<day>","n":@}»],"views":[«{"date":"<day>","all":#,"new":@}»]}`, step: daily}
	s.check(t, one(t, poisson+"&table=views&value_column=all", s.body()))
	refuses(t, options.Smooth, []refusal{
		{poisson, s.body(), fault.Ambiguous, "/views", "Set table"},
		{poisson + "&table=forks", s.body(), fault.InvalidOption, "", `"/clones", "/views"`},
		{poisson + "&table=/views", s.body(), fault.Ambiguous, "/views", "value_column"},
		{poisson, `{"time":[1,2,3],"value":[1,2]}`, fault.LengthMismatch, "/value", "one length"},
		{poisson, `{"rows":[{"t":1,"n":2},{"t":2,"n":"x"},{"t":3,"n":2},{"t":4,"n":3}]}`, fault.InvalidValue, "/rows", `Row 2 of column "n"`},
		{poisson, `[{"t":1,"n":2},7]`, fault.InvalidValue, "/1", "one way"},
		{poisson, shape{file: `[«[<s>,{"a":#,"b":@}]»]`, step: hourly}.body(), fault.NoData, "", "Unix times"},
		{poisson, `{"took":3,"hits":{"hits":[]}}`, fault.NoData, "", "no table"},
	})
}

func TestTheAPIsOwnFormStaysStrict(t *testing.T) {
	refuses(t, options.Smooth, []refusal{
		{poisson, `{"values":[1,2],"confidance":0.9}`, fault.UnknownField, "/confidance", `"confidence"`},
		{poisson, `{"valeus":[1,2]}`, fault.UnknownField, "/valeus", `"values"`},
		{poisson, `{"time":[1,2],"values":[1,2],"trails":[3,4]}`, fault.UnknownField, "/time", `"times"`},
		{poisson, `{"values":[1,2],"weights":[3,4]}`, fault.UnknownField, "/weights", "Remove it"},
		{poisson, `{"values":[1,2],"took":3}`, fault.UnknownField, "/took", "field. Remove"},
		{"family=banana", `[1]`, fault.InvalidOption, "/family", "family. Use one of"},
	})
	refusal{code: fault.UnknownField, where: "/series/0/valus"}.matches(t, batch(t, poisson, `{"series":[{"valus":[1,2]}]}`)[0].err)
}
