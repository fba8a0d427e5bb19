openapi: 3.0.3
info:
  title: ratecurve
  version: "1"
  description: |
    Turns noisy counts, proportions and durations into the curve behind them, with a band and diagnostics.

    **Bodies** are JSON, a table (CSV, TSV, one number a line), an xlsx workbook or the answer of Prometheus's `query_range`.
    They may be gzipped, in a zip archive, or uploaded as a form. With no `Content-Type`, or one that clients send by default, the body is recognised by its content.

    **Options** stand in a JSON body or in the query. One given in both with different values is refused, as is an
    unknown one and one that does not apply. Names of families, methods and other choices are read in any letter case.
    `null` leaves a field out.

    **Errors** are `application/problem+json`, with a stable `code` and a `detail` that names the cause and the cure.

    **The data source**, under `/prometheus`, speaks Prometheus's API and has its form of errors. Each of its routes
    takes GET and a form POST.

    The service stores nothing, calls no host but the Prometheus that its operator sets, and leaves authentication to
    its gateway. The same request gives the same answer, whatever the load. All sample data here are made up.
tags:
  - {name: curves, description: Fit or stabilise a series.}
  - {name: data source, description: "Prometheus's query API, smoothed. It needs `-prometheus-url`."}
  - {name: service, description: "What the service offers, and how it is."}
