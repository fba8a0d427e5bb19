package ingest

import (
	"regexp"
	"strings"

	"ratecurve/internal/fault"
	"ratecurve/internal/lex"
)

const asCSV = "Export the table as CSV, JSON or xlsx, and send that."

// signatures are how the files begin that people send and no reader takes.
var signatures = []struct{ start, name, cure string }{
	{"PAR1\x15", "a Parquet file", asCSV},
	{"ARROW1\x00", "an Arrow or Feather file", asCSV},
	{"Obj\x01", "an Avro file", asCSV},
	{"\x89HDF", "an HDF5 or NetCDF file", asCSV},
	{"CDF\x01", "a NetCDF file", asCSV},
	{"\x93NUMPY", "a NumPy array", asCSV},
	{"SQLite format 3\x00", "an SQLite database", asCSV},
	{"$FL2@", "an SPSS file", asCSV},
	{"<stata_dta>", "a Stata file", asCSV},
	{"RDX3\n", "an R data file", asCSV},
	{"X\n\x00\x00\x00", "an R data file", asCSV},
	{"%PDF-", "a PDF document", asCSV},
	{"\x89PNG", "a picture", asCSV},
	{"\xff\xd8\xff", "a picture", asCSV},
	{"\xd0\xcf\x11\xe0", "a spreadsheet in the old xls format, or one with a password", "Save it as xlsx or CSV, without a password."},
	{"\x28\xb5\x2f\xfd", "compressed with zstd", "Unpack it, or use gzip or zip."},
	{"\xfd7zXZ", "compressed with xz", "Unpack it, or use gzip or zip."},
	{"7z\xbc\xaf", "a 7-Zip archive", "Unpack it, or use gzip or zip."},
	{"BZh91AY", "compressed with bzip2", "Unpack it, or use gzip or zip."},
}

func notRead(name, cure string) error {
	return fault.New(fault.MalformedBody, "", "The body is %s, which is not read. %s", name, cure)
}

// refuseSignature names a binary format.
func refuseSignature(body []byte) error {
	for _, s := range signatures {
		if strings.HasPrefix(lex.View(body), s.start) {
			return notRead(s.name, s.cure)
		}
	}
	return nil
}

var textFormats = []struct {
	start      *regexp.Regexp
	name, cure string
}{
	{regexp.MustCompile(`(?i)^(<\?xml[^>]*>\s*)?<(!doctype html|!--|html|head|body|table|div|meta)\b`), "an HTML page", "If it stands in place of a download, check the link and the login; if it holds the table, copy that into a CSV file."},
	{regexp.MustCompile(`^<(\?xml|[A-Za-z][\w:.-]*( [^<>\n]*=[^<>\n]*)?>\s*<)`), "XML", asCSV},
	{regexp.MustCompile(`^(\S+ ){3,4}\[\d\d/\w{3}/\d{4}:\d\d:\d\d:\d\d[^\]]*\] "`), "a web server's log", `Send its times alone, with aggregate=count and a step: cut -d[ -f2 access.log | cut -d] -f1.`},
	{regexp.MustCompile(`^# (HELP|TYPE) \w+ `), "one scrape of metrics", "Send a range of them from Prometheus's /api/v1/query_range."},
	{regexp.MustCompile(`^version https://git-lfs`), "a pointer of Git LFS", "Fetch the file that it stands for, and send that."},
}

// refuseText names a format in text.
func refuseText(text string) error {
	const glance = 1 << 10
	if text[0] == '{' || text[0] == '[' {
		return nil
	}
	for _, f := range textFormats {
		if f.start.MatchString(text[:min(len(text), glance)]) {
			return notRead(f.name, f.cure)
		}
	}
	return nil
}
