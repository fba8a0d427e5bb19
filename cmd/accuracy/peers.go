package main

import (
	"context"
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
)

// peer is an R package.
type peer string

const (
	mgcv    peer = "mgcv"
	prophet peer = "prophet"
	smashr  peer = "smashr"
)

//go:embed peers.R
var script []byte

func (p peer) installed(ctx context.Context) bool {
	return exec.CommandContext(ctx, "Rscript", "-e", "library("+string(p)+")").Run() == nil //nolint:gosec // the names are constants
}

// fit runs the peer on each draw.
func (p peer) fit(ctx context.Context, dir, column string, draws []draw) (curves [][]float64, err error) {
	var in, complaints strings.Builder
	for _, d := range draws {
		fmt.Fprintf(&in, "%d;%s;%s\n", d.step, strings.Trim(fmt.Sprint(d.periods), "[]"), strings.Trim(fmt.Sprint(d.values), "[]"))
	}
	if err := os.WriteFile(dir+"/peers.R", script, 0o600); err != nil {
		return nil, err
	}
	run := exec.CommandContext(ctx, "Rscript", dir+"/peers.R", string(p), column) //nolint:gosec // likewise
	run.Stdin, run.Stderr = strings.NewReader(in.String()), &complaints
	out, err := run.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", p, err, &complaints)
	}
	for line := range strings.Lines(string(out)) {
		var curve []float64
		for word := range strings.FieldsSeq(line) {
			x, err := strconv.ParseFloat(word, 64)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", p, err)
			}
			curve = append(curve, x)
		}
		curves = append(curves, curve)
	}
	if len(curves) != len(draws) {
		return nil, fmt.Errorf("%s gave %d fits of %d series", p, len(curves), len(draws))
	}
	return curves, nil
}