servers: [{url: ., description: The server that this description came from.}]
security: []
paths:
  /smooth:
    post:
      tags: [curves]
      operationId: smooth
      summary: Fit one series
      description: |
        Every estimate is finite and inside the family's range, gaps included, with `lower ≤ estimate ≤ upper`.
        Curves are rounded by at most a millionth of the value and a millionth of the curve's range.
      parameters: &fitParameters
        - $ref: "#/components/parameters/family"
        - $ref: "#/components/parameters/method"
        - $ref: "#/components/parameters/confidence"
        - $ref: "#/components/parameters/dispersion"
        - $ref: "#/components/parameters/smoothing"
        - $ref: "#/components/parameters/window"
        - $ref: "#/components/parameters/period"
        - $ref: "#/components/parameters/trend"
        - $ref: "#/components/parameters/incidents"
        - $ref: "#/components/parameters/sensitivity"
        - $ref: "#/components/parameters/min_change"
        - $ref: "#/components/parameters/adapt_after"
        - $ref: "#/components/parameters/forecast"
        - $ref: "#/components/parameters/totals"
        - $ref: "#/components/parameters/holidays"
        - $ref: "#/components/parameters/weight_column"
        - $ref: "#/components/parameters/calendar"
        - $ref: "#/components/parameters/exclude"
        - $ref: "#/components/parameters/grid"
        - $ref: "#/components/parameters/residuals"
        - $ref: "#/components/parameters/wavelet"
        - $ref: "#/components/parameters/boundary"
        - $ref: "#/components/parameters/coarse_level"
        - $ref: "#/components/parameters/block_length"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/width"
        - $ref: "#/components/parameters/height"
        - $ref: "#/components/parameters/counter"
        - $ref: "#/components/parameters/missing"
        - $ref: "#/components/parameters/aggregate"
        - $ref: "#/components/parameters/as_of"
        - $ref: "#/components/parameters/timezone"
        - $ref: "#/components/parameters/step"
        - $ref: "#/components/parameters/start"
        - $ref: "#/components/parameters/end"
        - $ref: "#/components/parameters/time_unit"
        - $ref: "#/components/parameters/date_order"
        - $ref: "#/components/parameters/bin_size"
        - $ref: "#/components/parameters/bins"
        - $ref: "#/components/parameters/vst"
        - $ref: "#/components/parameters/params.size"
        - $ref: "#/components/parameters/params.shape"
        - $ref: "#/components/parameters/params.sd"
        - $ref: "#/components/parameters/params.scale"
        - $ref: "#/components/parameters/params.concentration"
        - $ref: "#/components/parameters/params.power"
        - $ref: "#/components/parameters/params.variance"
        - $ref: "#/components/parameters/trials"
        - $ref: "#/components/parameters/exposure"
        - $ref: "#/components/parameters/value_column"
        - $ref: "#/components/parameters/time_column"
        - $ref: "#/components/parameters/trials_column"
        - $ref: "#/components/parameters/exposure_column"
        - $ref: "#/components/parameters/series_column"
        - $ref: "#/components/parameters/events_column"
        - $ref: "#/components/parameters/delimiter"
        - $ref: "#/components/parameters/decimal"
        - $ref: "#/components/parameters/units"
        - $ref: "#/components/parameters/header"
        - $ref: "#/components/parameters/table"
        - $ref: "#/components/parameters/where"
        - $ref: "#/components/parameters/charset"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              anyOf:
                - $ref: "#/components/schemas/SmoothRequest"
                - $ref: "#/components/schemas/PrometheusAnswer"
                - $ref: "#/components/schemas/JsonTable"
                - $ref: "#/components/schemas/Values"
            examples:
              counts:
                summary: Counts with an incident
                value: {family: poisson, confidence: 0.95, values: [4, 6, 3, 5, 7, 4, 5, 3, 31, 28, 35, 30, 6, 4, 5, 7, 3, 5, 6, 4]}
              errorRate:
                summary: An error rate over uneven traffic, with a gap
                value: {family: binomial, values: [3, 0, null, 7], trials: [120, 80, 0, 95], confidence: 0.95}
              latencies:
                summary: Latencies with times, answered as rows
                value:
                  family: gamma
                  format: rows
                  times: ["2026-03-02T10:00:00Z", "2026-03-02T10:01:00Z", "2026-03-02T10:02:00Z", "2026-03-02T10:04:00Z"]
                  values: [81.5, 77.2, 93.1, 88.4]
              counter:
                summary: A counter that resets
                value: {family: poisson, counter: true, values: [100, 112, 121, 135, 9, 22, 31]}
              nulls:
                summary: Null leaves a field out
                value: {family: poisson, values: [4, 6, 3], name: null, labels: null, params: null, times: null, trials: null, method: null, confidence: null, dispersion: null, step: null}
              events:
                summary: Arrival times, counted into bins
                value: {family: poisson, events: [0.1, 0.4, 1.2, 1.3, 1.35, 1.5, 2.8, 3.9], bins: 4}
              paper:
                summary: The paper's BlockJS
                value: {family: poisson, method: blockjs, bin_size: 2, wavelet: haar, coarse_level: 1, grid: bins, residuals: true, values: [2, 4, 3, 1, 9, 12, 11, 14, 13, 10, 3, 2, 4, 2, 3, 1]}
          text/csv:
            schema: {$ref: "#/components/schemas/TableText"}
            examples:
              export:
                summary: A table; set the family in the query
                value: "time,requests\n2026-03-02 10:00,12\n2026-03-02 10:05,15\n2026-03-02 10:10,NA\n2026-03-02 10:15,11\n"
          text/tab-separated-values:
            schema: {$ref: "#/components/schemas/TableText"}
          application/vnd.openxmlformats-officedocument.spreadsheetml.sheet:
            schema: {$ref: "#/components/schemas/PackedTable"}
          application/zip:
            schema: {$ref: "#/components/schemas/PackedTable"}
          multipart/form-data:
            schema: {$ref: "#/components/schemas/Upload"}
      responses:
        "200":
          description: The curve.
          headers: &answerHeaders
            Server-Timing: {$ref: "#/components/headers/ServerTiming"}
            X-Request-Id: {$ref: "#/components/headers/RequestId"}
            X-Ratecurve-Warnings: {$ref: "#/components/headers/Warnings"}
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Curve"}
            text/csv:
              schema: {type: string, description: "Columns `time`, `value` and `estimate`, with the other fields of a Row where they apply.", example: "time,value,estimate\n2026-03-01,12,12.1\n2026-03-02,15,12.3\n"}
            image/png:
              schema: {type: string, format: binary}
            image/svg+xml:
              schema: {type: string}
        "400": {$ref: "#/components/responses/Malformed"}
        "406": {$ref: "#/components/responses/NotAcceptable"}
        "408": {$ref: "#/components/responses/SlowBody"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "415": {$ref: "#/components/responses/Unsupported"}
        "422": {$ref: "#/components/responses/Wrong"}
        "429": {$ref: "#/components/responses/Busy"}
        "500": {$ref: "#/components/responses/Failed"}
        "503": {$ref: "#/components/responses/Unavailable"}
  /smooth/batch:
    post:
      tags: [curves]
      operationId: smoothBatch
      summary: Fit many series
      description: |
        Each series gets its own curve or its own error. The series come from `series`, from a Prometheus answer, from
        every value column of a wide table, or from the groups of a long one. The limits count the whole batch.
      parameters: *fitParameters
      requestBody:
        required: true
        content:
          application/json:
            schema:
              anyOf:
                - $ref: "#/components/schemas/BatchRequest"
                - $ref: "#/components/schemas/PrometheusAnswer"
                - $ref: "#/components/schemas/JsonTable"
            examples:
              regions:
                summary: Two good series and a bad one
                value:
                  family: poisson
                  series:
                    - {name: eu, labels: {tier: web}, values: [4, 6, 3, 5, 30, 28, 5, 4]}
                    - {name: latency, family: gamma, values: [81.5, 77.2, 93.1, 88.4]}
                    - {name: broken, values: [1, -2]}
              prometheus:
                summary: A Prometheus answer; set the family in the query
                value:
                  status: success
                  data:
                    resultType: matrix
                    result:
                      - {metric: {job: api}, values: [[1772445600, "12"], [1772445660, "NaN"], [1772445720, "15"]]}
          text/csv:
            schema: {$ref: "#/components/schemas/TableText"}
            examples:
              long:
                summary: A long table; set the family in the query
                value: "Series;Time;Value\neu;2026-03-02 10:00;12\neu;2026-03-02 10:05;15\nus;2026-03-02 10:00;31\nus;2026-03-02 10:05;28\n"
          text/tab-separated-values:
            schema: {$ref: "#/components/schemas/TableText"}
          application/vnd.openxmlformats-officedocument.spreadsheetml.sheet:
            schema: {$ref: "#/components/schemas/PackedTable"}
          application/zip:
            schema: {$ref: "#/components/schemas/PackedTable"}
          multipart/form-data:
            schema: {$ref: "#/components/schemas/Upload"}
      responses:
        "200":
          description: An entry for each series, in order.
          headers: *answerHeaders
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Batch"}
            text/csv:
              schema:
                type: string
                example: "series,time,value,estimate\neu,2026-03-01,12,12.1\n"
                description: |
                  One long table, with `series` first. If a series failed, a last column `error` says why. A name that
                  starts like a formula has an apostrophe before it.
            image/png:
              schema: {type: string, format: binary, description: A panel for each of up to 12 series.}
            image/svg+xml:
              schema: {type: string}
        "400": {$ref: "#/components/responses/Malformed"}
        "406": {$ref: "#/components/responses/NotAcceptable"}
        "408": {$ref: "#/components/responses/SlowBody"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "415": {$ref: "#/components/responses/Unsupported"}
        "422": {$ref: "#/components/responses/Wrong"}
        "429": {$ref: "#/components/responses/Busy"}
        "500": {$ref: "#/components/responses/Failed"}
        "503": {$ref: "#/components/responses/Unavailable"}
  /explain:
    post:
      tags: [curves]
      operationId: explain
      summary: Say what changed, by how much, and where
      description: |
        It takes the bodies of /smooth/batch, and puts all series on one grid. What the time before `since` predicts is
        set beside what happened. A cause is where the change is, and not why it happened.
      parameters:
        - $ref: "#/components/parameters/since"
        - $ref: "#/components/parameters/until"
        - $ref: "#/components/parameters/by"
        - $ref: "#/components/parameters/against"
        - $ref: "#/components/parameters/control"
        - $ref: "#/components/parameters/combine"
        - $ref: "#/components/parameters/family"
        - $ref: "#/components/parameters/confidence"
        - $ref: "#/components/parameters/dispersion"
        - $ref: "#/components/parameters/window"
        - $ref: "#/components/parameters/period"
        - $ref: "#/components/parameters/holidays"
        - $ref: "#/components/parameters/weight_column"
        - $ref: "#/components/parameters/calendar"
        - $ref: "#/components/parameters/exclude"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/width"
        - $ref: "#/components/parameters/height"
        - $ref: "#/components/parameters/counter"
        - $ref: "#/components/parameters/missing"
        - $ref: "#/components/parameters/aggregate"
        - $ref: "#/components/parameters/as_of"
        - $ref: "#/components/parameters/timezone"
        - $ref: "#/components/parameters/step"
        - $ref: "#/components/parameters/start"
        - $ref: "#/components/parameters/end"
        - $ref: "#/components/parameters/time_unit"
        - $ref: "#/components/parameters/date_order"
        - $ref: "#/components/parameters/bins"
        - $ref: "#/components/parameters/params.size"
        - $ref: "#/components/parameters/params.shape"
        - $ref: "#/components/parameters/params.sd"
        - $ref: "#/components/parameters/params.scale"
        - $ref: "#/components/parameters/params.concentration"
        - $ref: "#/components/parameters/params.power"
        - $ref: "#/components/parameters/params.variance"
        - $ref: "#/components/parameters/trials"
        - $ref: "#/components/parameters/exposure"
        - $ref: "#/components/parameters/value_column"
        - $ref: "#/components/parameters/time_column"
        - $ref: "#/components/parameters/trials_column"
        - $ref: "#/components/parameters/exposure_column"
        - $ref: "#/components/parameters/series_column"
        - $ref: "#/components/parameters/events_column"
        - $ref: "#/components/parameters/delimiter"
        - $ref: "#/components/parameters/decimal"
        - $ref: "#/components/parameters/units"
        - $ref: "#/components/parameters/header"
        - $ref: "#/components/parameters/table"
        - $ref: "#/components/parameters/where"
        - $ref: "#/components/parameters/charset"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              anyOf:
                - $ref: "#/components/schemas/BatchRequest"
                - $ref: "#/components/schemas/PrometheusAnswer"
                - $ref: "#/components/schemas/JsonTable"
            examples:
              regions:
                summary: One of three regions falls at the last point
                value:
                  family: poisson
                  since: 5
                  series:
                    - {labels: {region: eu}, values: [410, 395, 402, 388, 415, 190]}
                    - {labels: {region: us}, values: [620, 598, 611, 605, 590, 607]}
                    - {labels: {region: asia}, values: [205, 190, 214, 199, 202, 196]}
          text/csv:
            schema: {$ref: "#/components/schemas/TableText"}
          text/tab-separated-values:
            schema: {$ref: "#/components/schemas/TableText"}
          application/vnd.openxmlformats-officedocument.spreadsheetml.sheet:
            schema: {$ref: "#/components/schemas/PackedTable"}
          application/zip:
            schema: {$ref: "#/components/schemas/PackedTable"}
          multipart/form-data:
            schema: {$ref: "#/components/schemas/Upload"}
      responses:
        "200":
          description: The change of the whole, and its causes.
          headers: *answerHeaders
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Explanation"}
            text/csv:
              schema: {type: string, description: "A row for the whole, and one for each cause, contribution and warning.", example: "slice,kind,observed,expected\n,whole,993,1207\n"}
            image/png:
              schema: {type: string, format: binary, description: "The whole beside what was expected, with the contributions and the causes under it."}
            image/svg+xml:
              schema: {type: string}
        "400": {$ref: "#/components/responses/Malformed"}
        "406": {$ref: "#/components/responses/NotAcceptable"}
        "408": {$ref: "#/components/responses/SlowBody"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "415": {$ref: "#/components/responses/Unsupported"}
        "422": {$ref: "#/components/responses/Wrong"}
        "429": {$ref: "#/components/responses/Busy"}
        "500": {$ref: "#/components/responses/Failed"}
        "503": {$ref: "#/components/responses/Unavailable"}
  /vst:
    post:
      tags: [curves]
      operationId: vst
      summary: Bin and stabilise, or invert
      description: For callers with a Gaussian method of their own. It takes the same bodies as `/smooth`. Numbers are not rounded.
      parameters:
        - $ref: "#/components/parameters/family"
        - $ref: "#/components/parameters/counter"
        - $ref: "#/components/parameters/missing"
        - $ref: "#/components/parameters/aggregate"
        - $ref: "#/components/parameters/as_of"
        - $ref: "#/components/parameters/timezone"
        - $ref: "#/components/parameters/step"
        - $ref: "#/components/parameters/start"
        - $ref: "#/components/parameters/end"
        - $ref: "#/components/parameters/time_unit"
        - $ref: "#/components/parameters/date_order"
        - $ref: "#/components/parameters/bin_size"
        - $ref: "#/components/parameters/bins"
        - $ref: "#/components/parameters/vst"
        - $ref: "#/components/parameters/direction"
        - $ref: "#/components/parameters/format"
        - $ref: "#/components/parameters/params.size"
        - $ref: "#/components/parameters/params.shape"
        - $ref: "#/components/parameters/params.sd"
        - $ref: "#/components/parameters/params.scale"
        - $ref: "#/components/parameters/params.concentration"
        - $ref: "#/components/parameters/params.power"
        - $ref: "#/components/parameters/params.variance"
        - $ref: "#/components/parameters/trials"
        - $ref: "#/components/parameters/exposure"
        - $ref: "#/components/parameters/value_column"
        - $ref: "#/components/parameters/time_column"
        - $ref: "#/components/parameters/trials_column"
        - $ref: "#/components/parameters/exposure_column"
        - $ref: "#/components/parameters/series_column"
        - $ref: "#/components/parameters/events_column"
        - $ref: "#/components/parameters/delimiter"
        - $ref: "#/components/parameters/decimal"
        - $ref: "#/components/parameters/units"
        - $ref: "#/components/parameters/header"
        - $ref: "#/components/parameters/table"
        - $ref: "#/components/parameters/where"
        - $ref: "#/components/parameters/charset"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              anyOf:
                - $ref: "#/components/schemas/VstRequest"
                - $ref: "#/components/schemas/PrometheusAnswer"
                - $ref: "#/components/schemas/JsonTable"
                - $ref: "#/components/schemas/Values"
            examples:
              forward:
                summary: Bins of two, one of them empty
                value: {family: poisson, bin_size: 2, values: [3, 5, null, null, 8, 12]}
              inverse:
                summary: Back to probabilities
                value: {family: binomial, trials: 20, direction: inverse, values: [2.1, 3.4, null]}
          text/csv:
            schema: {$ref: "#/components/schemas/TableText"}
          text/tab-separated-values:
            schema: {$ref: "#/components/schemas/TableText"}
          application/vnd.openxmlformats-officedocument.spreadsheetml.sheet:
            schema: {$ref: "#/components/schemas/PackedTable"}
          application/zip:
            schema: {$ref: "#/components/schemas/PackedTable"}
          multipart/form-data:
            schema: {$ref: "#/components/schemas/Upload"}
      responses:
        "200":
          description: The stabilised bins, or the means.
          headers: *answerHeaders
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Stabilised"}
            text/csv:
              schema: {type: string, description: "Forward: `time`, `transformed`, `sum`, `sd`. Inverse: `time`, `value`, `estimate`.", example: "time,transformed,sum,sd\n0,7,12,1\n"}
        "400": {$ref: "#/components/responses/Malformed"}
        "406": {$ref: "#/components/responses/NotAcceptable"}
        "408": {$ref: "#/components/responses/SlowBody"}
        "413": {$ref: "#/components/responses/TooLarge"}
        "415": {$ref: "#/components/responses/Unsupported"}
        "422": {$ref: "#/components/responses/Wrong"}
        "429": {$ref: "#/components/responses/Busy"}
        "500": {$ref: "#/components/responses/Failed"}
        "503": {$ref: "#/components/responses/Unavailable"}
  /prometheus/api/v1/query_range:
    get:
      tags: [data source]
      operationId: queryRange
      summary: A range query, smoothed if it uses rate, irate or increase
      description: |
        The answer has the upstream's series, order and times. The matcher `__smooth__`, on any selector, asks for
        `curve`, `lower`, `upper`, `trend` or `raw`, and by name for `expected`, `forecast`, their `_lower` and `_upper`,
        `incident` or `cause`. Each gives series with the label `smooth`. Without it, a query that meets a limit gets the upstream's
        own answer. Parameters that are not listed here are forwarded.
      parameters:
        - &query {name: query, in: query, required: true, schema: {type: string}, example: "sum(rate(http_requests_total[5m]))"}
        - {name: start, in: query, required: true, schema: {type: string}}
        - {name: end, in: query, required: true, schema: {type: string}}
        - {name: step, in: query, required: true, schema: {type: string}}
        - &smooth {name: smooth, in: query, description: "Stands in for the marker: a regular expression such as `curve|lower|upper`.", schema: {type: string}}
        - &confidence {name: confidence, in: query, description: "Of `lower` and `upper` (default 0.95), and of the normal range (default 0.99).", schema: {type: number}}
        - $ref: "#/components/parameters/smoothing"
        - $ref: "#/components/parameters/period"
        - $ref: "#/components/parameters/timezone"
        - $ref: "#/components/parameters/holidays"
        - $ref: "#/components/parameters/weight_column"
        - $ref: "#/components/parameters/sensitivity"
        - $ref: "#/components/parameters/min_change"
        - $ref: "#/components/parameters/adapt_after"
      responses: &prometheusAnswers
        "200":
          description: The answer, in Prometheus's form.
          content: &prometheusForm
            application/json:
              schema: {$ref: "#/components/schemas/PrometheusEnvelope"}
        "400": {description: A parameter is wrong., content: *prometheusForm}
        "422": {description: "The query failed, or its answer is over a limit.", content: *prometheusForm}
        "503": {description: "The data source is off, the upstream is down, late or unreadable, or the pool is full.", content: *prometheusForm}
        default: {description: "The upstream's own refusal, such as 401.", content: *prometheusForm}
  /prometheus/api/v1/query:
    get:
      tags: [data source]
      operationId: query
      summary: An instant query, forwarded unless it has the marker
      description: With the marker, history is fetched and the last point of the fit is answered.
      parameters:
        - *query
        - {name: time, in: query, schema: {type: string}}
        - *smooth
        - *confidence
        - $ref: "#/components/parameters/smoothing"
        - $ref: "#/components/parameters/period"
        - $ref: "#/components/parameters/timezone"
        - $ref: "#/components/parameters/holidays"
        - $ref: "#/components/parameters/weight_column"
        - $ref: "#/components/parameters/sensitivity"
        - $ref: "#/components/parameters/min_change"
        - $ref: "#/components/parameters/adapt_after"
      responses: *prometheusAnswers
  /prometheus/probe:
    get:
      tags: [data source]
      operationId: probe
      summary: An instant query's answer as gauges, for a Prometheus to scrape
      description: It takes the parameters of an instant query. A failure has an error status, so that `up` is 0.
      parameters:
        - *query
        - {name: name, in: query, required: true, description: The name of the gauges., schema: {type: string}, example: "job:requests:incident"}
        - {name: time, in: query, schema: {type: string}}
      responses:
        "200":
          description: The gauges in Prometheus's text format, without timestamps.
          content: {text/plain: {schema: {type: string}}}
        "400": {description: A parameter is wrong., content: *prometheusForm}
        default: {description: As for an instant query., content: *prometheusForm}
  /prometheus/api/v1/labels:
    get:
      tags: [data source]
      operationId: labels
      summary: Label names, forwarded
      responses: *prometheusAnswers
  /prometheus/api/v1/label/{name}/values:
    get:
      tags: [data source]
      operationId: labelValues
      summary: A label's values, forwarded
      parameters: [{name: name, in: path, required: true, schema: {type: string}}]
      responses: *prometheusAnswers
  /prometheus/api/v1/series:
    get:
      tags: [data source]
      operationId: series
      summary: Series that match, forwarded
      responses: *prometheusAnswers
  /prometheus/api/v1/metadata:
    get:
      tags: [data source]
      operationId: metadata
      summary: Metrics' types and help, forwarded
      responses: *prometheusAnswers
  /prometheus/api/v1/query_exemplars:
    get:
      tags: [data source]
      operationId: exemplars
      summary: Exemplars, forwarded
      responses: *prometheusAnswers
  /prometheus/api/v1/rules:
    get:
      tags: [data source]
      operationId: rules
      summary: Rules, forwarded
      responses: *prometheusAnswers
  /prometheus/api/v1/alerts:
    get:
      tags: [data source]
      operationId: alerts
      summary: Alerts, forwarded
      responses: *prometheusAnswers
  /prometheus/api/v1/status/buildinfo:
    get:
      tags: [data source]
      operationId: buildInfo
      summary: The upstream's version, forwarded
      responses: *prometheusAnswers
  /families:
    get:
      tags: [service]
      operationId: families
      summary: Families, methods, wavelets and the limits in force
      responses:
        "200":
          description: The catalogue.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Catalogue"}
  /healthz:
    get:
      tags: [service]
      operationId: healthz
      summary: Liveness
      responses:
        "200": {$ref: "#/components/responses/Well"}
  /readyz:
    get:
      tags: [service]
      operationId: readyz
      summary: Readiness
      description: Fails from SIGTERM on. Load does not fail it.
      responses:
        "200": {$ref: "#/components/responses/Well"}
        "503": {$ref: "#/components/responses/Unavailable"}
  /metrics:
    get:
      tags: [service]
      operationId: metrics
      summary: Prometheus metrics
      description: Absent here if the server has a separate metrics address.
      responses:
        "200":
          description: The text exposition format.
          content:
            text/plain:
              schema: {type: string}
        "404": {$ref: "#/components/responses/NotFound"}
  /openapi.yaml:
    get:
      tags: [service]
      operationId: spec
      summary: This description
      responses:
        "200":
          description: OpenAPI 3.0.
          content:
            application/yaml:
              schema: {type: object}
  /docs:
    get:
      tags: [service]
      operationId: docs
      summary: A viewer of this description
      responses:
        "200": {$ref: "#/components/responses/Page"}
  /:
    get:
      tags: [service]
      operationId: playground
      summary: The playground
      description: Absent if the server runs with `-playground=false`.
      responses:
        "200": {$ref: "#/components/responses/Page"}
        "404": {$ref: "#/components/responses/NotFound"}
components:
  headers:
    ServerTiming:
      description: Milliseconds in `queue`, `parse` and `fit`.
      schema: {type: string}
    RequestId:
      description: "The caller's, if it is 1 to 128 letters, digits and `_.:/+=@-`; otherwise a new one."
      schema: {type: string}
    Warnings:
      description: The codes of the warnings, if any. CSV and pictures have no other place for them.
      schema: {type: string}
    RetryAfter:
      description: Seconds to wait.
      required: true
      schema: {type: integer}
  responses:
    Well:
      description: All is well.
      content:
        application/json:
          schema: {type: object, required: [status], properties: {status: {type: string, enum: [ok]}}}
    Page:
      description: A page that loads nothing from any other host.
      content:
        text/html:
          schema: {type: string}
    Malformed:
      description: The body or the query does not parse.
      content: &problem
        application/problem+json:
          schema: {$ref: "#/components/schemas/Problem"}
    NotFound: {description: There is no such route., content: *problem}
    NotAcceptable: {description: The `Accept` header allows no format of the route., content: *problem}
    SlowBody: {description: The body did not arrive in time., content: *problem}
    TooLarge: {description: "Over a limit: by default 64 MiB after decompression, 2,000,000 points or grid steps, or 10,000 series.", content: *problem}
    Unsupported: {description: The `Content-Type` or `Content-Encoding` is not supported., content: *problem}
    Wrong: {description: The request parses but is wrong., content: *problem}
    Busy:
      description: The queue or the memory is full.
      headers: &retry
        Retry-After: {$ref: "#/components/headers/RetryAfter"}
      content: *problem
    Failed: {description: The service failed., content: *problem}
    Unavailable: {description: "The deadline passed, or the replica is shutting down.", headers: *retry, content: *problem}
  parameters:
    family: {name: family, in: query, schema: {$ref: "#/components/schemas/FamilyOption"}}
    counter: {name: counter, in: query, schema: {$ref: "#/components/schemas/CounterOption"}}
    aggregate: {name: aggregate, in: query, schema: {$ref: "#/components/schemas/AggregateOption"}}
    as_of: {name: as_of, in: query, schema: {type: string}, description: As in a body.}
    timezone: {name: timezone, in: query, schema: {$ref: "#/components/schemas/TimezoneOption"}}
    missing: {name: missing, in: query, schema: {$ref: "#/components/schemas/MissingOption"}}
    step: {name: step, in: query, schema: {$ref: "#/components/schemas/StepOption"}}
    start: {name: start, in: query, schema: {$ref: "#/components/schemas/StartOption"}}
    end: {name: end, in: query, schema: {$ref: "#/components/schemas/EndOption"}}
    time_unit: {name: time_unit, in: query, schema: {$ref: "#/components/schemas/TimeUnitOption"}}
    date_order: {name: date_order, in: query, schema: {$ref: "#/components/schemas/DateOrderOption"}}
    bin_size: {name: bin_size, in: query, schema: {$ref: "#/components/schemas/BinSizeOption"}}
    bins: {name: bins, in: query, schema: {$ref: "#/components/schemas/BinsOption"}}
    vst: {name: vst, in: query, schema: {$ref: "#/components/schemas/VstOption"}}
    method: {name: method, in: query, schema: {$ref: "#/components/schemas/MethodOption"}}
    confidence: {name: confidence, in: query, schema: {$ref: "#/components/schemas/ConfidenceOption"}}
    dispersion: {name: dispersion, in: query, schema: {$ref: "#/components/schemas/DispersionOption"}}
    smoothing: {name: smoothing, in: query, schema: {$ref: "#/components/schemas/SmoothingOption"}}
    window: {name: window, in: query, schema: {$ref: "#/components/schemas/WindowOption"}}
    period: {name: period, in: query, description: "As in a body, with commas between the lengths.", schema: {type: string}}
    trend: {name: trend, in: query, schema: {$ref: "#/components/schemas/TrendOption"}}
    incidents: {name: incidents, in: query, schema: {$ref: "#/components/schemas/IncidentsOption"}}
    sensitivity: {name: sensitivity, in: query, schema: {$ref: "#/components/schemas/SensitivityOption"}}
    forecast: {name: forecast, in: query, schema: {$ref: "#/components/schemas/ForecastOption"}}
    since: {name: since, in: query, description: "The first time that counts, or a length such as `7d`, back from `as_of` or the end; without times, a point's number. By default it is the start of the last incident, or else the last cycle.", schema: {type: string}}
    until: {name: until, in: query, description: The last time that counts. By default it is the end., schema: {type: string}}
    by: {name: by, in: query, description: "The labels to slice by, with commas between. By default they are all that tell series apart.", schema: {type: string}}
    against: {name: against, in: query, schema: {$ref: "#/components/schemas/AgainstOption"}}
    control: {name: control, in: query, description: "The series that the change did not touch, written as `where` is. With no `since`, the two groups are compared over all the data.", schema: {type: string}}
    combine: {name: combine, in: query, schema: {$ref: "#/components/schemas/CombineOption"}}
    min_change: {name: min_change, in: query, schema: {$ref: "#/components/schemas/MinChangeOption"}}
    adapt_after: {name: adapt_after, in: query, schema: {$ref: "#/components/schemas/AdaptAfterOption"}}
    totals: {name: totals, in: query, schema: {$ref: "#/components/schemas/TotalsOption"}}
    exclude: {name: exclude, in: query, description: "Stretches not to learn from, as `2026-03-02..2026-03-09,2026-05-04`. It may be repeated.", schema: {type: string}}
    where: {name: where, in: query, description: "Keeps some of a table's rows: `Country=France|Germany`, or with `!=`, `<`, `<=`, `>` or `>=`. It may be repeated, and all must hold.", schema: {type: array, items: {type: string}}}
    weight_column: {name: weight_column, in: query, description: "A table's column that says how many things each value is a mean of.", schema: {type: string}}
    charset: {name: charset, in: query, description: "A table's encoding, such as `windows-1252`.", schema: {type: string}}
    holidays: {name: holidays, in: query, schema: {$ref: "#/components/schemas/HolidaysOption"}}
    calendar:
      name: calendar
      in: query
      description: "Your own dates, as `sale:2026-02-13..2026-02-15,launch:2026-05-04` or as the JSON of the field. It may be repeated."
      schema: {type: string}
    grid: {name: grid, in: query, schema: {$ref: "#/components/schemas/GridOption"}}
    residuals: {name: residuals, in: query, schema: {$ref: "#/components/schemas/ResidualsOption"}}
    wavelet: {name: wavelet, in: query, schema: {$ref: "#/components/schemas/WaveletOption"}}
    boundary: {name: boundary, in: query, schema: {$ref: "#/components/schemas/BoundaryOption"}}
    coarse_level: {name: coarse_level, in: query, schema: {$ref: "#/components/schemas/CoarseLevelOption"}}
    block_length: {name: block_length, in: query, schema: {$ref: "#/components/schemas/BlockLengthOption"}}
    direction: {name: direction, in: query, schema: {$ref: "#/components/schemas/DirectionOption"}}
    format: {name: format, in: query, schema: {$ref: "#/components/schemas/FormatOption"}}
    width: {name: width, in: query, schema: {$ref: "#/components/schemas/WidthOption"}}
    height: {name: height, in: query, schema: {$ref: "#/components/schemas/HeightOption"}}
    params.size: {name: params.size, in: query, description: As in Params., schema: {type: number}}
    params.shape: {name: params.shape, in: query, description: As in Params., schema: {type: number}}
    params.sd: {name: params.sd, in: query, description: As in Params., schema: {type: number}}
    params.scale: {name: params.scale, in: query, description: As in Params., schema: {type: number}}
    params.concentration: {name: params.concentration, in: query, description: As in Params., schema: {type: number}}
    params.power: {name: params.power, in: query, description: As in Params., schema: {type: number}}
    params.variance: {name: params.variance, in: query, description: "As in Params, with commas between.", schema: {type: string}}
    trials:
      name: trials
      in: query
      description: "One number of trials for every value."
      schema: {type: number}
    exposure:
      name: exposure
      in: query
      description: "One exposure for every value."
      schema: {type: number}
    value_column:
      name: value_column
      in: query
      description: "A table's column of values: its header, or its number from 1. It may be a product, `Quantity*UnitPrice`, and in a batch a list."
      schema: {type: string}
    time_column:
      name: time_column
      in: query
      description: "A table's column of times: its header, or its number from 1. `none` for no times."
      schema: {type: string}
    trials_column:
      name: trials_column
      in: query
      description: "A table's column of trials: its header, or its number from 1."
      schema: {type: string}
    exposure_column:
      name: exposure_column
      in: query
      description: "A table's column of exposures: its header, or its number from 1."
      schema: {type: string}
    series_column:
      name: series_column
      in: query
      description: "A table's column of series names: its header, or its number from 1. `none` for one series."
      schema: {type: string}
    events_column:
      name: events_column
      in: query
      description: "A table's column of arrival times: its header, or its number from 1."
      schema: {type: string}
    delimiter:
      name: delimiter
      in: query
      description: "A table's delimiter; `none` for one column."
      schema: {type: string, enum: [comma, semicolon, tab, pipe, space, none]}
    decimal:
      name: decimal
      in: query
      description: "A table's decimal mark."
      schema: {type: string, enum: [point, comma]}
    units:
      name: units
      in: query
      description: "For cells such as `1.2 K` or `350 ms`: convert to plain numbers, seconds or bytes, or drop the units."
      schema: {type: string, enum: [scale, ignore]}
    header:
      name: header
      in: query
      description: "Whether a table's first row is its header, where that row is numbers."
      schema: {type: boolean}
    table:
      name: table
      in: query
      description: "Which table to read where there are several: a sheet's name, a file in an archive, a section's number from 1, or in JSON a pointer or a member's name."
      schema: {type: string}
  schemas:
    FamilyOption:
      description: "Required, in the body or the query. `auto` chooses from the data and reports its choice. `/families` describes each."
      type: string
      nullable: true
      enum: [poisson, bernoulli, binomial, negative_binomial, gamma, exponential, ghs, gaussian, gamma_poisson, beta_binomial, inverse_gaussian, tweedie, custom, auto, null]
    CounterOption:
      description: "The values are a cumulative counter that may reset. Its increase in each step is smoothed."
      type: boolean
      nullable: true
    MissingOption:
      description: "What an absent time step means: `gap` (default), or `zero` as after an SQL GROUP BY. A `null` stays a gap."
      type: string
      nullable: true
      enum: [gap, zero, null]
    AggregateOption:
      description: "What becomes of rows that share a time step. `mean` (default) pools them. `sum`, `count` and `distinct` (of different values) give one value and one estimate for each step, and a step without rows is zero unless `missing` is `gap`."
      type: string
      nullable: true
      enum: [mean, sum, count, distinct, null]
    AsOfOption:
      description: "The time at which counts or sums were taken. The last step is weighed by the share of it that had passed, and its estimate is for a whole step."
      anyOf: [{type: string, nullable: true}, {type: number}]
    TimezoneOption:
      description: "An IANA name such as `Europe/Berlin`. Cycles, days and months then follow that clock. Times with offsets need none."
      type: string
      nullable: true
    StepOption:
      description: "Seconds, or a length such as `500ms`, `30s`, `5m`, `1h`, `1d`, `1w`, `1mo` or `1y`. By default it is inferred. One well above the rows' spacing pools them, from midnight, Monday or the first of the month."
      anyOf: [{type: string, nullable: true}, {type: number}]
    StartOption:
      description: "Extends the grid of a timed series back to this time. For `events`, where the first bin starts: by default at the first event, or at the whole `step` before it."
      anyOf: [{type: string, nullable: true}, {type: number}]
    EndOption:
      description: "Extends the grid of a timed series up to this time, inclusive. For `events`, where the last bin ends: by default at the last event."
      anyOf: [{type: string, nullable: true}, {type: number}]
    TimeUnitOption:
      description: "The unit of numeric times. By default it follows from their size. `d` is a spreadsheet's days. Stating it keeps `202552` or `0805` a plain number."
      type: string
      nullable: true
      enum: [s, ms, us, ns, d, null]
    DateOrderOption:
      description: "The order in dates such as 01/02/2026, if the column does not settle it."
      type: string
      nullable: true
      enum: [dmy, mdy, ymd, null]
    BinSizeOption:
      description: "Points in a bin; the last bin takes what is left. By default 1, or for the paper's methods by its guidelines."
      type: integer
      nullable: true
      minimum: 1
    BinsOption:
      description: "In place of `bin_size`: this many bins, as even as can be."
      type: integer
      nullable: true
      minimum: 1
    VstOption:
      description: "For `/vst` and the paper's methods. Default `mean_matching`."
      type: string
      nullable: true
      enum: [mean_matching, anscombe, bartlett, null]
    MethodOption:
      description: "Default `adaptive`. The other three are the paper's methods."
      type: string
      nullable: true
      enum: [adaptive, blockjs, neighcoeff, visushrink, null]
    ConfidenceOption:
      description: "Adds `lower` and `upper`: a pointwise band for the curve, not for new observations."
      type: number
      nullable: true
      # Strictly between 0 and 1. Validators disagree on how an exclusive bound is written.
      minimum: 1.0e-300
      maximum: 0.9999999999999999
    DispersionOption:
      description: "A factor on the family's variance. Default `auto` for `adaptive`, and 1 for the others."
      anyOf: [{type: number, nullable: true, minimum: 1.0e-50, maximum: 1.0e+50}, {type: string, enum: [auto]}]
    SmoothingOption:
      description: "Default 1. Larger is smoother: a factor on the noise variance that the shrinkage assumes."
      type: number
      nullable: true
      minimum: 0.000001
      maximum: 1000000
    Length:
      description: "A duration such as `5m`, `1d`, `1w` or `1y`, or a number in the times' own unit: seconds for dates, and points without times."
      anyOf: [{type: string, nullable: true}, {type: number}]
    WindowOption:
      description: "For `adaptive`: what each value was averaged or summed over, at most. `auto` (default), `none` or a length."
      allOf: [{$ref: "#/components/schemas/Length"}]
    PeriodOption:
      description: "For `adaptive`: the cycles. `auto` (default), `none`, a length, or up to four."
      anyOf: [{$ref: "#/components/schemas/Length"}, {type: array, minItems: 1, maxItems: 4, items: {$ref: "#/components/schemas/Length"}}]
    TrendOption:
      description: "For `adaptive`: adds `trend`, the calm curve without its cycle, and with `confidence` also `trend_lower` and `trend_upper`."
      type: boolean
      nullable: true
    IncidentsOption:
      description: "For `adaptive`: adds the list `incidents`, the curve `expected`, and the normal range from `expected_lower` to `expected_upper`."
      type: boolean
      nullable: true
    SensitivityOption:
      description: "With `incidents`: larger reports more, and smaller fewer. The default is 1."
      type: number
      nullable: true
      minimum: 0.01
      maximum: 100
    ForecastOption:
      description: "For `adaptive`: adds `forecast`, for a whole number of steps, a length such as `28d`, or up to a date. It may reach as far ahead as the series is long."
      anyOf: [{type: integer, minimum: 1}, {type: string, nullable: true}]
    MinChangeOption:
      description: "With `incidents`: the least relative change that is reported, such as 0.1."
      type: number
      nullable: true
      minimum: 0
      maximum: 1000
    AdaptAfterOption:
      description: "With `incidents`: how long a change lasts before it is the new normal."
      allOf: [{$ref: "#/components/schemas/Length"}]
    TotalsOption:
      description: "With `forecast`: adds `forecast.totals`, for each `1d`, `1w`, `1mo`, `3mo`, `6mo` or `1y` of the calendar that it touches."
      type: string
      nullable: true
    AgainstOption:
      description: "What the period is compared with: the forecast (default), the period just before, or the same weekdays a year before."
      type: string
      nullable: true
      enum: [expected, previous, last_year, null]
    CombineOption:
      description: "How /explain puts series together. By default counts are added, and other values averaged."
      type: string
      nullable: true
      enum: [sum, mean, null]
    HolidaysOption:
      description: "With `incidents`, `trend` or `forecast`: a country or a part of one, such as `US` or `AU-VIC`. `/families` lists them."
      type: string
      nullable: true
    CalendarOption:
      description: "With `incidents`, `trend` or `forecast`: your own dates, on the series' local clock. Those with the same name share one effect."
      type: array
      nullable: true
      maxItems: 1000
      items:
        type: object
        required: [name, start]
        additionalProperties: false
        properties:
          name: {type: string, minLength: 1, maxLength: 100}
          start: {type: string, description: "A date such as `2026-02-13`, or a time such as `2026-02-13T18:00`."}
          end: {type: string, description: "It is included. By default it is `start`."}
    GridOption:
      description: "An estimate for each input value in input order (default; each bin of `events`), for each time step, or for each bin."
      type: string
      nullable: true
      enum: [input, regular, bins, null]
    ResidualsOption:
      description: "Adds the Pearson residuals: each point's distance from the curve, in standard deviations."
      type: boolean
      nullable: true
    WaveletOption:
      description: "For the paper's methods. Default `sym8`."
      type: string
      nullable: true
      enum: [haar, db2, db3, db4, db5, db6, db7, db8, db9, db10, sym4, sym5, sym6, sym7, sym8, sym9, sym10, coif1, coif2, coif3, coif4, coif5, null]
    BoundaryOption:
      description: "For the paper's methods. Default `symmetric`, with which neither end leaks into the other."
      type: string
      nullable: true
      enum: [symmetric, periodic, null]
    CoarseLevelOption:
      description: "For the paper's methods: about 2 to this power scaling coefficients are left as they are. Default 3, or less under 32 bins."
      type: integer
      nullable: true
      minimum: 0
      maximum: 30
    BlockLengthOption:
      description: "For `blockjs`. Default ⌊ln n⌋."
      type: integer
      nullable: true
      minimum: 1
    DirectionOption:
      description: "Default `forward`. `inverse` takes stabilised `values`, and needs the family's parameters."
      type: string
      nullable: true
      enum: [forward, inverse, null]
    FormatOption:
      description: "By default it follows `Accept`, and is `json`. `/vst` draws no pictures."
      type: string
      nullable: true
      enum: [json, rows, csv, png, svg, null]
    WidthOption:
      description: "Of a picture, in pixels. Default 960."
      type: integer
      nullable: true
      minimum: 200
      maximum: 2400
    HeightOption:
      description: "Of a picture, in pixels. Default 400, or 200 for each series."
      type: integer
      nullable: true
      minimum: 200
      maximum: 2400
    Params:
      type: object
      nullable: true
      description: |
        The family's parameters. `size`, `shape`, `sd`, `concentration` and the `scale` of `gamma_poisson` may be left
        out; they are then estimated, and reported in `diagnostics.params`.
      additionalProperties: false
      properties:
        size: {type: number, nullable: true, description: "`negative_binomial`: r, in the variance μ + μ²/r."}
        shape: {type: number, nullable: true, description: "`gamma`, `exponential`, `ghs`: r. `inverse_gaussian`: λ."}
        sd: {type: number, nullable: true, description: "`gaussian`: the standard deviation of one value."}
        scale: {type: number, nullable: true, description: "`gamma_poisson`: σ, in the variance (1 + σ)μ. `tweedie`: the variance at mean 1, by default 1."}
        concentration: {type: number, nullable: true, description: "`beta_binomial`: k."}
        power: {type: number, nullable: true, description: "`tweedie`: p, from 1 to 10."}
        variance: {type: array, nullable: true, minItems: 1, maxItems: 9, items: {type: number}, description: "`custom`: polynomial coefficients, constant first."}
    Value:
      description: A number; `true` or `false` for 1 or 0; `null` for a gap. Quoted numbers are read, and `NaN`, `"NA"` and `""` are gaps.
      anyOf: [{type: number, nullable: true}, {type: boolean}, {type: string}]
    Values:
      type: array
      nullable: true
      description: The observations, in order unless there are `times`. Counts need not be whole.
      items: {$ref: "#/components/schemas/Value"}
    Weights:
      description: One number above zero, or one for each value. Zero or `null` makes its row a gap.
      anyOf: [{type: number}, {$ref: "#/components/schemas/Values"}]
    Time:
      description: |
        Unix seconds, milliseconds, microseconds or nanoseconds, told apart by their size; or a date, in ISO 8601 or a
        usual spelling. A date without a zone is read as UTC.
      anyOf: [{type: number}, {type: string}]
    Times:
      type: array
      nullable: true
      items: {$ref: "#/components/schemas/Time"}
    Labels:
      type: object
      nullable: true
      additionalProperties: {type: string}
    TableText:
      type: string
      description: |
        A table as it was saved. The encoding, delimiter, title, header, decimal mark, date spelling and the columns'
        roles are worked out from the whole file. What stays ambiguous is refused, naming the option that settles it.
      example: "date,orders\n2026-03-01,12\n2026-03-02,15\n2026-03-03,9\n"
    PackedTable:
      type: string
      format: binary
      description: A workbook, or a zip archive with one table. Its unpacked size counts against the limit on a body.
    Upload:
      type: object
      description: One file of any kind that a body may be, under any name. The other fields are options.
      properties:
        file: {type: string, format: binary}
      additionalProperties: {type: string}
    JsonTable:
      description: |
        Any other JSON that holds a table, however it is nested: rows as objects or arrays, parallel arrays, or a map from
        time to value. JSON Lines are read too. Its options stand in the query.
      anyOf:
        - {type: array, items: {anyOf: [{type: object}, {type: array, items: {}}]}}
        - {type: object, not: {required: [family]}}
    Data:
      type: object
      properties:
        name: {type: string, nullable: true, maxLength: 2048, description: "Comes back with the answer, and titles a picture."}
        labels: {$ref: "#/components/schemas/Labels"}
        params: {$ref: "#/components/schemas/Params"}
        values: {$ref: "#/components/schemas/Values"}
        trials:
          description: For `binomial` and `beta_binomial`.
          allOf: [{$ref: "#/components/schemas/Weights"}]
        exposure:
          description: For `poisson`, `negative_binomial` and `gamma_poisson`. The estimate is then per unit of exposure.
          allOf: [{$ref: "#/components/schemas/Weights"}]
        times:
          description: |
            One for each value, in any order. Jitter of a fraction of a step is absorbed, absent steps are gaps, and
            rows that share a step are pooled. A stray time far from the others is refused.
          allOf: [{$ref: "#/components/schemas/Times"}]
        events:
          description: In place of `values`, arrival times to count into `bins` bins (by default up to 1,024) or bins of `step`.
          allOf: [{$ref: "#/components/schemas/Times"}]
        family: {$ref: "#/components/schemas/FamilyOption"}
        counter: {$ref: "#/components/schemas/CounterOption"}
        missing: {$ref: "#/components/schemas/MissingOption"}
        aggregate: {$ref: "#/components/schemas/AggregateOption"}
        as_of: {$ref: "#/components/schemas/AsOfOption"}
        timezone: {$ref: "#/components/schemas/TimezoneOption"}
        step: {$ref: "#/components/schemas/StepOption"}
        start: {$ref: "#/components/schemas/StartOption"}
        end: {$ref: "#/components/schemas/EndOption"}
        time_unit: {$ref: "#/components/schemas/TimeUnitOption"}
        date_order: {$ref: "#/components/schemas/DateOrderOption"}
        bin_size: {$ref: "#/components/schemas/BinSizeOption"}
        bins: {$ref: "#/components/schemas/BinsOption"}
        vst: {$ref: "#/components/schemas/VstOption"}
    Series:
      allOf:
        - $ref: "#/components/schemas/Data"
        - type: object
          properties:
            method: {$ref: "#/components/schemas/MethodOption"}
            confidence: {$ref: "#/components/schemas/ConfidenceOption"}
            dispersion: {$ref: "#/components/schemas/DispersionOption"}
            smoothing: {$ref: "#/components/schemas/SmoothingOption"}
            window: {$ref: "#/components/schemas/WindowOption"}
            period: {$ref: "#/components/schemas/PeriodOption"}
            trend: {$ref: "#/components/schemas/TrendOption"}
            incidents: {$ref: "#/components/schemas/IncidentsOption"}
            sensitivity: {$ref: "#/components/schemas/SensitivityOption"}
            forecast: {$ref: "#/components/schemas/ForecastOption"}
            min_change: {$ref: "#/components/schemas/MinChangeOption"}
            adapt_after: {$ref: "#/components/schemas/AdaptAfterOption"}
            totals: {$ref: "#/components/schemas/TotalsOption"}
            exclude: {description: "Stretches not to learn from, as in the query or as a list.", anyOf: [{type: string, nullable: true}, {type: array, items: {}}]}
            holidays: {$ref: "#/components/schemas/HolidaysOption"}
            calendar: {$ref: "#/components/schemas/CalendarOption"}
            grid: {$ref: "#/components/schemas/GridOption"}
            residuals: {$ref: "#/components/schemas/ResidualsOption"}
            wavelet: {$ref: "#/components/schemas/WaveletOption"}
            boundary: {$ref: "#/components/schemas/BoundaryOption"}
            coarse_level: {$ref: "#/components/schemas/CoarseLevelOption"}
            block_length: {$ref: "#/components/schemas/BlockLengthOption"}
    SmoothRequest:
      allOf:
        - $ref: "#/components/schemas/Series"
        - type: object
          properties:
            format: {$ref: "#/components/schemas/FormatOption"}
            width: {$ref: "#/components/schemas/WidthOption"}
            height: {$ref: "#/components/schemas/HeightOption"}
    BatchRequest:
      description: |
        Fields at the top are defaults for each series. A series that names another family does not take the
        default `params`, `trials` or `exposure`.
      allOf:
        - $ref: "#/components/schemas/SmoothRequest"
        - type: object
          properties:
            series: {type: array, items: {$ref: "#/components/schemas/Series"}}
            since: {description: For /explain., anyOf: [{type: number}, {type: string}]}
            until: {description: For /explain., anyOf: [{type: number}, {type: string}]}
            by: {description: For /explain., anyOf: [{type: string}, {type: array, items: {type: string}}]}
            against: {$ref: "#/components/schemas/AgainstOption"}
            combine: {$ref: "#/components/schemas/CombineOption"}
            control: {description: For /explain., type: string}
    VstRequest:
      allOf:
        - $ref: "#/components/schemas/Data"
        - type: object
          properties:
            direction: {$ref: "#/components/schemas/DirectionOption"}
            format: {$ref: "#/components/schemas/FormatOption"}
    PrometheusEnvelope:
      type: object
      description: Has `data` as Prometheus defines it for the route, or an error.
      required: [status]
      properties:
        status: {type: string, enum: [success, error]}
        errorType: {type: string}
        error: {type: string}
        warnings: {type: array, items: {type: string}}
    PrometheusAnswer:
      type: object
      description: The answer of `/api/v1/query_range`, as it comes. `NaN` and `±Inf` are gaps.
      required: [status]
      properties:
        status: {type: string}
        data:
          type: object
          properties:
            resultType: {type: string, enum: [matrix]}
            result:
              type: array
              items:
                type: object
                properties:
                  metric: {$ref: "#/components/schemas/Labels"}
                  values: {type: array, items: {type: array, minItems: 2, maxItems: 2, items: {anyOf: [{type: number}, {type: string}]}}}
    Numbers:
      type: array
      items: {type: number}
    NumbersWithGaps:
      type: array
      items: {type: number, nullable: true}
    Curve:
      type: object
      description: Has `estimate`, or with `format=rows` has `rows` in place of all the arrays.
      required: [diagnostics, warnings]
      additionalProperties: false
      properties:
        name: {type: string}
        labels: {$ref: "#/components/schemas/Labels"}
        estimate: {$ref: "#/components/schemas/Numbers"}
        lower: {$ref: "#/components/schemas/Numbers"}
        upper: {$ref: "#/components/schemas/Numbers"}
        trend: {$ref: "#/components/schemas/Numbers"}
        trend_lower: {$ref: "#/components/schemas/Numbers"}
        trend_upper: {$ref: "#/components/schemas/Numbers"}
        expected:
          description: What was normal at each point, as predicted from those before it. It has no spikes or dips.
          allOf: [{$ref: "#/components/schemas/Numbers"}]
        expected_lower:
          description: With `expected_upper`, where a normal value lies, at `confidence` or else 0.99.
          allOf: [{$ref: "#/components/schemas/Numbers"}]
        expected_upper: {$ref: "#/components/schemas/Numbers"}
        incidents: {type: array, description: In the order of time., items: {$ref: "#/components/schemas/Incident"}}
        passed_over: {type: array, description: "Departures that were seen and are not incidents, each with its `reason`.", items: {$ref: "#/components/schemas/Incident"}}
        read: {$ref: "#/components/schemas/Receipt"}
        effects:
          description: With `incidents`, `trend` or `forecast`, the calendar's effects, by name.
          type: array
          items:
            type: object
            required: [name, factor, dates]
            additionalProperties: false
            properties:
              name: {type: string}
              factor: {type: number, description: The value on its days over the usual one.}
              dates: {type: integer, description: How many days it was learnt from.}
        forecast: {$ref: "#/components/schemas/ForecastAnswer"}
        residuals: {$ref: "#/components/schemas/NumbersWithGaps"}
        times:
          description: As they were sent on the `input` grid. Otherwise the start of each step or bin, in the same unit or in ISO 8601.
          allOf: [{$ref: "#/components/schemas/Times"}]
        rows: {type: array, items: {$ref: "#/components/schemas/Row"}}
        diagnostics: {$ref: "#/components/schemas/Diagnostics"}
        warnings: {$ref: "#/components/schemas/Warnings"}
    ForecastAnswer:
      type: object
      description: The steps after the series. With `format=rows` they are the last rows, and the arrays are left out here.
      required: [steps]
      additionalProperties: false
      properties:
        steps: {type: integer}
        times:
          description: On the series' calendar and clock. Without times, the points' numbers.
          allOf: [{$ref: "#/components/schemas/Times"}]
        expected: {$ref: "#/components/schemas/Numbers"}
        expected_lower:
          description: With `expected_upper`, where a value lies, at `confidence` or else 0.8. Proportions assume the usual trials.
          allOf: [{$ref: "#/components/schemas/Numbers"}]
        expected_upper: {$ref: "#/components/schemas/Numbers"}
        total:
          description: Of the sum over all those steps. Proportions, rates per exposure, means and overlapping windows have none.
          type: object
          required: [expected, lower, upper]
          additionalProperties: false
          properties: {expected: {type: number}, lower: {type: number}, upper: {type: number}}
        totals:
          description: One for each period of the option `totals`. `expected` and its limits include `so_far`.
          type: array
          items:
            type: object
            required: [start, end, so_far, expected, lower, upper]
            additionalProperties: false
            properties: {start: {type: string}, end: {type: string}, so_far: {type: number}, expected: {type: number}, lower: {type: number}, upper: {type: number}}
        backtest:
          description: The same forecast, made at earlier times in this series. A very short series has none.
          type: object
          required: [error, naive_error, covered, origins, steps]
          additionalProperties: false
          properties:
            error: {type: number, description: The mean absolute error.}
            naive_error: {type: number, description: That of repeating the last cycle.}
            covered: {type: number, description: The share of the values that the range held.}
            origins: {type: integer, description: How many forecasts were made.}
            steps: {type: integer, description: How far each reached.}
    Incident:
      type: object
      required: [kind, first, last, observed, expected, score, ongoing]
      additionalProperties: false
      properties:
        kind: {type: string, enum: [spike, dip, shift], description: A shift is a change that lasts.}
        first: {type: integer, description: "An index into the answer's arrays. A shift has the first point of its new level as `first` and `last`."}
        last: {type: integer, description: It is inside the incident too.}
        start: {$ref: "#/components/schemas/Time"}
        end: {$ref: "#/components/schemas/Time"}
        observed: {type: number, description: "The data's mean over it, on the curve's scale. For a shift, the level after it."}
        expected: {type: number, description: "The mean of `expected` over it. For a shift, the level before it."}
        score: {type: number, description: Its size in standard deviations.}
        ongoing: {type: boolean, description: "It reaches the last point, so it may yet turn out to be a shift."}
        reason: {type: string, enum: [small, habit, common], description: Why it was passed over.}
        day: {type: string, description: "The holiday, or the name in `calendar`, on which it begins."}
    Row:
      type: object
      required: [time]
      additionalProperties: false
      properties:
        time:
          description: The row's number from 0, if no times were sent.
          allOf: [{$ref: "#/components/schemas/Time"}]
        value: {type: number, nullable: true, description: "As sent on the `input` grid; otherwise the total of the step or bin."}
        observed: {type: number, nullable: true, description: "The data on the curve's scale, where `value` is not: per trial, per unit of exposure, per point, or a counter's increase."}
        estimate: {type: number, nullable: true, description: "Null in the rows of a forecast, as the other curves are, and where `/vst` inverts a gap."}
        lower: {type: number, nullable: true}
        upper: {type: number, nullable: true}
        trend: {type: number, nullable: true}
        trend_lower: {type: number, nullable: true}
        trend_upper: {type: number, nullable: true}
        expected: {type: number, nullable: true, description: "With `forecast` and without `incidents`, only the rows of the forecast have it."}
        expected_lower: {type: number, nullable: true}
        expected_upper: {type: number, nullable: true}
        incident: {type: string, nullable: true, enum: [spike, dip, shift, null], description: The kind of incident that the row is in.}
        residual: {type: number, nullable: true}
        transformed: {type: number, nullable: true}
        sum: {type: number}
        sd: {type: number, nullable: true}
    Batch:
      type: object
      required: [series, warnings]
      additionalProperties: false
      properties:
        series:
          type: array
          items:
            oneOf: [{$ref: "#/components/schemas/Curve"}, {$ref: "#/components/schemas/FailedSeries"}]
        read: {$ref: "#/components/schemas/Receipt"}
        warnings:
          description: About the body as a whole.
          allOf: [{$ref: "#/components/schemas/Warnings"}]
    Explanation:
      type: object
      required: [summary, since, until, observed, expected, change, change_lower, change_upper, unusual, causes, warnings]
      properties:
        summary: {type: string, description: "A few plain sentences, with the warnings that change what a figure means."}
        since: {$ref: "#/components/schemas/Time"}
        until: {$ref: "#/components/schemas/Time"}
        observed: {type: number, description: "Of all series together: a total, a pooled ratio or a mean."}
        expected: {type: number}
        change: {type: number, nullable: true, description: "`observed` over `expected`, less 1. It is null if nothing was expected."}
        change_lower: {type: number, nullable: true, description: "Its range, at `confidence` or else 0.95. Null is no limit."}
        change_upper: {type: number, nullable: true}
        difference: {type: number, description: "`observed` less `expected`."}
        difference_lower: {type: number, nullable: true}
        difference_upper: {type: number, nullable: true}
        read: {$ref: "#/components/schemas/Receipt"}
        contributions:
          type: object
          description: For each label, its 20 values with the largest differences, and then the others. The differences add up to the whole's.
          additionalProperties:
            type: array
            items:
              type: object
              required: [observed, expected, difference]
              properties:
                value: {type: string}
                others: {type: boolean}
                observed: {type: number, nullable: true}
                expected: {type: number, nullable: true}
                difference: {type: number, nullable: true}
        unusual: {type: boolean, description: That range leaves out zero.}
        family: {type: string}
        series: {type: integer, description: How many were read.}
        causes:
          type: array
          description: The few slices that changed otherwise than the rest, in the order of their part in the change.
          items:
            type: object
            required: [labels, kind, observed, expected, share, score]
            properties:
              labels: {$ref: "#/components/schemas/Labels"}
              kind: {type: string, enum: [rate, mix]}
              observed: {type: number, description: "In a mix, this and `expected` are the slice's share of the trials."}
              expected: {type: number}
              change: {type: number, nullable: true}
              share: {type: number, description: Its part of the whole's change.}
              score: {type: number, description: In standard deviations.}
        rows: {type: array, description: "With `format=rows`: the lines of the CSV.", items: {type: object}}
        times: {$ref: "#/components/schemas/Times"}
        curves:
          type: array
          description: "With `format=rows`, for the whole and each cause: its `data` at `times`, and what was `expected` from `since` to `until`."
          items: {type: object, properties: {data: {$ref: "#/components/schemas/NumbersWithGaps"}, expected: {$ref: "#/components/schemas/NumbersWithGaps"}}}
        warnings: {$ref: "#/components/schemas/Warnings"}
    FailedSeries:
      type: object
      required: [name, error]
      additionalProperties: false
      properties:
        name: {type: string}
        labels: {$ref: "#/components/schemas/Labels"}
        error: {$ref: "#/components/schemas/Problem"}
    Stabilised:
      type: object
      description: Forward has `transformed`, `sums` and `sd`. Inverse has `estimate`.
      required: [diagnostics, warnings]
      additionalProperties: false
      properties:
        name: {type: string}
        labels: {$ref: "#/components/schemas/Labels"}
        read: {$ref: "#/components/schemas/Receipt"}
        transformed:
          description: H of each bin; `null` for an empty one.
          allOf: [{$ref: "#/components/schemas/NumbersWithGaps"}]
        sums: {$ref: "#/components/schemas/Numbers"}
        sd:
          description: The noise standard deviation of each transformed value.
          allOf: [{$ref: "#/components/schemas/NumbersWithGaps"}]
        estimate:
          description: G⁻¹ of each value, clamped to the family's range.
          allOf: [{$ref: "#/components/schemas/NumbersWithGaps"}]
        times: {$ref: "#/components/schemas/Times"}
        rows: {type: array, items: {$ref: "#/components/schemas/Row"}}
        diagnostics: {$ref: "#/components/schemas/Diagnostics"}
        warnings: {$ref: "#/components/schemas/Warnings"}
    Diagnostics:
      type: object
      description: Every choice made for the caller, and what is needed to trust the fit. A field that does not apply is absent.
      required: [family, params, "n"]
      additionalProperties: false
      properties:
        family: {type: string}
        params: {$ref: "#/components/schemas/Params"}
        estimated_param: {type: string, description: The parameter that was estimated.}
        "n": {type: integer, description: "Points on the grid, gaps included."}
        rows: {type: integer, description: Values or events sent.}
        missing: {type: integer, description: "Points that are gaps, absent time steps included."}
        bins: {type: integer}
        bin_size: {type: number, description: Points in a bin; their mean if `bins` does not divide `n`.}
        mean_count_per_bin: {type: number, description: "Counts, or the rarer outcome, in a bin that is not empty."}
        dispersion: {type: number, description: "The estimated ratio of observed to family variance, whichever factor was used."}
        dispersion_used: {type: number, description: The factor that the fit assumed at a typical point.}
        window: {type: number, description: "The steps that each value is a mean over; 1 for independent points."}
        corrected: {type: integer, description: "The points that the check moved, because the data there stood further from the curve than their noise allows."}
        periods: {type: array, items: {type: number}, description: "The cycles in force, in points, shortest first."}
        method: {type: string}
        grid: {type: string}
        confidence: {type: number}
        smoothing: {type: number}
        vst: {type: string}
        wavelet: {type: string}
        boundary: {type: string}
        coarse_level: {type: integer}
        block_length: {type: integer}
        stepped_share: {type: number, description: "`adaptive`: the mean share of the stepped curve in its blend with the smooth one."}
        effective_df: {type: number, description: "Effective degrees of freedom: 1 for a constant, and `n` for no smoothing."}
        residual_variance: {type: number, description: Of the bins' Pearson residuals. Near 1 or a little under is right.}
        residual_autocorrelation: {type: number, description: Their lag-1 autocorrelation. Near 0 is right.}
        levels:
          type: array
          description: The wavelet levels, coarsest first.
          items:
            type: object
            required: [width, coefficients, kept]
            properties:
              width: {type: integer, description: Bins under one coefficient.}
              coefficients: {type: integer}
              kept: {type: number, description: "How many are not zero; for `adaptive`, the sum of their squared gains."}
        step_seconds: {type: number}
        step_months: {type: integer, description: If the step is calendar months.}
        time_unit: {type: string}
        date_order: {type: string}
        columns:
          type: object
          description: The columns of a table that were read.
          properties: {value: {type: string}, time: {type: string}, trials: {type: string}, exposure: {type: string}}
        direction: {type: string}
        a: {type: number, description: "`/vst`: H = G((X + a)/(m + b)) for a bin of m observations with sum X."}
        b: {type: number}
        trials: {type: number, description: "`/vst`: the mean trials of a point, which H is scaled for. Send it to the inverse."}
    Receipt:
      type: object
      description: What was read of a table.
      required: [rows, used, columns, series_columns, combined, sum]
      additionalProperties: false
      properties:
        rows: {type: integer, description: Its rows of data.}
        used: {type: integer, description: How many were kept.}
        columns: {type: array, items: {type: string}, description: "All that it has, up to 200."}
        time_column: {type: string}
        value_column: {type: string}
        series_columns: {type: array, items: {type: string}}
        combined: {type: string, enum: [sum, mean, count, distinct, none], description: What was done with rows that share a step.}
        sum: {type: number, nullable: true, description: Of the values used.}
    Warnings:
      type: array
      items:
        type: object
        required: [code, message]
        properties:
          code:
            type: string
            description: Later releases may add codes.
            x-extensible-enum: [
              blank_rows, correlated_residuals, counter_resets, date_order_inferred, empty_result, irregular_times,
              low_counts, mostly_gaps, non_integer_counts, nothing_shrunk, overdispersed, partial_bin, pooled_rows, partial_answer,
              same_transform, short_rows, short_series, skipped_lines, trials_inferred, unit_dropped,
              beating_counter, counter_falls, little_smoothing, overlapping_windows, period_unused, repeated_readings, search_skipped,
              time_format_inferred, total_row, unsaved_formulas, unused_option, unused_tables, withheld_values, wrapped_times,
              unused_columns, unweighted_values, upstream_warning, missing_code, negative_counts, partial_period,
              extrapolated, short_history, weak_forecast, unseen_phases, section_headings, similar_names,
              absent_steps, averaged_series, blended_groups, partial_total, total_series, unknown_charset, unknown_holidays, unmatched_steps]
          message: {type: string, description: "What happened, and what to do about it."}
    Problem:
      type: object
      description: RFC 9457.
      required: [type, title, status, code, detail]
      additionalProperties: false
      properties:
        type: {type: string}
        title: {type: string}
        status: {type: integer}
        code:
          type: string
          description: Stable. Later releases may add codes.
          x-extensible-enum: [
              ambiguous, body_too_large, caller_left, conflict, deadline_exceeded, internal_error, invalid_option,
              invalid_parameter, invalid_time, invalid_value, length_mismatch, malformed_body, malformed_query,
              memory_full, method_not_allowed, missing_field, no_data, not_acceptable, not_applicable, not_found,
              numeric_overflow, out_of_range, queue_full, shutting_down, slow_body, stray_time, too_many_points,
              too_many_series, unknown_field, unsupported_encoding, unsupported_media_type, upstream_error]
        detail: {type: string, description: The cause and the cure.}
        pointer: {type: string, description: "A JSON Pointer to the field or value. A query option is named as if it stood in the body."}
        line: {type: integer, description: From 1.}
        column: {type: integer, description: "From 1: a table's cell, or a character of JSON."}
        columns: {type: array, items: {type: string}, description: "Those of the table, if it was read that far."}
        request_id: {type: string}
      example:
        type: about:blank
        title: Unprocessable Entity
        status: 422
        code: out_of_range
        detail: "values[1] is -2, but family poisson takes 0 or more. Correct it, send null for a gap, or use family gaussian, which takes either sign."
        pointer: /values/1
    Catalogue:
      type: object
      required: [version, families, methods, wavelets, limits]
      additionalProperties: false
      properties:
        version: {type: string}
        holidays: {type: array, items: {type: string}, description: The values of that option.}
        holiday_names: {type: object, additionalProperties: {type: string}, description: The country of each code.}
        data_source: {type: boolean, description: The routes under `/prometheus` are on.}
        families:
          type: array
          items:
            type: object
            required: [name, use, domain, variance, estimate, trials, exposure, params]
            properties:
              name: {type: string}
              use: {type: string}
              domain: {type: string}
              variance: {type: string}
              estimate: {type: string}
              trials: {type: boolean, description: It needs trials.}
              exposure: {type: boolean, description: It takes an exposure.}
              params:
                type: array
                items:
                  type: object
                  properties:
                    name: {type: string}
                    meaning: {type: string}
                    required: {type: boolean}
                    estimable: {type: boolean}
                    default: {type: number}
        methods: &names {type: array, items: {type: string}}
        wavelets: *names
        transforms: *names
        boundaries: *names
        grids: *names
        formats: *names
        smoothing: &range
          type: object
          properties: {min: {type: number}, max: {type: number}, suggested: {type: array, items: {type: number}}}
        confidence: *range
        limits:
          type: object
          additionalProperties: false
          properties:
            max_body_bytes: {type: integer}
            max_points: {type: integer}
            max_series: {type: integer}
            max_picture_series: {type: integer}
            max_picture_side: {type: integer}
            timeout_seconds: {type: number}
            workers: {type: integer}
            queue: {type: integer}
            memory_bytes: {type: integer}
