package command

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"

	"github.com/klauspost/compress/gzip"

	"ratecurve/internal/engine"
)

// read takes the file, or else standard input, and unpacks gzip.
func (j *job) read(run *engine.Run, files []string) (*engine.Body, error) {
	in := j.In
	if len(files) > 0 && files[0] != "-" {
		file, err := os.Open(files[0])
		if err != nil {
			return nil, err
		}
		defer file.Close()
		in = file
	}
	peeker := bufio.NewReader(in)
	var source io.Reader = peeker
	magic, err := peeker.Peek(2)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if string(magic) == "\x1f\x8b" {
		if source, err = gzip.NewReader(peeker); err != nil {
			return nil, fmt.Errorf("the input is not valid gzip: %w", err)
		}
	}
	body, err := run.ReadBody(source, -1)
	if err != nil {
		body.Release()
		return nil, fmt.Errorf("the input could not be read whole: %w", err)
	}
	return body, nil
}

// write sends the answer to standard output, or replaces the file at one stroke.
func (j *job) write(answer []byte) error {
	if j.output == "" || j.output == "-" {
		_, err := j.Out.Write(answer)
		return err
	}
	target, mode := j.output, fs.FileMode(0o666)                              // the umask applies
	if info, err := os.Stat(target); err == nil && !info.Mode().IsRegular() { // a pipe or a device
		return os.WriteFile(target, answer, mode)
	} else if err == nil {
		mode = info.Mode().Perm()
		if target, err = filepath.EvalSymlinks(target); err != nil {
			return err
		}
	}
	draft := filepath.Join(filepath.Dir(target), "."+filepath.Base(target)+"."+strconv.Itoa(os.Getpid()))
	defer os.Remove(draft) // it is gone once it has been renamed
	err := os.WriteFile(draft, answer, mode)
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("%s cannot be written: %w", j.output, cause.Err)
	}
	return os.Rename(draft, target)
}
