package pool

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"ratecurve/internal/vec"
)

const mebibyte = 1 << 20

// inBubble runs a test in fake time, and lets the shelves empty before it ends.
func inBubble(t *testing.T, c Config, test func(t *testing.T, p *Pool)) {
	synctest.Test(t, func(t *testing.T) {
		test(t, New(c))
		time.Sleep(2 * keepIdle)
	})
}

// occupy starts a job that runs until finish is called, which returns its error.
func occupy(ctx context.Context, p *Pool, lane Lane, scratch int64) (finish func() error) {
	stop, done := make(chan struct{}), make(chan error, 1)
	go func() {
		_, err := (&Ticket{pool: p}).Do(ctx, Job{Lane: lane, Scratch: scratch, Run: func(*vec.Arena) error { <-stop; return nil }})
		done <- err
	}()
	synctest.Wait()
	return func() error {
		close(stop)
		defer synctest.Wait()
		return <-done
	}
}

func state(t *testing.T, p *Pool, lane Lane, busy, waiting int) {
	t.Helper()
	if p.Busy(lane) != busy || p.Waiting(lane) != waiting {
		t.Errorf("%v lane: %d busy and %d waiting, want %d and %d", lane, p.Busy(lane), p.Waiting(lane), busy, waiting)
	}
}

func is(t *testing.T, err, want error) {
	t.Helper()
	if !errors.Is(err, want) {
		t.Errorf("got %v, want %v", err, want)
	}
}

func TestWorkersAndQueueAreBoundedInEachLane(t *testing.T) {
	inBubble(t, Config{Workers: 2, Queue: 1, Memory: 100 * mebibyte}, func(t *testing.T, p *Pool) {
		a, b, c := occupy(t.Context(), p, Large, 0), occupy(t.Context(), p, Large, 0), occupy(t.Context(), p, Large, 0)
		state(t, p, Large, 2, 1)
		_, err := p.Admit(Large, 0)
		is(t, err, ErrQueueFull)
		is(t, occupy(t.Context(), p, Large, 0)(), ErrQueueFull)
		is(t, occupy(t.Context(), p, Small, mebibyte)(), nil)
		is(t, a(), nil)
		state(t, p, Large, 2, 0)
		is(t, errors.Join(b(), c()), nil)
		state(t, p, Large, 0, 0)
	})
}

func TestWaitingEndsWithTheContext(t *testing.T) {
	inBubble(t, Config{Workers: 1, Queue: 5, Memory: 100 * mebibyte}, func(t *testing.T, p *Pool) {
		running := occupy(t.Context(), p, Small, 0)
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		waited, err := (&Ticket{pool: p}).Do(ctx, Job{Run: func(*vec.Arena) error { return errors.New("it ran") }})
		if is(t, err, context.DeadlineExceeded); waited != time.Second {
			t.Errorf("waited %v", waited)
		}
		state(t, p, Small, 1, 0)
		is(t, running(), nil)
	})
}

func TestJobsWaitForScratchMemory(t *testing.T) {
	inBubble(t, Config{Workers: 4, Queue: 5, Memory: 100 * mebibyte}, func(t *testing.T, p *Pool) {
		const overHalf = (largeScratchShare/2 + 1) * mebibyte
		a, b := occupy(t.Context(), p, Large, overHalf), occupy(t.Context(), p, Small, overHalf)
		state(t, p, Large, 1, 1)
		is(t, errors.Join(a(), b()), nil)
		most := p.config.share(largeScratchShare) + p.MostHeld()
		is(t, occupy(t.Context(), p, Large, most)(), nil)
		is(t, occupy(t.Context(), p, Large, most+1)(), ErrTooLarge)
	})
}

func TestLargeRequestsLeaveMemoryForSmallOnes(t *testing.T) {
	p := New(Config{Workers: 1, Queue: 1, Memory: 1000 * mebibyte})
	var tickets []*Ticket
	for {
		ticket, err := p.Admit(Large, 5*mebibyte)
		if err != nil {
			is(t, err, ErrMemoryFull)
			break
		}
		is(t, ticket.Charge(5*mebibyte), nil)
		tickets = append(tickets, ticket)
	}
	small, err := p.Admit(Small, mebibyte)
	if is(t, errors.Join(err, small.Charge(mebibyte)), nil); p.Held() > p.HeldLimit() {
		t.Errorf("%d bytes are held", p.Held())
	}
	for _, ticket := range append(tickets, small) {
		ticket.Release()
	}
	if p.Held() != 0 {
		t.Errorf("%d bytes are still held", p.Held())
	}
}

