package e2e

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/xuri/excelize/v2"

	"ratecurve/internal/synth"
)

var screenshots = flag.String("screenshots", "", "`directory` to save the pages' pictures in")

// tab is a page in headless Chromium. Anything in its console fails the test,
// except the browser's own note of a refused request.
type tab struct {
	*testing.T
	ctx context.Context //nolint:containedctx // it is how chromedp names a tab
	// foreign is set once the page is another program's, whose console is its own affair.
	foreign *atomic.Bool
}

func open(t *testing.T, url string) tab {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(need(t, "chromium", "chromium-browser", "google-chrome")),
		chromedp.DisableGPU, chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.WindowSize(1240, 1000))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox) // Chromium does not start as root otherwise
	}
	ctx, expire := context.WithTimeout(context.WithoutCancel(t.Context()), 5*time.Minute)
	ctx, quit := chromedp.NewExecAllocator(ctx, options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	messages := chromedp.Console(ctx)
	foreign := new(atomic.Bool)
	var listener sync.WaitGroup
	listener.Go(func() {
		for m, err := range messages {
			if err != nil {
				return
			}
			if !foreign.Load() && (m.Source != "network" || !strings.Contains(m.Text, "status of 422")) {
				t.Errorf("console: %v", m)
			}
		}
	})
	t.Cleanup(func() { closeTab(); quit(); expire(); listener.Wait() })
	b := tab{t, ctx, foreign}
	b.do(chromedp.Navigate(url))
	return b
}

func (b tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	must(b.T, chromedp.Do(b.ctx, steps...))
}

func (b tab) eval(script string) string {
	b.Helper()
	text, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+script+")"))
	must(b.T, err)
	return text
}

func (b tab) until(condition string) {
	b.Helper()
	await(b.T, condition, func() bool { return b.eval("Boolean("+condition+")") == "true" })
}

// shows waits until an element is visible with the given text, and the page is at rest.
func (b tab) shows(selector, text string) {
	b.Helper()
	b.until(fmt.Sprintf(`!document.querySelector("[aria-busy=true]") && [...document.querySelectorAll(%q)].some(e => e.checkVisibility() && e.textContent.includes(%q))`, selector, text))
}

// draws waits until a chart's picture is larger than a blank one.
func (b tab) draws(figure string) {
	b.Helper()
	b.until(fmt.Sprintf(`(c => c.toDataURL().length > 2 * c.cloneNode().toDataURL().length)(document.querySelector("#%s canvas"))`, figure))
}

func (b tab) choose(id, value string) {
	b.Helper()
	b.eval(fmt.Sprintf(`(e => { e.value = %q; e.dispatchEvent(new Event("change", {bubbles: true})); })(document.getElementById(%q))`, value, id))
}

func (b tab) upload(name, content string) {
	b.Helper()
	path := filepath.Join(b.TempDir(), name)
	must(b.T, os.WriteFile(path, []byte(content), 0o600))
	b.do(chromedp.SetUploadFiles(chromedp.CSS("#file"), []string{path}))
	b.shows("#title", name)
}

// allowDownloads returns the folder that they go to.
func (b tab) allowDownloads() string {
	b.Helper()
	folder := b.TempDir()
	_, err := chromedp.CallBrowser(b.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: "allow", DownloadPath: folder})
	must(b.T, err)
	return folder
}

func (b tab) save(name string) {
	if *screenshots != "" {
		b.do(chromedp.Sleep(400 * time.Millisecond))
		picture, err := chromedp.Run(b.ctx, chromedp.FullScreenshot(100))
		must(b.T, err)
		must(b.T, os.WriteFile(filepath.Join(*screenshots, name+".png"), picture, 0o600))
	}
}

func click(selector string) chromedp.Action[chromedp.Void] {
	return chromedp.Click(chromedp.CSS(selector))
}

const staysOnItsHost = `performance.getEntriesByType("resource").every(r => r.name.startsWith(location.origin + "/tools/rc/"))`

