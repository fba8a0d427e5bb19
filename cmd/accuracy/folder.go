package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"

	"ratecurve/internal/launch"
)

// ownSeries is a series of the user's, as the server read it: on its grid, with nil in gaps.
type ownSeries struct {
	Name        string
	Error       *struct{ Detail string }
	Diagnostics struct {
		Family string
		Step   float64 `json:"step_seconds"`
	}
	Incidents []struct{}
	Rows      []struct{ Value, Observed *float64 }
}

// folder scores each series in each file. No true curve is known, so it leaves out every other point and predicts it from the rest.
func (s study) folder(ctx context.Context, out io.Writer, addr string) error {
	files, err := os.ReadDir(s.path)
	if err != nil {
		return err
	}
	fmt.Fprint(out, "| File | Series | Points | Family | Error on left-out points over the moving average's | Incidents |\n|---|---|---|---|---|---|\n")
	for _, file := range files {
		if file.IsDir() {
			continue
		}
		body, err := os.ReadFile(filepath.Join(s.path, file.Name()))
		if err != nil {
			return err
		}
		var read struct{ Series []ownSeries }
		if err := launch.Post(ctx, "http://"+addr+"/smooth/batch?grid=regular&format=rows&incidents=true&"+s.options, body, &read); err != nil {
			fmt.Fprintf(out, "| %s | not read: %s | | | | |\n", cell(file.Name()), cell(err.Error()))
		}
		for _, one := range read.Series {
			fmt.Fprintf(out, "| %s | %s | %s |\n", cell(file.Name()), cell(one.Name), one.score(ctx, addr))
		}
	}
	return nil
}

// cell keeps a user's text inside its cell of the table.
var cell = strings.NewReplacer("|", `\|`, "\n", " ", "\r", " ", "<", `\<`).Replace

func (o ownSeries) score(ctx context.Context, addr string) string {
	if o.Error != nil {
		return "not read: " + cell(o.Error.Detail) + " | | |"
	}
	sent := struct {
		Values []*float64 `json:"values"`
		Times  []float64  `json:"times,omitempty"`
	}{Values: make([]*float64, len(o.Rows))}
	y := make([]float64, len(o.Rows))
	for i, row := range o.Rows {
		value := row.Value
		if row.Observed != nil {
			value = row.Observed
		}
		y[i] = math.NaN()
		if value != nil {
			y[i] = *value
		}
		if i%2 == 0 {
			sent.Values[i] = value
		}
		if o.Diagnostics.Step > 0 {
			sent.Times = append(sent.Times, firstTime+float64(i)*o.Diagnostics.Step)
		}
	}
	body, err := json.Marshal(sent)
	var a answer
	if err == nil {
		err = launch.Post(ctx, "http://"+addr+"/smooth?family=auto", body, &a)
	}
	if err != nil {
		return "not fitted: " + cell(err.Error()) + " | | |"
	}
	ratio := errorOnOdd(y, func(i int) float64 { return a.Estimate[i] }) / bestAverageOfEven(y)
	return fmt.Sprintf("%d | %s | %.2f | %d", len(y), o.Diagnostics.Family, ratio, len(o.Incidents))
}

// errorOnOdd is the mean squared error of a prediction, where there is one, on the odd points.
func errorOnOdd(y []float64, predicted func(i int) float64) float64 {
	var sum, count float64
	for i := 1; i < len(y); i += 2 {
		if miss := predicted(i) - y[i]; !math.IsNaN(miss) {
			sum, count = sum+miss*miss, count+1
		}
	}
	return sum / count
}

// bestAverageOfEven is that error for the centred average of the even points whose window does best in hindsight.
func bestAverageOfEven(y []float64) float64 {
	sums, counts := make([]float64, len(y)+1), make([]float64, len(y)+1)
	for i, x := range y {
		sums[i+1], counts[i+1] = sums[i], counts[i]
		if i%2 == 0 && !math.IsNaN(x) {
			sums[i+1], counts[i+1] = sums[i]+x, counts[i]+1
		}
	}
	best := math.Inf(1)
	for reach := 1; reach < len(y); reach += 2 + reach/4 {
		best = min(best, errorOnOdd(y, func(i int) float64 {
			from, to := max(i-reach, 0), min(i+reach+1, len(y))
			return (sums[to] - sums[from]) / (counts[to] - counts[from])
		}))
	}
	return best
}
