package datasource

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"net/url"
	"strings"

	"github.com/klauspost/compress/gzip"

	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/engine"
	"ratecurve/internal/fault"
	"ratecurve/internal/series"
)

// longestForm bounds a request's body. Grafana lists every value of a variable in a query, which can take 100 kB.
const longestForm = 1 << 20

// partsParameter stands in for the marker, for a caller that does not edit the query.
const partsParameter = "smooth"

// readForm reads the parameters from the body and the URL, in Prometheus's order, and takes out the service's own.
func (c *call) readForm() error {
	text := c.URL.RawQuery
	if c.Method == http.MethodPost {
		body, err := c.readBody()
		if err != nil {
			return err
		}
		text = body + "&" + text
	}
	// The text, its values, and their encoding for each request to the upstream.
	const copies = 16
	err := c.run.Charge(copies * int64(len(text)))
	if err != nil {
		return err
	}
	if c.form, err = url.ParseQuery(text); err != nil {
		return badData("The parameters do not parse. Percent-encode characters such as ; and %.")
	}
	for _, name := range [...]string{"confidence", "smoothing", "period"} {
		if values := c.form[name]; name == "period" && values != nil {
			err = cmp.Or(err, c.options.Set(name, strings.Join(values, ","), series.Batch, nil))
		} else if values != nil {
			err = cmp.Or(err, c.options.Set(name, values[0], series.Batch, nil))
		}
		c.form.Del(name)
	}
	if err != nil {
		return badData(err.Error())
	}
	if c.form.Has(partsParameter) {
		if c.parts, err = promql.Parts(c.form.Get(partsParameter)); err != nil {
			return badParameter(partsParameter, err)
		}
		c.form.Del(partsParameter)
	}
	return nil
}

func (c *call) readBody() (string, error) {
	source := io.LimitReader(c.Body, longestForm+1)
	if strings.EqualFold(c.Header.Get("Content-Encoding"), "gzip") {
		zipped, err := gzip.NewReader(source)
		if err != nil {
			return "", badData("The body is not valid gzip. Send it again, whole.")
		}
		source = io.LimitReader(zipped, longestForm+1)
	}
	body, err := c.run.ReadBody(source, -1)
	defer body.Release()
	media, _, _ := mime.ParseMediaType(c.Header.Get("Content-Type"))
	_, cutShort := errors.AsType[engine.ReadError](err)
	switch {
	case cutShort:
		return "", badData("The body is cut short, or came too slowly. Send it again, whole.")
	case len(body.Bytes) > longestForm:
		return "", badData(fmt.Sprintf("The parameters are longer than the limit of %d bytes. Send a shorter query.", longestForm))
	case len(body.Bytes) > 0 && media != formType:
		return "", badData("The body's Content-Type is " + fault.Quote(media) + ". Send the parameters as " + formType + ", or in the URL.")
	}
	return string(body.Bytes), err
}

const formType = "application/x-www-form-urlencoded"
