//go:build unix

package e2e

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/xuri/excelize/v2"

	"ratecurve/internal/synth"
)

// reads waits until the chart's middle point has a text in its readout.
func (b tab) reads(text string) {
	b.Helper()
	b.until(`!document.querySelector("[aria-busy=true]")`)
	b.eval(`document.activeElement.blur()`)
	b.do(chromedp.Focus(chromedp.CSS("#curve canvas")), chromedp.KeyEvent(kb.ArrowRight))
	b.shows("#curve output", text)
}

func inSight(id string) string {
	return fmt.Sprintf(`(r => r.height > 0 && r.top >= -1 && r.top < innerHeight)(document.getElementById(%q).getBoundingClientRect())`, id)
}

func TestPlaygroundDrawsTheNumbersThatItNames(t *testing.T) {
	b := open(t, "http://"+serve(t).Addr)
	b.shows("#summary", "1,440 points")
	b.paste("date,North,West\n2026-03-01,20,2000\n2026-03-02,23,2026\n2026-03-03,21,1990\n")
	b.shows("#series", "West")
	b.choose("series", "1")
	b.reads("2026-03-02\n")
	b.reads("data: 2,026")

	b.paste("n\n1,220\n1,220\n1,220\n")
	b.press("decimal=comma")
	b.reads("data: 1.22")
	b.paste("n\n1,220\n1,220\n1,220\n1,220\n")
	b.press("decimal=point")
	b.reads("data: 1,220")

	// A file that is saved again is still the one that was opened.
	path := filepath.Join(t.TempDir(), "again.csv")
	must(t, os.WriteFile(path, []byte("7\n7\n7\n"), 0o600))
	b.do(chromedp.SetUploadFiles(chromedp.CSS("#file"), []string{path}))
	b.shows("#summary", "3 points")
	must(t, os.WriteFile(path, []byte("8\n8\n8\n8\n"), 0o600))
	b.choose("family", "gamma")
	b.shows("#summary", "3 points, fitted as gamma")

	noise := "time,n\n"
	for i, n := range synth.Poisson(synth.Source(1), synth.Curve(synth.Bumps).Sample(24*60, 50, 50)) {
		noise += fmt.Sprintf("%d,%g\n", 1772409600+3600*i, n)
	}
	b.upload("noise.csv", noise)
	b.shows("#summary", "1,440 points")
	b.until(`!document.querySelector("#summary").textContent.includes("repeats")`)
}

func TestPlaygroundChartsOrdersFromAWorkbook(t *testing.T) {
	b := open(t, "http://"+serve(t).Addr)
	b.shows("#summary", "1,440 points")
	book := excelize.NewFile()
	must(t, book.SetSheetRow("Sheet1", "A1", &[]string{"InvoiceNo", "Quantity", "UnitPrice", "CustomerID", "InvoiceDate", "Country"}))
	for i := range 400 { // each day has five lines of 2 × 3 in each country
		row := fmt.Sprint(i + 2)
		must(t, book.SetSheetRow("Sheet1", "A"+row, &[]int{536365 + i/2, 2, 3, 17850 + i*7%31}))
		must(t, book.SetCellValue("Sheet1", "E"+row, time.Date(2026, 3, 1+i/10, 9, i%10*5, 0, 0, time.UTC)))
		must(t, book.SetCellStr("Sheet1", "F"+row, []string{"France", "Spain"}[i%2]))
	}
	saved, err := book.WriteToBuffer()
	must(t, err)
	b.upload("orders.xlsx", saved.String())
	b.until(`[...document.querySelectorAll("#columns option")].map(o => o.value).join() === "InvoiceNo,Quantity,UnitPrice,CustomerID,InvoiceDate,Country"`)
	b.choose("step", "1d")
	b.choose("aggregate", "sum")
	b.until(`!document.querySelector("[aria-busy=true]") && !/InvoiceNo|CustomerID/.test(document.querySelector("#series").textContent)`)
	b.choose("value_column", "Quantity*UnitPrice")
	b.choose("where", "Country=France; Quantity>0")
	b.shows("#read", "Read 200 of 400 rows")
	b.shows("#read", "add up to 1,200.")
	b.reads("data: 30")
	b.choose("forecast", "this-month")
	b.shows("#forecast-summary", "From 2026-04-01 to 2026-04-30, with 270 so far, expect about 9")
	b.save("orders")
}

func TestPlaygroundReportsOnAPhone(t *testing.T) {
	b := open(t, "http://"+serve(t).Addr)
	b.shows("#summary", "1,440 points")
	b.do(chromedp.EmulateViewport(360, 740))
	b.upload("sales.csv", strings.ReplaceAll(read(t, "examples/sales.csv"), "north", strings.Repeat("north", 30)))
	b.choose("since", "7d")
	b.choose("against", "previous")
	b.choose("extra", "by=channel,region&until=2026-05-31")
	b.shows("#change-title", "all 9 series")
	b.shows("#contributions tr", "app2,6683,660-992")
	b.shows("#curl", "/explain?")
	b.until(`document.querySelector("#curve canvas").checkVisibility() && document.documentElement.scrollWidth <= 360`)
	b.save("report")

	b.do(chromedp.DoubleClick(chromedp.CSS("#curve canvas")), chromedp.Sleep(600*time.Millisecond))
	b.until(`document.querySelector("#since").value === "7d"`)
	b.choose("against", "")
	b.reads("data: ")
	b.do(chromedp.KeyEvent(kb.Enter))
	b.shows("#change-summary", "From 2026-04-16")
	b.until(inSight("change-summary"))

	b.eval(`document.querySelector("#extra").scrollIntoView()`)
	b.choose("extra", "smoothing=none")
	b.until(inSight("error"))
}

func TestPlaygroundOpensALinkToOneEdgeOfABand(t *testing.T) {
	service := prometheus{}.holding(t, outage(), "").through(t)
	query := `sum(rate(http_requests_total{__smooth__="lower"}[5m]))`
	b := open(t, strings.TrimSuffix(service.url, "/prometheus")+"/?query="+url.QueryEscape(query))
	b.shows("#title", query)
	b.reads("lower: ")
	b.choose("holidays", "US")
	b.shows("#curl", "holidays=US")
}
