package queue

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// rig runs a queue on virtual time. A job is dropped once it is served.
type rig struct {
	*Queue[string]
	t     *testing.T
	start time.Time
	// peer says how a job goes. Without it, each is served within 10 ms.
	peer func(ctx context.Context, key string) Result

	log  sync.Mutex
	runs []run
	puts uint64
}

type run struct {
	key    string
	at     time.Duration
	served bool
}

func test(t *testing.T, concurrency int, body func(*rig)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		ctx, stop := context.WithCancel(t.Context())
		r, workers := &rig{t: t, start: time.Now()}, &Workers{Context: ctx}
		r.Queue = New(r.do, workers)
		r.configure(Settings{Concurrency: concurrency})
		body(r)
		r.configure(Settings{})
		stop()
		workers.Wait()
	})
}

// configure uses the gateway's default back-off.
func (r *rig) configure(s Settings) {
	s.Delay = func(failures int) time.Duration { return min(time.Second<<min(max(failures, 1)-1, 6), time.Minute) }
	r.Configure(s)
}

func (r *rig) setPeer(peer func(ctx context.Context, key string) Result) {
	r.log.Lock()
	defer r.log.Unlock()
	r.peer = peer
}

func (r *rig) do(ctx context.Context, key string) Result {
	r.log.Lock()
	i, peer := len(r.runs), r.peer
	r.runs = append(r.runs, run{key: key, at: time.Since(r.start)})
	r.log.Unlock()

	time.Sleep(10 * time.Millisecond)
	result := Result{Finding: Served}
	if peer != nil {
		result = peer(ctx, key)
	}
	if result.Finding == Served {
		r.Drop(key)
		r.log.Lock()
		defer r.log.Unlock()
		r.runs[i].served = true
	}
	return result
}

func (r *rig) put(key string, job Job) {
	r.puts++
	job.Order = r.puts
	r.Put(key, job)
}

func (r *rig) putMany(prefix string, n int) {
	for i := range n {
		r.put(fmt.Sprint(prefix, i), Job{})
	}
}

func (r *rig) all() []run {
	r.log.Lock()
	defer r.log.Unlock()
	return slices.Clone(r.runs)
}

func (r *rig) wantServed(want string) {
	r.t.Helper()
	var keys []string
	for _, run := range r.all() {
		if run.served {
			keys = append(keys, run.key)
		}
	}
	if got := strings.Join(keys, " "); got != want {
		r.t.Errorf("served %q, want %q", got, want)
	}
}

// wantServedWithin waits for a job, and fails the test if that takes too long.
func (r *rig) wantServedWithin(key string, limit time.Duration) {
	r.t.Helper()
	time.Sleep(limit)
	if !slices.ContainsFunc(r.all(), func(run run) bool { return run.key == key && run.served }) {
		r.t.Errorf("%s was not served within %v", key, limit)
	}
}

// failsBad fails the jobs whose key starts with "bad", after hanging for a time.
func failsBad(finding Finding, hang time.Duration) func(context.Context, string) Result {
	return func(ctx context.Context, key string) Result {
		if !strings.HasPrefix(key, "bad") {
			return Result{Finding: Served}
		}
		select {
		case <-ctx.Done():
		case <-time.After(hang):
		}
		return Result{Finding: finding}
	}
}

func failsAll(result Result) func(context.Context, string) Result {
	return func(context.Context, string) Result { return result }
}

func TestPriorityComesBeforeOrder(t *testing.T) {
	test(t, 0, func(r *rig) {
		r.put("low", Job{Priority: -1})
		r.put("first", Job{})
		r.put("second", Job{})
		r.put("high", Job{Priority: 1})
		r.put("dropped", Job{Priority: 1})
		r.Drop("dropped")
		r.configure(Settings{Concurrency: 1})
		time.Sleep(time.Second)
		r.wantServed("high first second low")
	})
}

func TestOnlyARetryHoldsUpItsRecipient(t *testing.T) {
	test(t, 1, func(r *rig) {
		r.put("held", Job{Recipient: "a", NotBefore: r.start.Add(2 * time.Second)})
		r.put("a2", Job{Recipient: "a"})
		r.put("retry", Job{Recipient: "b", RetryAt: r.start.Add(time.Second)})
		r.put("b2", Job{Recipient: "b"})
		if p := r.Position("b2"); p.Behind == nil || *p.Behind != "retry" || !r.Position("retry").NextRun.Equal(r.start.Add(time.Second)) {
			t.Errorf("the second job's position is %+v, and the first's %+v", p, r.Position("retry"))
		}
		time.Sleep(3 * time.Second)
		r.wantServed("a2 retry b2 held")
	})
}

func TestTheRestOfAJobHoldsItsRecipientButNoSlot(t *testing.T) {
	test(t, 1, func(r *rig) {
		r.setPeer(failsAll(Result{Finding: Served, Rest: func() { time.Sleep(time.Second) }}))
		r.put("a1", Job{Recipient: "a"})
		time.Sleep(100 * time.Millisecond)
		r.put("a2", Job{Recipient: "a"})
		r.put("b1", Job{Recipient: "b"})
		time.Sleep(100 * time.Millisecond)
		r.wantServed("a1 b1")
		r.wantServedWithin("a2", time.Second)
	})
}