// Many requests that are each light, but wait in the large lane, could hold all the memory between them.
func TestTheLargeLaneLeavesMemoryForSmallRequests(t *testing.T) {
	job := Job{Lane: Large, Run: func(*vec.Arena) error { return nil }}
	for name, hold := range map[string]func(*Pool) (*Ticket, error){
		"admitted as large": func(p *Pool) (*Ticket, error) {
			ticket, err := p.Admit(Large, 0)
			return ticket, errors.Join(err, ticket.Charge(mebibyte))
		},
		"charged after its first job": func(p *Pool) (*Ticket, error) {
			ticket := &Ticket{pool: p}
			_, err := ticket.Do(t.Context(), job)
			return ticket, errors.Join(err, ticket.Charge(mebibyte))
		},
		"charged before its first job": func(p *Pool) (*Ticket, error) {
			ticket := &Ticket{pool: p}
			charged := ticket.Charge(mebibyte)
			_, err := ticket.Do(t.Context(), job)
			return ticket, errors.Join(charged, err)
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := New(Config{Workers: 1, Queue: 1, Memory: 1000 * mebibyte})
			ticket, err := hold(p)
			for err == nil {
				ticket, err = hold(p)
			}
			ticket.Release()
			is(t, err, ErrMemoryFull)
			if free := p.HeldLimit() - p.Held(); free < p.HeldLimit()/10 || free > p.HeldLimit()/10+2*mebibyte {
				t.Errorf("%d bytes of %d are left for small requests, want a tenth", free, p.HeldLimit())
			}
		})
	}
}

func TestAPanicFreesItsWorker(t *testing.T) {
	inBubble(t, Config{Workers: 1, Memory: 100 * mebibyte}, func(t *testing.T, p *Pool) {
		_, err := (&Ticket{pool: p}).Do(t.Context(), Job{Scratch: 1, Run: func(*vec.Arena) error { panic("boom") }})
		if e, ok := errors.AsType[*PanicError](err); !ok || e.Value != "boom" || len(e.Stack) == 0 {
			t.Errorf("got %v", err)
		}
		is(t, occupy(t.Context(), p, Small, 1)(), nil)
	})
}

func TestLoansAreReusedOnlyAfterRelease(t *testing.T) {
	inBubble(t, Config{Workers: 1, Memory: 100 * mebibyte}, func(t *testing.T, p *Pool) {
		a, b := &Ticket{pool: p}, &Ticket{pool: p}
		first := a.Floats(1000)
		if &b.Floats(1000)[0] == &first[0] {
			t.Error("two requests share an array")
		}
		a.Release()
		if again := b.Floats(990); &again[0] != &first[0] || cap(again) != 990 {
			t.Errorf("a new array, or one of %d", cap(again))
		}
		b.Release()
	})
}

func TestArenasAreReusedAndThenLetGo(t *testing.T) {
	inBubble(t, Config{Workers: 1, Memory: 100 * mebibyte}, func(t *testing.T, p *Pool) {
		arenaFor := func(bytes int64) (first *float64) {
			_, err := (&Ticket{pool: p}).Do(t.Context(), Job{Lane: Large, Scratch: bytes, Run: func(a *vec.Arena) error { first = &a.Take(1)[0]; return nil }})
			is(t, err, nil)
			return first
		}
		huge := arenaFor(20 * mebibyte)
		if arenaFor(19*mebibyte) != huge {
			t.Error("a like job got a new arena")
		}
		for range 3 { // steady small jobs do not keep it alive
			if time.Sleep(keepIdle / 2); arenaFor(mebibyte) == huge {
				t.Error("a small job got the huge arena")
			}
		}
		shelf := &p.lanes[Large].shelf
		shelf.mu.Lock()
		defer shelf.mu.Unlock()
		if shelf.total > 2*mebibyte {
			t.Errorf("%d bytes are kept", shelf.total)
		}
	})
}

func TestAPartRunsBesideItsJobOnlyOnAnIdleWorker(t *testing.T) {
	inBubble(t, Config{Workers: 2, Queue: 1, Memory: 100 * mebibyte}, func(t *testing.T, p *Pool) {
		job, stop := occupy(t.Context(), p, Small, 0), make(chan struct{})
		wait := p.Beside(Job{Lane: Small}, func() error { <-stop; panic("a fault") })
		next := occupy(t.Context(), p, Small, 0)
		state(t, p, Small, 2, 1)
		if p.Beside(Job{Lane: Small}, nil) != nil {
			t.Error("a third worker was lent")
		}
		close(stop)
		if _, ok := errors.AsType[*PanicError](wait()); !ok {
			t.Error("the part's panic was lost")
		}
		is(t, errors.Join(job(), next()), nil)
		state(t, p, Small, 0, 0)
	})
}
