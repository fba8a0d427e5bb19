//go:build unix

package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// press clicks the button that has a text.
func (b tab) press(text string) {
	b.Helper()
	b.shows("button", text)
	b.eval(fmt.Sprintf(`[...document.querySelectorAll("button")].find(e => e.checkVisibility() && e.textContent.includes(%q)).click()`, text))
}

func (b tab) paste(text string) {
	b.Helper()
	b.choose("text", text)
	b.eval(`document.querySelector("#paste").requestSubmit()`)
}

// runsItsCommand runs the page's command in a folder that has only the given file.
func (b tab) runsItsCommand(name, content, want string) {
	b.Helper()
	need(b.T, "curl")
	shell := exec.CommandContext(b.Context(), "sh", "-c", b.eval(`document.querySelector("#curl").textContent`))
	shell.Dir, shell.Env = b.TempDir(), append(os.Environ(), "no_proxy=*")
	must(b.T, os.WriteFile(shell.Dir+"/"+name, []byte(content), 0o600))
	if out, err := shell.Output(); err != nil || !strings.Contains(string(out), want) {
		b.Errorf("%.200s: %v: %.300s", shell.Args[2], err, out)
	}
}

func TestPlaygroundLooksAheadAndBack(t *testing.T) {
	b := open(t, "http://"+serve(t).Addr)
	b.shows("#incident-count", "incidents")
	b.choose("method", "blockjs")
	b.shows("#incidents", "not in this method")
	b.press("Next month")
	b.shows("#forecast-summary", "Over the next 4 weeks, expect about 20,")
	b.choose("extra", "confidence=0.5")
	b.shows("#band-label", "50% band")
	b.do(chromedp.Focus(chromedp.CSS("#curve canvas")), chromedp.KeyEvent(kb.ArrowLeft+kb.Enter))
	b.shows("#change-summary", "From 2026-06-2")
	b.save("forecast")

	b.press("Holidays")
	b.shows("#incident-list", "Nothing unusual")
	b.save("holidays")
	b.choose("holidays", "")
	b.shows("#incident-count", "incidents")

	b.press("What changed")
	b.shows("#series-field", "split into 9 series")
	b.shows("#causes [aria-pressed=true]", `region="north", channel="app": down`)
	b.draws("slice")
	b.save("changed")
	b.runsItsCommand("none", "", `"name":"north app"`)

	b.do(chromedp.EmulateViewport(360, 740))
	b.until(`[...document.querySelectorAll("button")].every(e => !e.checkVisibility() || e.offsetHeight >= 44) && document.documentElement.scrollWidth <= 360`)
}

func TestPlaygroundCuresAndCommands(t *testing.T) {
	b := open(t, "http://"+serve(t).Addr)
	b.shows("#summary", "1,440 points")
	orders := "Order ID,Order Date,Customer,Amount\n"
	for i := range 600 {
		orders += fmt.Sprintf("%d,2026-03-%02d,c%d,%d\n", 1001+i, 1+i/20, i*7%45, 10+i*i%17)
	}
	b.upload("orders.csv", orders)
	b.choose("step", "1d")
	b.choose("aggregate", "sum")
	b.shows("#summary", "30 points, ")
	b.until(`document.querySelector("#series-field").hidden`)
	b.runsItsCommand("orders.csv", orders, `"n":30,`)

	// The option is typed, and not entered, before the download.
	downloads := b.allowDownloads()
	b.upload("two.csv", "day,a,b\n2026-03-01,4,5\n2026-03-02,6,5\n2026-03-04,5,7\n2026-03-05,4,6\n")
	b.shows("#series-field", "2 series")
	b.do(chromedp.SendKeys(chromedp.CSS("#extra"), "missing=zero"), click("#download"))
	await(t, "the CSV has both series, and the absent day", func() bool {
		text, _ := os.ReadFile(downloads + "/ratecurve.csv")
		return strings.Contains(string(text), "\nb,2026-03-03,0,")
	})

	const request = `{"family": "poisson", "values": [4, 6, 3, 5]}`
	b.upload("own.json", request)
	b.choose("family", "gamma")
	b.shows("#summary", "fitted as gamma")
	b.runsItsCommand("own.json", request, `"family":"gamma"`)

	b.paste("date,n\n01/02/2026,3\n02/02/2026,5\n")
	b.press("date_order=dmy")
	b.shows("#summary", "2 points")
	b.until(`document.activeElement.id === "result"`)
	b.paste("date,n\n01/02/2026,3\n") // new data start clean
	b.shows("#summary", "1 point,")
	b.until(`document.querySelector("#extra").value === ""`)
	b.paste(strings.Repeat("12\n15\n", 1000))
	b.shows("#summary", "2,000 points")
	b.runsItsCommand("none", "", `"n":2000,`)
}

func TestPlaygroundWordsItsFiguresAndSurvivesAFailedDownload(t *testing.T) {
	b := open(t, "http://"+serve(t).Addr)
	point := func() { b.do(chromedp.Focus(chromedp.CSS("#curve canvas")), chromedp.KeyEvent(kb.ArrowRight)) }
	b.shows("#summary", "1,440 points")
	point()
	b.shows("#curve output", "%") // as the incidents of a proportion are

	years, hours := "year,n\n", "time,n\n"
	for i := range 48 {
		n := 100 + i*i%9
		if i == 30 {
			n = 900
		}
		years, hours = years+fmt.Sprintf("%d,%d\n", 1980+i, n), hours+fmt.Sprintf("%02d:%02d,%d\n", i/2, i%2*30, n)
	}
	b.upload("years.csv", years)
	b.shows("#incident-list", "At 2010")
	b.shows("#incident-count", "1 incident")
	b.upload("hours.csv", hours)
	b.shows("#incident-list", "15:00")
	point()
	b.shows("#curve output", ":")
	b.until(`!document.querySelector("#result").innerText.includes("1970")`)

	b.eval(`window.fetch = () => Promise.reject(new Error("cut off"))`)
	b.do(click("#download"))
	b.shows("#download-error", " ")
	b.until(`document.querySelector("#curve canvas").checkVisibility()`)
}
