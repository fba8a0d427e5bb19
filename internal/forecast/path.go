package forecast

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"ratecurve/internal/forecast/members"
	"ratecurve/internal/forecast/network"
)

// path is the steps ahead, without the calendar. Margins are the distances to the limits, below the mean and above.
type path struct {
	mean    []float64
	margins [2][]float64
}

// knot is the network's verdict on the middle of a band of leads.
type knot struct {
	lead    float64
	shares  members.Forecasts
	margins [2]float64 // where the spread is 1
}

func knotOf(pool *members.Pool, band Stretch, deviations float64) knot {
	var d members.Description
	pool.Describe(&d, band, false)
	v := network.Fitted().Judge(&d)
	k := knot{lead: float64(band.First+band.Last) / 2, shares: v.Shares, margins: v.Margins(deviations)}
	floats.Scale(d.Scale, k.margins[:])
	return k
}

// follow sets each step. The network is asked once for each band, and its answers are joined by straight lines.
func (p path) follow(ctx context.Context, pool *members.Pool, c clock, deviations float64) error {
	const stepsPerCheck = 1 << 14
	band, lastBand := members.Band(1), members.Band(c.ahead(len(p.mean)-1))
	from := knotOf(pool, band, deviations)
	to := from
	var each members.Forecasts
	for i := range p.mean {
		if i%stepsPerCheck == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		lead := c.ahead(i)
		for float64(lead) > to.lead && band != lastBand {
			band = members.Band(band.Last + 1)
			from, to = to, knotOf(pool, band, deviations)
		}
		along := min(max(float64(lead)-from.lead, 0)/max(to.lead-from.lead, 1), 1)
		pool.At(&each, lead)
		p.mean[i] = pool.Size * ((1-along)*floats.Dot(from.shares[:], each[:]) + along*floats.Dot(to.shares[:], each[:]))
		for side, margins := range p.margins {
			margins[i] = pool.Size * pool.Spread(lead) * ((1-along)*from.margins[side] + along*to.margins[side])
		}
	}
	return nil
}

// marginsOfTotal are those of a stretch's weighted mean.
func marginsOfTotal(pool *members.Pool, s Stretch, deviations float64) [2]float64 {
	var d members.Description
	pool.Describe(&d, s, true)
	v := network.Fitted().Judge(&d)
	margins := v.Margins(deviations)
	floats.Scale(pool.Size*d.Scale*d.Spread, margins[:])
	return margins
}
