package engine

import (
	"errors"
	"io"
)

// Body is bytes in a reused buffer, charged to a run.
type Body struct {
	Bytes   []byte
	run     *Run
	release func()
}

// Release gives the buffer back. It may be called again, and on nil.
func (b *Body) Release() {
	if b == nil {
		return
	}
	if b.release != nil {
		b.release()
		b.run.ticket.Refund(int64(cap(b.Bytes)))
	}
	b.Bytes, b.release = nil, nil
}

// ReadError is a failure of the source of a body.
type ReadError struct{ error }

func (e ReadError) Unwrap() error { return e.error }

// firstBuffer is all that a sender gets before sending anything.
const firstBuffer = 64 << 10

// ReadBody reads a source of the given length, or −1. Memory is charged as the
// bytes arrive. The body must be released, even with an error.
func (r *Run) ReadBody(source io.Reader, length int64) (*Body, error) {
	if length < 0 || length > r.Limits.Bytes {
		length = r.Limits.Bytes
	}
	for b := (&Body{run: r}); ; {
		if len(b.Bytes) == cap(b.Bytes) {
			size := int(min(max(4*int64(cap(b.Bytes)), firstBuffer), length+1))
			if err := r.ticket.Charge(int64(size)); err != nil {
				return b, err
			}
			larger, release := r.Pool.Buffer(size)
			larger = append(larger, b.Bytes...)
			b.Release()
			b.Bytes, b.release = larger, release
		}
		n, err := source.Read(b.Bytes[len(b.Bytes):cap(b.Bytes)])
		switch b.Bytes = b.Bytes[:len(b.Bytes)+n]; {
		case int64(len(b.Bytes)) > length:
			return b, r.Limits.BodyTooLarge()
		case errors.Is(err, io.EOF):
			return b, nil
		case err != nil:
			return b, ReadError{err}
		}
	}
}
