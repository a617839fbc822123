package queue

import (
	"fmt"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// bench is a queue whose jobs each take a second of synctest's clock. A job that
// the script does not fail is dropped.
type bench struct {
	*Queue[string]
	start   time.Time
	workers sync.WaitGroup
	script  func(key string, second int) Result

	mu   sync.Mutex
	runs []string
}

func run(t *testing.T, script func(key string, second int) Result, test func(*bench), want string) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		b := &bench{start: time.Now(), script: script}
		b.Queue = New(b.job, &b.workers)
		test(b)
		time.Sleep(time.Minute)
		b.Configure(Settings{Delay: doubling})
		b.workers.Wait()
		if got := strings.Join(b.runs, " "); got != want {
			t.Errorf("ran  %s\nwant %s", got, want)
		}
	})
}

func (b *bench) job(key string) Result {
	second := int(time.Since(b.start) / time.Second)
	b.mu.Lock()
	b.runs = append(b.runs, fmt.Sprint(key, "@", second))
	b.mu.Unlock()
	time.Sleep(time.Second)
	result := b.script(key, second)
	if result.Finding != Healthy {
		return result
	}
	return result.Then(func() { b.Drop(key) })
}

func (b *bench) at(second int) time.Time { return b.start.Add(time.Duration(second) * time.Second) }

func doubling(failures int) time.Duration { return time.Second << min(failures-1, 4) }

func workers(n int) Settings { return Settings{Concurrency: n, Delay: doubling} }

func healthy(string, int) Result { return Result{Finding: Healthy} }

// downUntil fails every job before a given second.
func downUntil(end int) func(string, int) Result {
	return func(_ string, second int) Result {
		if second < end {
			return Result{Finding: Trouble}
		}
		return Result{Finding: Healthy}
	}
}

func TestPriorityComesBeforeOrder(t *testing.T) {
	run(t, healthy, func(b *bench) {
		b.Put("low", Job{Priority: -1, Order: 1})
		b.Put("second", Job{Order: 3})
		b.Put("first", Job{Order: 2})
		b.Put("high", Job{Priority: 1, Order: 4})
		b.Configure(workers(1))
	}, "high@0 first@1 second@2 low@3")
}

func TestLaneRunsOneAtATime(t *testing.T) {
	run(t, healthy, func(b *bench) {
		for i, key := range []string{"a", "b", "c"} {
			b.Put(key, Job{Lane: "pager", Order: uint64(i)})
		}
		b.Configure(workers(8))
	}, "a@0 b@1 c@2")
}

func TestRestHoldsItsLaneButNoSlot(t *testing.T) {
	slowDisk := func(string, int) Result {
		return Result{Finding: Healthy, Rest: func() { time.Sleep(10 * time.Second) }}
	}
	run(t, slowDisk, func(b *bench) {
		b.Put("a", Job{Lane: "pager", Order: 1})
		b.Put("other", Job{Lane: "phone", Order: 2})
		b.Configure(workers(1))
		time.Sleep(5 * time.Second)
		b.Put("b", Job{Lane: "pager", Order: 3})
	}, "a@0 other@1 b@11")

	run(t, slowDisk, func(b *bench) {
		b.Put("urgent1", Job{Lane: "pager", Order: 1, Priority: 1})
		b.Put("urgent2", Job{Lane: "pager", Order: 2, Priority: 1})
		b.Put("other", Job{Lane: "phone", Order: 3})
		b.Configure(workers(1))
	}, "urgent1@0 urgent2@11 other@12")
}

func TestHeldJobBlocksNothing(t *testing.T) {
	run(t, healthy, func(b *bench) {
		b.Put("held", Job{Lane: "pager", Order: 1, NotBefore: b.at(9)})
		b.Put("fresh", Job{Lane: "pager", Order: 2})
		b.Configure(workers(1))
	}, "fresh@0 held@9")
}

func TestRetryHoldsOnlyItsLane(t *testing.T) {
	run(t, healthy, func(b *bench) {
		b.Put("retry", Job{Lane: "pager", Order: 1, RetryAt: b.at(5)})
		b.Put("behind", Job{Lane: "pager", Order: 2})
		b.Put("urgent", Job{Lane: "pager", Order: 3, Priority: 1})
		b.Put("other", Job{Lane: "phone", Order: 4})
		b.Configure(workers(1))
	}, "urgent@0 other@1 retry@5 behind@6")
}

func TestDroppedJobGivesWay(t *testing.T) {
	run(t, healthy, func(b *bench) {
		b.Put("cancelled", Job{Lane: "pager", Order: 1, RetryAt: b.at(30)})
		b.Put("behind", Job{Lane: "pager", Order: 2})
		b.Configure(workers(1))
		time.Sleep(3 * time.Second)
		b.Drop("cancelled")
	}, "behind@3")
}

func TestRateSpacesTheStarts(t *testing.T) {
	run(t, healthy, func(b *bench) {
		for i, key := range []string{"a", "b", "c"} {
			b.Put(key, Job{Order: uint64(i)})
		}
		b.Configure(Settings{Concurrency: 8, Rate: 0.25, Delay: doubling})
	}, "a@0 b@4 c@8")
}

func TestPeerInTroubleIsProbedByOneJob(t *testing.T) {
	run(t, downUntil(8), func(b *bench) {
		b.Configure(workers(8))
		b.Put("a", Job{Order: 1})
		time.Sleep(1500 * time.Millisecond)
		b.Put("b", Job{Order: 2})
		if b.Health().DownSince != b.start {
			t.Errorf("health: %+v", b.Health())
		}
	}, "a@0 a@2 a@5 a@10 b@11")
}

func TestResumeEndsTheWait(t *testing.T) {
	script := func(_ string, second int) Result {
		if second == 0 {
			return Result{Finding: Trouble, Wait: time.Hour}
		}
		return Result{Finding: Healthy}
	}
	run(t, script, func(b *bench) {
		b.Configure(workers(1))
		b.Put("a", Job{})
		time.Sleep(20 * time.Second)
		b.Resume()
	}, "a@0 a@20")
}

func TestPoisonousJobDoesNotCloseAHealthyPeer(t *testing.T) {
	script := func(key string, second int) Result {
		if key == "poison" && second < 10 {
			return Result{Finding: Suspect}
		}
		return Result{Finding: Healthy}
	}
	run(t, script, func(b *bench) {
		b.Put("poison", Job{Priority: 1})
		b.Put("a", Job{Order: 1})
		b.Put("b", Job{Order: 2, NotBefore: b.at(7)})
		b.Configure(workers(1))
	}, "poison@0 poison@2 a@4 poison@5 b@7 poison@10")
}
