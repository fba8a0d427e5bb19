package watch

import (
	"container/list"
	"context"
	"crypto/sha256"
	"sync"
	"sync/atomic"
)

// Key stands for all that a fleet's answers depend on, and for who may see them.
type Key [sha256.Size]byte

// Store keeps fleets within a limit on their memory. The least used goes first.
type Store struct {
	limit int64
	// charge accounts for more bytes, or fewer. It may refuse more.
	charge func(bytes int64) error
	bytes  atomic.Int64

	mu      sync.Mutex
	entries map[Key]*entry
	idle    list.List // of the entries that nobody holds or waits for, the least used last
}

type entry struct {
	key     Key
	turn    chan struct{} // holds a token while a caller has the fleet
	callers int
	place   *list.Element
	fleet   *Fleet
	bytes   int64
}

// NewStore keeps up to so many bytes.
func NewStore(limit int64, charge func(bytes int64) error) *Store {
	return &Store{limit: limit, charge: charge, entries: map[Key]*entry{}}
}

// Bytes is the memory of what is kept.
func (s *Store) Bytes() int64 { return s.bytes.Load() }

// Take waits until no other caller has the key, so those who ask at once share one fetch. The fleet is nil if
// none is kept. The caller must call put, with the fleet to keep from then on, or with nil.
func (s *Store) Take(ctx context.Context, key Key) (fleet *Fleet, put func(*Fleet), err error) {
	s.mu.Lock()
	e := s.entries[key]
	if e == nil {
		e = &entry{key: key, turn: make(chan struct{}, 1)}
		s.entries[key] = e
	}
	if e.callers++; e.place != nil {
		s.idle.Remove(e.place)
		e.place = nil
	}
	s.mu.Unlock()
	select {
	case e.turn <- struct{}{}:
		return e.fleet, func(fleet *Fleet) { s.put(e, fleet); <-e.turn }, nil
	case <-ctx.Done():
		s.mu.Lock()
		defer s.mu.Unlock()
		s.leave(e)
		return nil, nil, ctx.Err()
	}
}

func (s *Store) put(e *entry, fleet *Fleet) {
	var bytes int64
	if fleet != nil {
		bytes = fleet.Bytes()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.drop(e)
	for bytes <= s.limit && s.bytes.Load()+bytes > s.limit && s.idle.Len() > 0 {
		oldest, _ := s.idle.Remove(s.idle.Back()).(*entry)
		s.drop(oldest)
		delete(s.entries, oldest.key)
	}
	if fleet != nil && s.bytes.Load()+bytes <= s.limit && s.charge(bytes) == nil {
		e.fleet, e.bytes = fleet, bytes
		s.bytes.Add(bytes)
	}
	s.leave(e)
}

func (s *Store) drop(e *entry) {
	_ = s.charge(-e.bytes) // holding less cannot fail
	s.bytes.Add(-e.bytes)
	e.fleet, e.bytes = nil, 0
}

func (s *Store) leave(e *entry) {
	switch e.callers--; {
	case e.callers > 0:
	case e.fleet == nil:
		delete(s.entries, e.key)
	default:
		e.place = s.idle.PushFront(e)
	}
}
