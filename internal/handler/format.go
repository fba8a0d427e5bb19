package handler

import (
	"net/http"
	"slices"
	"strings"

	"ratecurve/internal/options"
	"ratecurve/internal/render"

	"github.com/munnerz/goautoneg"
)

// chooseFormat takes the format option, or else the Accept header.
func chooseFormat(r *http.Request, reply *render.Reply) error {
	if reply.Format = reply.Request.Options.Format; reply.Format == "" {
		if reply.Format = negotiate(strings.Join(r.Header.Values("Accept"), ","), reply.Route != options.VST); reply.Format == "" {
			return render.NewProblem(http.StatusNotAcceptable, "not_acceptable", "The Accept header allows none of this route's answers. Accept application/json or text/csv; /smooth also draws image/png and image/svg+xml.")
		}
	}
	return nil
}

func negotiate(accept string, pictures bool) options.Format {
	if accept == "" || accept == "*/*" {
		return options.JSONFormat
	}
	offers := []options.Format{options.JSONFormat, options.CSVFormat}
	if pictures {
		offers = append(offers, options.PNGFormat, options.SVGFormat)
	}
	wishes := goautoneg.ParseAccept(strings.ToLower(accept))
	best, bestQuality, bestDetail := options.Format(""), 0.0, 0
	for _, format := range offers {
		kind, rest, _ := strings.Cut(render.MediaTypes[format], "/")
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
