package command

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/KimMachineGun/automemlimit/memlimit"

	"ratecurve/internal/engine"
	"ratecurve/internal/fault"
	"ratecurve/internal/options"
	"ratecurve/internal/pool"
	"ratecurve/internal/quota"
	"ratecurve/internal/render"
	"ratecurve/internal/respond"
	"ratecurve/internal/series"
)

// job is one run of a command.
type job struct {
	Console
	route          options.Route
	values         url.Values
	output, format string
	check          bool

	// alarm and failed tell what the answer holds.
	alarm  bool
	failed int
}

func (j *job) run(ctx context.Context, files []string) error {
	query, format, err := j.usage()
	if err != nil {
		return err
	} else if len(files) == 0 && j.InIsTerminal {
		return errors.New("name a file, or send the data to standard input")
	}
	run := newEngine().Begin()
	defer run.Close()
	body, err := j.read(run, files)
	if err != nil {
		return inputError{err}
	}
	var answer bytes.Buffer
	stop := func() {}
	err = respond.Call{
		Route: j.route, Body: body, Query: query,
		Parsed: func(reply *render.Reply) error {
			stop = j.showProgress(run, len(reply.Request.Series))
			return j.choose(reply, format)
		},
		Ready: func(reply *render.Reply) bool {
			stop()
			j.report(reply)
			return false
		},
	}.To(ctx, &answer, run)
	stop()
	f, _ := errors.AsType[*fault.Error](err)
	switch {
	case errors.Is(err, errPictureOnTerminal), f != nil && f.Code == fault.NotApplicable:
		return err
	case errors.Is(err, pool.ErrTooLarge), errors.Is(err, pool.ErrMemoryFull):
		return inputError{errors.New("this needs more memory than the machine has; set a longer step, or send less at once")}
	case err != nil:
		return inputError{err}
	}
	switch err := j.write(answer.Bytes()); {
	case err != nil:
		return inputError{err}
	case j.check && j.alarm:
		return errAlarm
	case j.failed > 0:
		return inputError{fmt.Errorf("%d of the series failed; the others are in the answer", j.failed)}
	}
	return nil
}

// usage checks the flags. The format is empty if they leave it open.
func (j *job) usage() (*series.Query, options.Format, error) {
	if j.check && j.route == options.VST {
		return nil, "", errors.New("--check applies to smooth, batch and explain")
	} else if j.check && j.route != options.Explain {
		j.values.Add("incidents", "true")
	}
	query := &series.Query{DefaultFamily: options.AutoFamily}
	if err := query.Add(j.values, j.route); err != nil {
		return nil, "", err
	}
	format := options.Format(strings.ToLower(cmp.Or(j.format, strings.TrimPrefix(filepath.Ext(j.output), "."))))
	if format == "txt" {
		format = render.TextFormat
	}
	if format != "" && format != render.TextFormat && !slices.Contains(options.Formats, format) {
		return nil, "", fmt.Errorf("%s is no format; set --format to text, json, rows, csv, png or svg", fault.Quote(string(format)))
	}
	return query, format, nil
}

var errPictureOnTerminal = errors.New("a terminal cannot show a PNG; add -o FILE.png")

// choose takes the format of the flags, or else the file's own, or else the one that suits the output.
func (j *job) choose(reply *render.Reply, format options.Format) error {
	toTerminal, usual := j.OutIsTerminal && j.output == "", options.JSONFormat
	if toTerminal {
		usual = render.TextFormat
	}
	reply.Format, reply.Colour = cmp.Or(format, reply.Request.Options.Format, usual), toTerminal && !j.NoColour
	if reply.Format == options.PNGFormat && toTerminal {
		return errPictureOnTerminal
	}
	return nil
}

// newEngine has no limit but the memory of the machine, or of its container.
func newEngine() *engine.Engine {
	const ifUnknown, mostPoints = 16 << 30, 1 << 30
	memory := uint64(ifUnknown)
	if limit, err := memlimit.FromSystem(); err == nil && limit > 0 {
		memory = limit
	}
	if limit, err := memlimit.FromCgroup(); err == nil && limit > 0 {
		memory = min(memory, limit)
	}
	workers := runtime.GOMAXPROCS(0)
	return &engine.Engine{
		Pool:   pool.New(pool.Config{Workers: workers, Queue: 2 * workers, Memory: int64(memory)}),
		Limits: quota.Limits{Points: mostPoints, Series: mostPoints, Bytes: int64(memory)},
	}
}

// showProgress counts a batch's series on a terminal, until it is stopped.
func (j *job) showProgress(run *engine.Run, total int) (stop func()) {
	const every = 500 * time.Millisecond
	if !j.ErrIsTerminal || j.route != options.Batch {
		return func() {}
	}
	var shown sync.WaitGroup
	done := make(chan struct{})
	shown.Go(func() {
		for width := 0; ; {
			select {
			case <-time.After(every):
				width, _ = fmt.Fprintf(j.Err, "\r%d of %d series", run.Done.Load(), total)
			case <-done:
				fmt.Fprintf(j.Err, "\r%*s\r", width, "")
				return
			}
		}
	})
	return sync.OnceFunc(func() { close(done); shown.Wait() })
}

// report writes the warnings, and notes what decides the exit status.
func (j *job) report(reply *render.Reply) {
	warn := func(name string, all []fault.Warning) {
		for _, w := range all {
			j.say("warning: "+name, w.Message)
		}
	}
	warn("", reply.Request.Warnings)
	if reply.Change != nil {
		warn("", reply.Change.Warnings)
		j.alarm = reply.Change.Unusual()
	}
	for _, a := range reply.Answers {
		name := ""
		if len(reply.Answers) > 1 {
			name = a.Series.Name + ": "
		}
		if warn(name, a.Warnings); a.Err != nil {
			j.failed++
			j.say("error: "+name, a.Err.Detail)
		}
		j.alarm = j.alarm || slices.ContainsFunc(a.Incidents, func(one engine.Incident) bool { return one.Ongoing })
	}
}
