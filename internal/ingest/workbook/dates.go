package workbook

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"ratecurve/internal/lex"
)

// A date is a number of days, and only its format says that it is one. The library streams either
// values without formats or formatted text. So each format is replaced by one that gives the value and its kind.

// kind is what a number format shows. Its values begin the text of such cells.
type kind string

// The kinds. Their marks are from the private use area of Unicode.
const (
	number   kind = ""
	date     kind = "\ue000"
	dateTime kind = "\ue001"
	clock    kind = "\ue002" // a time of day, or a duration
)

// builtIn tells the formats that a file gives only by their numbers (ECMA-376, part 1, 18.8.30).
func builtIn(id int) kind {
	switch {
	case id == 22:
		return dateTime
	case id >= 18 && id <= 21, id == 32, id == 33, id >= 45 && id <= 47:
		return clock
	case id >= 14 && id <= 17, id >= 27 && id <= 36, id >= 50 && id <= 58:
		return date
	}
	return number
}

// literals are the parts of a format's code that stand for no part of a date: text, colours, conditions and locales.
var literals = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*[^\]hms][^\]]*\]|general|am/pm`)

func kindOf(code string) kind {
	code, _, _ = strings.Cut(literals.ReplaceAllString(strings.ToLower(code), ""), ";")
	hasDay, hasClock := strings.ContainsAny(code, "dy"), strings.ContainsAny(code, "hs")
	switch {
	case hasDay && hasClock:
		return dateTime
	case hasClock:
		return clock
	case hasDay || strings.Contains(code, "m"):
		return date
	}
	return number
}

const secondsInDay = 86400

// markDates replaces the formats, and finds the workbook's day 0.
func (b *book) markDates() error {
	properties, err := b.GetWorkbookProps()
	if err != nil {
		return err
	}
	b.epoch, _ = lex.Midnight(1899, 12, 30)
	if properties.Date1904 != nil && *properties.Date1904 {
		b.epoch, _ = lex.Midnight(1904, 1, 1)
	}
	if b.Styles == nil || b.Styles.CellXfs == nil {
		return nil
	}
	kinds := map[int]kind{}
	if b.Styles.NumFmts != nil {
		for _, format := range b.Styles.NumFmts.NumFmt {
			kinds[format.NumFmtID] = kindOf(format.FormatCode)
		}
	}
	styles := len(b.Styles.CellXfs.Xf)
	marked := map[kind]*int{number: new(-1)} // a format that does not exist leaves the value as it is
	for _, k := range []kind{date, dateTime, clock} {
		style, err := b.NewStyle(&excelize.Style{CustomNumFmt: new(`"` + string(k) + `"0.000000000`)})
		if err != nil {
			return err
		}
		marked[k] = b.Styles.CellXfs.Xf[style].NumFmtID
	}
	for i := range styles {
		if style := &b.Styles.CellXfs.Xf[i]; style.NumFmtID != nil {
			k, custom := kinds[*style.NumFmtID]
			if !custom {
				k = builtIn(*style.NumFmtID)
			}
			style.NumFmtID = marked[k]
		}
	}
	return nil
}

// unmarked writes a marked cell in ISO 8601, to the millisecond. Any other stays as it is.
func (b *book) unmarked(cell string) string {
	const lastDay = 2_958_466 // of the year 9999
	for _, k := range [...]kind{date, dateTime, clock} {
		before, text, isMarked := strings.Cut(cell, string(k))
		if !isMarked {
			continue
		}
		days, ok := lex.PlainNumber(text)
		if !ok || before != "" || days >= lastDay {
			return before + text
		}
		ms := int64(math.Round(days * secondsInDay * 1e3))
		t := time.UnixMilli(int64(b.epoch)*1e3 + ms).UTC()
		const longestDuration = 3650 // days; beyond that it is a date that shows only its clock
		switch {
		case k == clock && days < longestDuration:
			return fmt.Sprintf("%02d:%s", ms/3_600_000, t.Format("04:05.999"))
		case k == date && ms%(secondsInDay*1e3) == 0:
			return t.Format(time.DateOnly)
		}
		return t.Format("2006-01-02 15:04:05.999")
	}
	return cell
}
