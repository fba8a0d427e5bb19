package handler

import (
	"cmp"
	"context"
	"fmt"

	"ratecurve/internal/chart"
	"ratecurve/internal/fault"
	"ratecurve/internal/ingest"
	"ratecurve/internal/pool"
	"ratecurve/internal/vec"
)

func (c *call) pictureSize() (width, height int) {
	width, height = chart.DefaultSize(len(c.plans))
	return cmp.Or(c.request.Options.Width.Value, width), cmp.Or(c.request.Options.Height.Value, height)
}

func (c *call) checkPicture() error {
	switch _, height := c.pictureSize(); {
	case c.route == ingest.VST:
		return fault.New(fault.NotApplicable, "/format", "Pictures come from /smooth and /smooth/batch. Ask /vst for json, rows or csv.")
	case len(c.plans) > chart.MaxPanels:
		return fault.New(fault.TooManySeries, "/format", "A picture shows at most %d series, and the request has %d. Send fewer, or ask for another format.", chart.MaxPanels, len(c.plans))
	case height < chart.LeastPanelHeight*len(c.plans):
		return fault.New(fault.InvalidOption, "/height", "height is %d, too little for %d series. Allow %d pixels for each.", height, len(c.plans), chart.LeastPanelHeight)
	}
	return nil
}

// draw renders the answers, if a picture was asked for.
func (c *call) draw(ctx context.Context) error {
	if !c.pictured() {
		return nil
	}
	return c.do(ctx, pool.Job{Lane: pool.Large, Run: func(*vec.Arena) (err error) {
		p := chart.Picture{SVG: c.format == ingest.SVGFormat}
		p.Width, p.Height = c.pictureSize()
		for _, a := range c.answers {
			p.Panels = append(p.Panels, a.panel())
		}
		c.picture, err = p.Render(ctx)
		return err
	}})
}

func (a *answer) panel() chart.Panel {
	p := chart.Panel{Title: a.series.Name}
	if a.problem != nil {
		p.Message = a.problem.Detail
		return p
	}
	p.Title, p.Data = cmp.Or(p.Title, a.family), a.Values
	p.Estimate, p.Lower, p.Upper = a.find("estimate"), a.find("lower"), a.find("upper")
	if a.Observed != nil {
		p.Data = a.Observed
	}
	if a.band > 0 {
		p.BandLabel = fmt.Sprintf("%.6g%% band", 100*a.band)
	}
	if a.Times != nil {
		p.X, p.Dates = a.Times.Axis()
		return p
	}
	p.X = make([]float64, len(p.Estimate))
	for i := range p.X {
		p.X[i] = float64(i)
	}
	return p
}