func TestPlayground(t *testing.T) {
	b := open(t, "http://"+serve(t, "-base-path=/tools/rc").Addr+"/tools/rc")
	b.shows("#summary", "1,440 points")
	b.shows("#curl", "/tools/rc/smooth?family=binomial")
	b.draws("curve")
	b.save("start")

	b.shows("#incident-list", "2 March, 1")
	b.shows("#incident-list", "% was expected")
	b.do(click("#incident-list button"), chromedp.MouseEvent("mouseMoved", 200, 400))
	b.shows("#curve output", "2026-03-02 08") // all that is in view is near the incident
	b.save("incident")
	b.do(click("#zoom-reset"))

	b.choose("average", "61")
	b.shows("#average-key", "moving average")
	b.do(chromedp.MouseEvent("mouseMoved", 700, 400))
	b.shows("#curve output", "2026-03-02")
	b.save("average")
	b.choose("average", "0")

	for i, family := range []string{"poisson", "bernoulli", "gamma"} {
		b.do(click(fmt.Sprintf("#examples button:nth-child(%d)", i+2)))
		b.shows("#summary", "fitted as "+family)
		b.save(family)
	}

	b.do(click("#examples button:nth-child(3)"))
	b.shows("#summary", "fitted as bernoulli")
	b.do(click("#show-cycle"))
	b.shows("#error", "No cycle was found")
	b.do(click("#examples button:nth-child(5)"))
	b.shows("#trend-key", "trend")
	b.shows("#summary", "repeats after 1 week")
	b.save("trend")
	b.do(click("#show-cycle"))
	b.shows("#short-cycle-title", "The cycle of 1 week, as a factor")
	b.draws("short-cycle")
	b.save("cycle")
	b.do(click("#examples button:nth-child(4)"))
	b.shows("#summary", "fitted as gamma")

	b.choose("method", "neighcoeff")
	b.do(click("#show-steps"))
	b.shows("#bins-title", "points at a time")
	b.draws("residuals")
	b.save("steps")
	b.do(click("#show-curve"))
	b.choose("method", "adaptive")

	b.upload("wide.csv", strings.Replace(read(t, "examples/regions.csv"), "eu", "<img src=x>", 1))
	b.shows("#series", "<img src=x>")
	downloads := b.allowDownloads()
	b.do(click("#download"))
	await(t, "the CSV is saved", func() bool {
		text, _ := os.ReadFile(downloads + "/ratecurve.csv")
		return strings.HasPrefix(string(text), "series,time,value,estimate,lower,upper,expected,expected_lower,expected_upper,incident\n")
	})

	book := excelize.NewFile()
	for i := range 37 {
		must(t, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &[]time.Time{time.Date(2026, 3, 1+i, 0, 0, 0, 0, time.UTC)}))
		must(t, book.SetCellInt("Sheet1", fmt.Sprint("B", i+1), int64(20+i*i%7)))
	}
	saved, err := book.WriteToBuffer()
	must(t, err)
	b.upload("book.xlsx", saved.String())
	b.shows("#summary", "37 points")

	b.upload("unclear.csv", "date,n\n01/02/2026,3\n02/02/2026,5\n")
	b.shows("#error", "date_order")
	b.save("error")
	b.choose("extra", "date_order=dmy")
	b.shows("#warnings", "2 observed points")

	b.do(click("#show-paste"), chromedp.SendKeys(chromedp.CSS("#text"), "4 6 3 5 -7"+kb.Tab+kb.Enter))
	b.shows("#summary", "5 points, fitted as gaussian")
	b.choose("family", "poisson")
	b.shows("#error", "-7")
	b.until(staysOnItsHost)
}

func TestPlaygroundWithALongSeriesByKeyboardOnADarkPhone(t *testing.T) {
	b := open(t, "http://"+serve(t).Addr)
	b.shows("#summary", "1,440 points")
	_, err := chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: "dark"}}})
	must(t, err)
	var table strings.Builder
	for i, count := range synth.Poisson(synth.Source(1), synth.Curve(synth.Bumps).Sample(100_000, 4, 60)) {
		fmt.Fprintf(&table, "%d,%g\n", 1772409600+10*i, count)
	}
	b.upload("long.csv", table.String())
	b.shows("#summary", "100,000 points")
	b.save("long")

	b.do(chromedp.EmulateViewport(360, 740), chromedp.Focus(chromedp.CSS("#curve canvas")), chromedp.KeyEvent(kb.ArrowRight))
	b.shows("#curve output", "2026-03-07 18:53:10")
	b.do(chromedp.KeyEvent("++++++++++" + kb.ArrowRight))
	b.shows("#curve output", "2026-03-07 18:53:20") // one step on, where a press moved a thousand before
	b.until(`document.documentElement.scrollWidth <= 360 && getComputedStyle(document.body).backgroundColor === "rgb(16, 21, 28)"`)
	b.save("phone")
}

func TestSpecViewer(t *testing.T) {
	b := open(t, "http://"+serve(t, "-base-path=/tools/rc").Addr+"/tools/rc/docs")
	b.shows(".opblock-summary", "/smooth/batch")
	b.save("docs")
	b.do(click("#operations-curves-smooth .opblock-summary-control"), click(".try-out__btn"), click(".execute"))
	b.shows(".live-responses-table", `"estimate"`)
	b.save("docs-tried")
	b.do(click("#operations-curves-smooth .opblock-summary-control"), click("#operations-curves-smoothBatch .opblock-summary-control"))
	b.until(`document.querySelector("#operations-curves-smoothBatch .body-param-content-type select")`)
	b.eval(`(e => { e.value = "text/csv"; e.dispatchEvent(new Event("change", {bubbles: true})); })(document.querySelector("#operations-curves-smoothBatch .body-param-content-type select"))`)
	b.shows(".opblock-section-request-body", "Series;Time;Value")
	b.do(click("#operations-curves-smoothBatch .try-out__btn"), click("#operations-curves-smoothBatch .execute"))
	b.shows(".live-responses-table", `2026-03-02 10:05`)
	b.until(staysOnItsHost)
}
