package datasource

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/url"
	"strings"

	"github.com/klauspost/compress/gzip"

	"ratecurve/internal/datasource/promql"
	"ratecurve/internal/datasource/watch"
	"ratecurve/internal/engine"
	"ratecurve/internal/fault"
	"ratecurve/internal/options"
)

// longestForm bounds a request's body. Grafana lists every value of a variable in a query, which can take 100 kB.
const longestForm = 1 << 20

// usualForm is a length that nearly all forms are within.
const usualForm = 8 << 10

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
	err := c.chargeForm(len(text))
	if err != nil {
		return err
	}
	if c.form, err = url.ParseQuery(text); err != nil {
		return badData("The parameters do not parse. Percent-encode characters such as ; and %.")
	}
	for _, name := range [...]string{"confidence", "smoothing", "period"} {
		if values := c.form[name]; name == "period" && values != nil {
			err = cmp.Or(err, c.options.Set(name, strings.Join(values, ","), options.Batch, nil))
		} else if values != nil {
			err = cmp.Or(err, c.options.Set(name, values[0], options.Batch, nil))
		}
		c.form.Del(name)
	}
	if err = cmp.Or(err, c.readSettings()); err != nil {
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

// readSettings takes those of what is normal from the form, or else the operator's.
func (c *call) readSettings() error {
	c.settings = c.Upstream.normal
	c.settings.Confidence, c.settings.NoCycle = c.options.Fit.Confidence, c.options.Period.None
	for _, length := range c.options.Period.All() {
		c.settings.Periods = append(c.settings.Periods, length.Seconds)
	}
	for _, name := range append([]string{"min_change", "adapt_after"}, NormalOptions...) {
		if c.form.Has(name) {
			if err := SetNormalOption(&c.settings, name, c.form.Get(name)); err != nil {
				return err
			}
			c.form.Del(name)
		}
	}
	return nil
}

// NormalOptions are those of the API that apply to what is normal here too, and that an operator may set for all.
var NormalOptions = []string{"timezone", "holidays", "sensitivity"}

// SetNormalOption reads one of them.
func SetNormalOption(s *watch.Settings, name, text string) error {
	var o options.Options
	err := o.Set(name, text, options.Batch, nil)
	s.Zone, s.Holidays, s.Sensitivity = cmp.Or(o.Time().Zone, s.Zone), cmp.Or(o.Holidays, s.Holidays), cmp.Or(o.Fit.Sensitivity, s.Sensitivity)
	if name == "min_change" {
		s.MinChange = o.MinChange()
	}
	for _, length := range o.AdaptAfter.All() {
		s.AdaptAfter = length.Seconds
	}
	return err
}

// chargeForm accounts for a form: its text, its values, and their encoding for each request to the upstream.
// A usual one is within what any connection holds, so it is read however full the memory is.
func (c *call) chargeForm(length int) error {
	const copies = 16
	if length <= usualForm {
		return nil
	}
	return c.run.Charge(copies * int64(length))
}

// readBody returns the body's parameters, URL-encoded.
func (c *call) readBody() (string, error) {
	source := io.LimitReader(c.Body, longestForm+1)
	if strings.EqualFold(c.Header.Get("Content-Encoding"), "gzip") {
		zipped, err := gzip.NewReader(source)
		if err != nil {
			return "", badData("The body is not valid gzip. Send it again, whole.")
		}
		source = io.LimitReader(zipped, longestForm+1)
	}
	text, err := io.ReadAll(io.LimitReader(source, usualForm+1))
	if err == nil && len(text) > usualForm {
		var body *engine.Body
		body, err = c.run.ReadBody(io.MultiReader(bytes.NewReader(text), source), -1)
		defer body.Release()
		text = body.Bytes
	}
	media, params, _ := mime.ParseMediaType(c.Header.Get("Content-Type"))
	switch {
	case isOverload(err):
		return "", err
	case err != nil:
		return "", badData("The body is cut short, or came too slowly. Send it again, whole.")
	case len(text) > longestForm:
		return "", badData(fmt.Sprintf("The parameters are longer than the limit of %d bytes. Send a shorter query.", longestForm))
	case media == "multipart/form-data":
		return fromMultipart(text, params["boundary"])
	case len(text) > 0 && media != formType:
		return "", badData("The body's Content-Type is " + fault.Quote(media) + ". Send the parameters as " + formType + ", or in the URL.")
	}
	return string(text), nil
}

// fromMultipart takes the fields and passes over files, as Prometheus does.
func fromMultipart(text []byte, boundary string) (string, error) {
	form, err := multipart.NewReader(bytes.NewReader(text), boundary).ReadForm(2 * longestForm) // all fits, so no file is written
	if err != nil {
		return "", badData("The multipart form does not parse. Check its boundary, or send the parameters as " + formType + ".")
	}
	return url.Values(form.Value).Encode(), nil
}

const formType = "application/x-www-form-urlencoded"
