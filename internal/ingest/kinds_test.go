package ingest

import (
	"archive/zip"
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"

	"ratecurve/internal/options"
)

const threeDays = "day,n\n2026-03-02,1\n2026-03-03,2\n2026-03-04,3"

// damaged is an archive of one stored table, in which a text was replaced after its checksum was taken.
func damaged(table, old, replacement string) string {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	w, _ := archive.CreateHeader(&zip.FileHeader{Name: "a.csv"})
	_, _ = w.Write([]byte(table))
	_ = archive.Close()
	return strings.Replace(out.String(), old, replacement, 1)
}

func sheetCalled(name string) string {
	return edited(bookOf(threeDays), `name="Sheet1"`, `name="`+name+`"`, "x", "")
}

// across has a row of the twelve months, from a number on, between two texts.
func across(before string, first int, after string) string {
	return before + strings.ReplaceAll(strings.Trim(fmt.Sprint(upFrom(first, 12)), "[]"), " ", ",") + after + "\n"
}

func upFrom(first, count int) (all []int) {
	for i := range count {
		all = append(all, first+i)
	}
	return all
}

// Each kind of awkward file comes in two variants or more. What is wanted is each series' name and values, a warning, or a part of the refusal.
func TestKindsOfFilesInABatch(t *testing.T) {
	const sum, names = "&aggregate=sum&step=1d", "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
	hangul := encoded(korean.EUCKR, "날짜,판매량\n2026-03-02,1\n2026-03-03,2\n")
	hanzi := encoded(simplifiedchinese.GBK, "日期,销售数量\n2026-03-02,1\n2026-03-03,2\n")
	tickets := func(heading, row string) string {
		return heading + "\n" + lines(40, func(i int) string { return fmt.Sprintf(row, 5001+i, 2+i/14, 8+i%14, 1+i%3, 7*i%60) })
	}
	customers := func(row string) string {
		return lines(12000, func(i int) string { return fmt.Sprintf(row, 2+i%2, i/2, i%5) })
	}
	for name, c := range map[string]struct{ query, body, want string }{
		"a bare ampersand":       {"", edited(bookOf(threeDays), "<v>2</v>", "<v>2&</v>", "x", ""), "refused: XML"},
		"a tag that never ends":  {"", edited(bookOf(threeDays), "<v>2</v>", "<v>2", "x", ""), "refused: XML"},
		"a sheet with a slash":   {"", sheetCalled("2025/26"), "n [1 2 3]"},
		"a sheet's long name":    {"", sheetCalled("Daily orders of all the shops in the north"), "n [1 2 3]"},
		"a changed digit":        {"", damaged(threeDays, "03,2", "03,7"), "refused: damaged"},
		"a changed heading":      {"", damaged(threeDays, "day,n", "day,m"), "refused: damaged"},
		"a cell far right":       {"", edited(bookOf(threeDays), "</row>", `<c r="XFD1" s="0"/></row>`, "x", ""), "n [1 2 3]"},
		"a note far right":       {"&value_column=n", edited(bookOf(threeDays), "</row>", `<c r="XFD1" t="inlineStr"><is><t>x</t></is></c></row>`, "x", ""), "n [1 2 3]"},
		"unsaved formulas last":  {"", bookOf("day,n,twice\n2026-03-02,1,=2*B2\n2026-03-03,2,=2*B3"), "refused: formula"},
		"unsaved formulas first": {"&value_column=twice", bookOf("day,twice,n\n2026-03-02,=2*C2,1\n2026-03-03,=2*C3,2"), "refused: formula"},
		"CP949":                  {"", hangul, "warned: unknown_charset"},
		"CP949, named":           {"&charset=euc-kr", hangul, "판매량 [1 2]"},
		"GBK":                    {"", hanzi, "warned: unknown_charset"},
		"GBK, named":             {"&charset=gbk", hanzi, "销售数量 [1 2]"},

		"a longer list of numbers": {"&value_column=sales", "day,sales,product,price\n2026-03-02,1,a,9\n2026-03-03,2,b,8\n2026-03-04,3,c,7\n,,d,6\n,,e,5\n,,f,4\n,,g,3\n", "sales [1 2 3]"},
		"a longer list first":      {"&value_column=sales", "staff,day,sales\nAnn,2026-03-02,1\nBo,2026-03-03,2\nCy,2026-03-04,3\nDi,,\nEd,,\n", "sales [1 2 3]"},
		"a footnote in Thai":       {"", threeDays + "\nข้อมูลจากสำนักงานสถิติแห่งชาติ,\n", "n [1 2 3]"},
		"a footnote in Japanese":   {"", threeDays + "\n※速報値,\n出典：社内集計,\n", "n [1 2 3]"},

		"a format, falling":      {"", "hour (yyyymmddhh),n\n2026010503,4\n2026010502,3\n2026010501,2\n2026010500,1\n", "n [1 2 3 4]"},
		"a format of minutes":    {"", "n,YYYYMMDDHHMM\n3,202601050020\n1,202601050000\n4,202601050030\n2,202601050010\n", "n [1 2 3 4]"},
		"a closing time, later":  {sum, "opened,closed,n\n2026-03-02 09:00,,1\n2026-03-02 10:00,2026-03-09 10:00,2\n2026-03-03 11:00,2026-03-04 08:00,4\n", "n [3 4]"},
		"a delivery date, later": {sum, "ordered;shipped;n\n02.03.2026;;1\n02.03.2026;;2\n03.03.2026;14.03.2026;4\n13.03.2026;15.03.2026;1\n", "n [3 4 0 0 0 0 0 0 0 0 0 1]"},
		"two years in front":     {"", "Year,Yr," + names + "\n" + across("2024,24,", 1, "") + across("2025,25,", 13, ""), fmt.Sprint(upFrom(1, 24))},
		"a year before a name":   {"", "Year,Shop," + names + "\n" + across("2024,a,", 1, "") + across("2025,a,", 13, ""), "a " + fmt.Sprint(upFrom(1, 24))},
		"a year on each side":    {"", "Fiscal year," + names + ",Year\n" + across("2025,", 13, ",2025") + across("2024,", 1, ",2024"), fmt.Sprint(upFrom(1, 24))},

		"thousands beside a price": {"&value_column=n", "Tag;n;Preis\n02.03.2026;1.264;3,5\n03.03.2026;9.001;4,25\n", "n [1264 9001]"},
		"an empty cell in a sum":   {sum, "day,n\n2026-03-02,1\n2026-03-03,\n2026-03-04,3\n", "n [1 0 3]"},
		"one beside a filled cell": {sum, "day,a,b\n2026-03-02,1,\n2026-03-02,,5\n2026-03-03,2,\n2026-03-04,3,6\n", "a [1 2 3]; b [5 0 6]"},

		"an order with a letter": {sum, "Order No,day,n\n563183,2026-03-02,1\n563184,2026-03-02,2\nA563185,2026-03-03,4\n563186,2026-03-03,8\n", "n [3 12]"},
		"customer numbers":       {sum + "&series_column=none", "day,CustomerID,n\n2026-03-02,17850,1\n2026-03-02,13047,2\n2026-03-03,17850,4\n2026-03-03,12583,8\n", "n [3 12]"},
		"#1001 as a name":        {sum, "Name,day,n\n#1001,2026-03-02,1\n#1002,2026-03-02,2\n#1003,2026-03-03,4\n#1004,2026-03-03,8\n", "n [3 12]"},
		"#1001 as a series":      {sum, "day,series,n\n2026-03-02,#1001,1\n2026-03-02,#1001,2\n2026-03-02,#1002,16\n2026-03-03,#1003,4\n2026-03-03,#1004,8\n", "n [19 12]"},

		"tickets with a priority": {"", tickets("ticket,opened,status", "T-%[1]d,2026-03-%02[2]d %02[3]d:%02[5]d,state%[4]d"), "refused: aggregate=count"},
		"tickets with a number":   {"", tickets("id,created_at,queue", "%[1]d,2026-03-%02[2]dT%02[3]d:%02[5]d:00Z,q%[4]d"), "refused: aggregate=count"},
		"tickets from one on":     {"", "id,opened,queue\n" + lines(40, func(i int) string { return fmt.Sprintf("%d,2026-03-02 %02d:%02d,q%d", 1+i, i/2, i*i%29+i%2*30, i%3) }), "refused: aggregate=count"},
		"a series for each user":  {"", "day,user,n\n" + customers("2026-03-0%d,u%d,%d"), `refused: "user"`},
		"or for each pair":        {"", "day,page,kind,n\n" + customers("2026-03-0%d,/p/%d,k%d,1"), `refused: "page"`},
	} {
		all, err := ingest(options.Batch, "family=poisson"+c.query, c.body)
		var got []string
		for _, l := range all {
			if l.err != nil {
				err = l.err
				break
			}
			got = append(got, strings.TrimSpace(fmt.Sprint(l.Name, " ", l.values())))
		}
		right := err == nil && strings.Join(got, "; ") == c.want
		if cause, refused := strings.CutPrefix(c.want, "refused: "); refused {
			right = err != nil && strings.Contains(strings.ToLower(err.Error()), strings.ToLower(cause))
		} else if code, warned := strings.CutPrefix(c.want, "warned: "); warned {
			right = err == nil && slices.Contains(all[0].warnings, code)
		}
		if !right {
			t.Errorf("%s: got %.200q, %v; want %s", name, got, err, c.want)
		}
	}
}