func TestRateSpacesTheStarts(t *testing.T) {
	test(t, 0, func(r *rig) {
		r.putMany("job", 5)
		r.configure(Settings{Concurrency: 8, Rate: 2})
		time.Sleep(1900 * time.Millisecond)
		r.wantServed("job0 job1 job2 job3")
	})
}

func TestANewJobLeavesWithinTwoSecondsWhateverOthersDraw(t *testing.T) {
	for _, concurrency := range []int{1, 2, 32} {
		for _, finding := range []Finding{Postponed, Refused, Unclear, Down} {
			for _, hang := range []time.Duration{0, 30 * time.Second} {
				t.Run(fmt.Sprint(concurrency, finding, hang), func(t *testing.T) {
					test(t, concurrency, func(r *rig) {
						r.setPeer(failsBad(finding, hang))
						r.putMany("bad", 40)
						time.Sleep(65 * time.Minute) // by now each has had its first try
						for i := range 20 {
							r.put(fmt.Sprint("good", i), Job{Priority: -1})
							r.wantServedWithin(fmt.Sprint("good", i), 2*time.Second)
							time.Sleep(time.Duration(i) * 700 * time.Millisecond)
						}
					})
				})
			}
		}
	}
}

func TestAPeerThatIsDownIsNotHammered(t *testing.T) {
	// In ten minutes: the first wave, and then the trials.
	for finding, most := range map[Finding]int{Down: 32 + 8 + 16, Unclear: 32 + 3 + 600, Refused: 1000 + 600} {
		test(t, 32, func(r *rig) {
			r.setPeer(failsAll(Result{Finding: finding}))
			r.putMany("job", 1000)
			time.Sleep(10 * time.Minute)
			if runs := len(r.all()); runs > most || r.Health().DownSince.IsZero() {
				t.Errorf("finding %d: %d runs, want at most %d; down since %v", finding, runs, most, r.Health().DownSince)
			}
			r.setPeer(nil)
			if time.Sleep(2 * time.Minute); r.Len() > 0 || !r.Health().DownSince.IsZero() {
				t.Errorf("finding %d: %d jobs are left after the peer's return", finding, r.Len())
			}
		})
	}
}

func TestAnOutageKeepsARecipientsOrder(t *testing.T) {
	for _, finding := range []Finding{Down, Refused, Postponed} {
		test(t, 8, func(r *rig) {
			r.setPeer(failsAll(Result{Finding: finding}))
			for _, key := range []string{"1", "2", "3"} {
				r.put(key, Job{Recipient: "a"})
			}
			time.Sleep(10*time.Minute + 5*time.Millisecond)
			r.setPeer(nil)
			r.put("4", Job{Recipient: "a"})
			time.Sleep(4 * time.Minute)
			r.wantServed("1 2 3 4")
		})
	}
}

func TestAFailingJobHoldsItsRecipientForHalfAMinute(t *testing.T) {
	for name, tc := range map[string]struct {
		hang   time.Duration
		others bool
		limit  time.Duration
	}{
		"refused, among others": {0, true, 30 * time.Second},
		"hanging, among others": {20 * time.Second, true, 30 * time.Second},
		"refused, alone":        {0, false, 30 * time.Second},
		"hanging, alone":        {20 * time.Second, false, 42 * time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			test(t, 8, func(r *rig) {
				r.setPeer(failsBad(Refused, tc.hang))
				r.put("bad", Job{Recipient: "a"})
				r.put("next", Job{Recipient: "a"})
				time.Sleep(25 * time.Second)
				r.wantServed("")
				if tc.others {
					r.put("other", Job{Recipient: "b"})
				}
				r.wantServedWithin("next", tc.limit-25*time.Second)
			})
		})
	}
}

func TestAJobAtFaultDoesNotMarkThePeerDown(t *testing.T) {
	test(t, 8, func(r *rig) {
		r.setPeer(failsBad(Refused, 0))
		r.put("bad", Job{})
		time.Sleep(5 * time.Second)
		r.put("good", Job{})
		if time.Sleep(10 * time.Minute); !r.Health().DownSince.IsZero() {
			t.Errorf("down since %v", r.Health().DownSince)
		}
	})
}

func TestRetryAfterStopsEverythingUntilItEndsOrIsResumed(t *testing.T) {
	test(t, 8, func(r *rig) {
		r.setPeer(failsAll(Result{Finding: Down, RetryAfter: time.Hour}))
		r.put("first", Job{Recipient: "a"})
		time.Sleep(time.Second)
		r.setPeer(nil)
		r.put("new", Job{Recipient: "a"})
		r.put("other", Job{Priority: -1, NotBefore: r.start.Add(59 * time.Minute)})
		time.Sleep(58 * time.Minute)
		r.wantServed("")
		r.Resume()
		time.Sleep(time.Second)
		r.wantServed("first new")
	})
}

func TestAProbeAloneMarksAnIdlePeerDownAndUp(t *testing.T) {
	test(t, 1, func(r *rig) {
		for _, answered := range []bool{false, true} {
			if r.Probed(answered, 0); r.Health().DownSince.IsZero() != answered {
				t.Errorf("after a probe that was answered (%t), it is down since %v", answered, r.Health().DownSince)
			}
		}
	})
}
