package handler

import (
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/munnerz/goautoneg"

	"ratecurve/internal/fault"
	"ratecurve/internal/ingest"
)

// warningsHeader lists the codes of the warnings, for the formats that have no place for them.
const warningsHeader = "X-Ratecurve-Warnings"

var mediaTypes = map[ingest.Format]string{
	ingest.JSONFormat: jsonType, ingest.RowsFormat: jsonType, ingest.CSVFormat: "text/csv; charset=utf-8",
	ingest.PNGFormat: "image/png", ingest.SVGFormat: "image/svg+xml",
}

func (c *call) pictured() bool { return c.format == ingest.PNGFormat || c.format == ingest.SVGFormat }

// chooseFormat takes the format option, or else the Accept header.
func (c *call) chooseFormat(r *http.Request) error {
	o := &c.request.Options
	if c.format = o.Format.Value; !o.Format.Set {
		if c.format = negotiate(r.Header.Get("Accept"), c.route != ingest.VST); c.format == "" {
			return newProblem(http.StatusNotAcceptable, "not_acceptable", "The Accept header allows none of this route's answers. Accept application/json or text/csv; /smooth also draws image/png and image/svg+xml.")
		}
	}
	if c.pictured() {
		return c.checkPicture()
	}
	if side := o.FirstGiven("width", "height"); side != "" {
		return fault.New(fault.NotApplicable, "/"+side, "%s applies to formats png and svg. Remove it.", side)
	}
	return nil
}

func negotiate(accept string, pictures bool) ingest.Format {
	if accept == "" || accept == "*/*" {
		return ingest.JSONFormat
	}
	offers := []ingest.Format{ingest.JSONFormat, ingest.CSVFormat}
	if pictures {
		offers = append(offers, ingest.PNGFormat, ingest.SVGFormat)
	}
	wishes := goautoneg.ParseAccept(strings.ToLower(accept))
	best, bestQuality, bestDetail := ingest.Format(""), 0.0, 0
	for _, format := range offers {
		kind, rest, _ := strings.Cut(mediaTypes[format], "/")
		subtype, _, _ := strings.Cut(rest, ";")
		// The most specific wish that matches decides.
		quality, detail := 0.0, 0
		for _, wish := range wishes {
			if d := 1 + slices.Index([]string{"*/*", kind + "/*", kind + "/" + subtype}, wish.Type+"/"+wish.SubType); d > detail {
				quality, detail = wish.Q, d
			}
		}
		if quality > bestQuality || quality > 0 && quality == bestQuality && detail > bestDetail {
			best, bestQuality, bestDetail = format, quality, detail
		}
	}
	return best
}

func (c *call) write(w http.ResponseWriter, r *http.Request) {
	_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(c.config.WriteTimeout)) // the server's own is the fallback
	header := w.Header()
	header.Set("Content-Type", mediaTypes[c.format])
	header.Set("Server-Timing", c.serverTiming())
	header.Add("Vary", "Accept, Accept-Encoding")
	if codes := c.warningCodes(); len(codes) > 0 {
		header.Set(warningsHeader, strings.Join(codes, ", "))
	}
	out := c.newStream(w, c.format != ingest.PNGFormat && acceptsGzip(r))
	switch c.format {
	case ingest.JSONFormat, ingest.RowsFormat:
		c.writeJSON(out)
	case ingest.CSVFormat:
		c.writeCSV(out)
	case ingest.PNGFormat, ingest.SVGFormat:
		header.Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'")
		out.buffer = append(out.buffer, c.picture...)
	}
	out.close()
}

func (c *call) warningCodes() (codes []string) {
	for _, w := range c.request.Warnings {
		codes = append(codes, w.Code)
	}
	for _, a := range c.answers {
		for _, w := range a.warnings {
			codes = append(codes, w.Code)
		}
	}
	slices.Sort(codes)
	return slices.Compact(codes)
}
