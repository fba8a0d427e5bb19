// Package packed takes a table out of what it came in: an upload, a zip archive or a gzip file.
// Whatever it unpacks is counted against the limits before it is allocated.
package packed

import (
	"archive/zip"
	"bytes"
	"cmp"
	"errors"
	"io"
	"mime/multipart"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"

	"ratecurve/internal/fault"
	"ratecurve/internal/quota"
)

// IsZip reports whether a body is a zip archive, as a workbook is too.
func IsZip(body []byte) bool {
	return bytes.HasPrefix(body, []byte("PK\x03\x04")) || bytes.HasPrefix(body, []byte("PK\x05\x06"))
}

// Archive is a zip archive.
type Archive struct {
	Files  []*zip.File
	budget *quota.Budget
}

// Open reads an archive's list of files.
func Open(body []byte, budget *quota.Budget) (*Archive, error) {
	const entryBytes = 512 // of a file's header, once it is read
	if err := budget.Charge(entryBytes * bytes.Count(body, []byte("PK\x01\x02"))); err != nil {
		return nil, err
	}
	r, err := zip.NewReader(bytes.NewReader(body), int64(len(body)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // no file is written
		return nil, Damaged(err)
	}
	return &Archive{r.File, budget}, nil
}

// Damaged is the fault of an archive that cannot be read.
func Damaged(cause error) error {
	return fault.New(fault.MalformedBody, "", "The archive or workbook is cut short, damaged or locked with a password (%s). Send it again with curl --data-binary, or save the table as CSV.", fault.Clip(cause.Error()))
}

// Has reports whether the archive holds a file whose name ends so.
func (a *Archive) Has(suffix string) bool {
	return slices.ContainsFunc(a.Files, func(f *zip.File) bool { return strings.HasSuffix(strings.ToLower(f.Name), suffix) })
}

// Size is what some files say that they unpack to, if that is within the limit. Reading more than that fails.
func (a *Archive) Size(files ...*zip.File) (int, error) {
	var size uint64
	for _, f := range files {
		if f.UncompressedSize64 > uint64(a.budget.Bytes)-size {
			return 0, a.budget.BodyTooLarge()
		}
		size += f.UncompressedSize64
	}
	return int(size), nil
}

var (
	tableName = regexp.MustCompile(`(?i)\.(csv|tsv|tab|txt|dat|json|jsonl|ndjson|xlsx|xlsm)(\.gz)?$`)
	noteName  = regexp.MustCompile(`(?i)read_?me|licen[sc]e|meta_?data|codebook|dictionary|datapackage|notes?\.`)
)

// Table unpacks the file that is named, or else the one that holds a table. It reports whether the name was that of a file.
func (a *Archive) Table(name string) (body []byte, named bool, warnings []fault.Warning, err error) {
	files := slices.DeleteFunc(slices.Clone(a.Files), func(f *zip.File) bool {
		return f.FileInfo().IsDir() || strings.HasPrefix(f.Name, "__MACOSX/") || strings.HasPrefix(path.Base(f.Name), ".")
	})
	chosen := files
	for i, prefer := range []func(*zip.File) bool{
		func(f *zip.File) bool { return f.Name == name || path.Base(f.Name) == name },
		func(f *zip.File) bool { return tableName.MatchString(f.Name) },
		func(f *zip.File) bool { return !noteName.MatchString(path.Base(f.Name)) },
	} {
		if slices.ContainsFunc(chosen, prefer) {
			chosen, named = slices.DeleteFunc(slices.Clone(chosen), func(f *zip.File) bool { return !prefer(f) }), named || i == 0
		}
	}
	switch {
	case len(chosen) == 0:
		return nil, false, nil, fault.New(fault.NoData, "", "The archive holds no file. Send one with a CSV, JSON or xlsx file in it.")
	case len(chosen) > 1:
		err := fault.New(fault.Ambiguous, "", "The archive holds several tables: %s. Set table to one of them.", names(chosen))
		return nil, false, nil, err.Trying("table", chosen[0].Name)
	case len(files) > 1 && !named:
		others := slices.DeleteFunc(files, func(f *zip.File) bool { return f == chosen[0] })
		warnings = append(warnings, fault.Warn("unused_tables", "Of the archive, %s was read, and not %s. Set table to choose.", fault.Quote(chosen[0].Name), names(others)))
	}
	body, err = a.read(chosen[0])
	return body, named, warnings, err
}

func names(files []*zip.File) string {
	all := make([]string, len(files))
	for i, f := range files {
		all[i] = f.Name
	}
	return fault.List(all)
}

func (a *Archive) read(f *zip.File) ([]byte, error) {
	size, err := a.Size(f)
	if err = cmp.Or(err, a.budget.Charge(size)); err != nil {
		return nil, err
	}
	r, err := f.Open()
	if err != nil {
		return nil, Damaged(err)
	}
	defer r.Close()
	body := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	if _, err := body.ReadFrom(r); err != nil { // to the end, where the checksum is
		return nil, Damaged(err)
	}
	return body.Bytes(), nil
}

// readAll charges for the bytes as they come.
func readAll(r io.Reader, budget *quota.Budget) (body []byte, err error) {
	const piece = 4 << 10
	for int64(len(body)) <= budget.Bytes {
		if body, err = quota.Grow(budget, body, piece); err != nil {
			return nil, err
		}
		n, err := r.Read(body[len(body):cap(body)])
		body = body[:len(body)+n]
		if errors.Is(err, io.EOF) && int64(len(body)) <= budget.Bytes {
			return body, nil
		} else if err != nil && !errors.Is(err, io.EOF) {
			return nil, fault.New(fault.MalformedBody, "", "The upload is cut short or damaged (%s). Send it again, whole.", fault.Clip(err.Error()))
		}
	}
	return nil, budget.BodyTooLarge()
}

// Gunzip unpacks a body if it is in gzip.
func Gunzip(body []byte, budget *quota.Budget) ([]byte, error) {
	if !bytes.HasPrefix(body, []byte("\x1f\x8b")) {
		return body, nil
	}
	r, err := gzip.NewReader(bytes.NewReader(body))
	if err != nil {
		return nil, Damaged(err)
	}
	return readAll(r, budget)
}

// Upload takes a multipart form apart, into its one file and its other fields. A field that isOption does not know may stand for the file.
func Upload(body []byte, boundary string, isOption func(name string) bool, budget *quota.Budget) (file []byte, fields url.Values, err error) {
	const mostParts = 100
	parts, fields, files := multipart.NewReader(bytes.NewReader(body), boundary), url.Values{}, []string(nil)
	for range mostParts {
		part, err := parts.NextPart()
		if errors.Is(err, io.EOF) && len(files) == 1 {
			return file, fields, nil
		} else if err != nil {
			break
		}
		content, err := readAll(part, budget)
		if err != nil {
			return nil, nil, err
		}
		if part.FileName() == "" && isOption(part.FormName()) {
			fields.Add(part.FormName(), string(content))
		} else {
			file, files = content, append(files, part.FormName())
		}
	}
	if len(files) > 1 {
		return nil, nil, fault.New(fault.MalformedBody, "", "The form's fields %s are not options, so each would be the table. Send one file, and check the others' spelling.", fault.List(files))
	}
	return nil, nil, fault.New(fault.MalformedBody, "", "The form holds no whole file. Send one, as with curl -F file=@export.csv.")
}
