package ingest

import (
	"cmp"

	"ratecurve/internal/fault"
	"ratecurve/internal/ingest/packed"
	"ratecurve/internal/ingest/workbook"
	"ratecurve/internal/lex"
	"ratecurve/internal/options"
	"ratecurve/internal/series"
)

// openUpload gives the file of a multipart form, and adds its other fields to the query.
func openUpload(body []byte, boundary string, src *series.Source) ([]byte, error) {
	file, fields, err := packed.Upload(body, boundary, series.InQuery, src.Budget)
	if err != nil {
		return nil, err
	}
	return file, src.Query.Add(fields, src.Route)
}

// unpack sets the source's text, from an archive or a workbook if the body is one. It takes the option table out of the query if that has chosen.
func unpack(body []byte, media *Media, src *series.Source) (warnings []fault.Warning, err error) {
	table := &src.Query.Options.Table
	const deepest = 2 // a workbook in an archive
	for depth := 0; ; depth++ {
		if body, err = packed.Gunzip(body, src.Budget); err != nil {
			return nil, err
		}
		if !packed.IsZip(body) || depth == deepest {
			break
		}
		archive, err := packed.Open(body, src.Budget)
		media.Syntax = Detect
		switch {
		case err != nil:
			return nil, err
		case workbook.Is(archive, src.Budget):
			return readWorkbook(archive, table, media, src, warnings)
		case archive.Has("xl/workbook.bin"), archive.Has("meta-inf/manifest.xml"), archive.Has(".iwa"), archive.Has("word/document.xml"):
			return nil, notRead("an OpenDocument, Numbers, Word or binary Excel file", "Save the table as xlsx or CSV.")
		}
		var named bool
		if body, named, warnings, err = archive.Table(table.Pointer); err != nil {
			return nil, err
		} else if named {
			src.Query.Options.Unset("table")
		}
	}
	if err := refuseSignature(body); err != nil {
		return nil, err
	}
	if table.Charset != "" {
		media.Charset, _ = lex.Charset(table.Charset)
		src.Query.Options.Unset("charset")
	} else if media.Charset == nil && lex.IsOtherScript(body) {
		warnings = append(warnings, unknownCharset)
	}
	src.Text, err = lex.Decode(body, media.Charset, src.Charge)
	return warnings, err
}

var unknownCharset = fault.Warn("unknown_charset", "The text is not UTF-8, and was read as Windows-1252, so its names and dates may be wrong. Set charset, such as charset=euc-kr, gbk, shift_jis or windows-1251.")

func readWorkbook(archive *packed.Archive, table *options.TableOptions, media *Media, src *series.Source, before []fault.Warning) (warnings []fault.Warning, err error) {
	if table.Delimiter != "" {
		return nil, fault.Inapplicable("delimiter", "to a table in text, not to a workbook")
	}
	src.Text, warnings, err = workbook.Read(archive, table.Pointer, src.Budget)
	media.Syntax, table.Pointer, table.Delimiter, table.Decimal = Table, "", "comma", cmp.Or(table.Decimal, "point")
	return append(before, warnings...), err
}
