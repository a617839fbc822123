package queue

import "time"

// Finding is what a run of a job showed about the peer.
type Finding int

// The findings.
const (
	// Untried means that the peer was not involved.
	Untried Finding = iota
	// Healthy means that the peer answered properly, whatever it said.
	Healthy
	// Trouble means that the peer would have failed any job.
	Trouble
	// Suspect means that either the peer or this job is at fault.
	Suspect
)

// Result is the result of running a job.
type Result struct {
	Finding Finding
	Cause   string // of Trouble or Suspect
	// Wait is the least time until the job runs again, or after Trouble, until
	// any job does.
	Wait time.Duration
	// Rest, if set, is what remains of the job now that the peer has answered.
	// The job is running until Rest returns, but another may start meanwhile.
	Rest func()
}

// Then arranges for last to be called when the job is over: now, or after its Rest.
func (r Result) Then(last func()) Result {
	rest := r.Rest
	if rest == nil {
		last()
		return r
	}
	r.Rest = func() {
		rest()
		last()
	}
	return r
}

// Health is the state of a peer.
type Health struct {
	DownSince time.Time // zero while the peer is well
	Cause     string
}

// record is a job's part in the peer's trouble.
type record struct {
	started   int64
	wave      uint32 // the gate's, when the job started
	successes uint32 // the gate's, when the job last failed
	strikes   int32
	probe     bool
	poisonous bool // it failed again after other jobs had succeeded
}

// gate decides whether a peer may be tried, from how the last tries went.
type gate[K comparable] struct {
	Health
	closedUntil time.Time
	probing     bool
	failures    int
	probes      int
	successes   uint32
	// wave counts the changes of mind. The jobs that were already running at
	// the last one have nothing new to tell.
	wave       uint32
	lastFailed *job[K]
}

// choose picks the job to start from a heap of ready ones. It is the first,
// except that every other probe goes to the job that has failed least.
func (g *gate[K]) choose(ready []*job[K], now time.Time) *job[K] {
	j := ready[0]
	if !g.DownSince.IsZero() {
		g.probing = true
		g.probes++
	}
	for i := 1; g.probing && g.probes%2 == 0 && j.strikes > 0 && i < len(ready); i++ {
		if ready[i].strikes < j.strikes {
			j = ready[i]
		}
	}
	j.started, j.wave, j.probe = now.UnixNano(), g.wave, g.probing
	return j
}

// judge takes note of a result, and reports whether the peer has just recovered.
func (g *gate[K]) judge(j *job[K], r Result, delay func(int) time.Duration, now time.Time) bool {
	if j.probe {
		g.probing = false
	}
	j.pauseUntil = now.Add(r.Wait).UnixNano()
	switch r.Finding {
	case Untried:
	case Healthy:
		g.successes++
		j.strikes, j.poisonous = 0, false
		if j.probe {
			*g = gate[K]{successes: g.successes, wave: g.wave + 1}
			return true
		}
	case Trouble:
		j.pauseUntil = 0
		g.close(j, r, delay, now)
	case Suspect:
		j.poisonous = j.poisonous || j.strikes > 0 && j.successes != g.successes
		j.strikes++
		j.successes = g.successes
		j.pauseUntil = now.Add(max(r.Wait, delay(int(j.strikes)))).UnixNano()
		if !j.poisonous {
			g.close(j, r, delay, now)
		}
	}
	return false
}

func (g *gate[K]) close(j *job[K], r Result, delay func(int) time.Duration, now time.Time) {
	if j.wave != g.wave {
		if until := now.Add(r.Wait); !g.DownSince.IsZero() && until.After(g.closedUntil) {
			g.closedUntil = until
		}
		return
	}
	// One suspect failing over and over is no reason to make fresh jobs wait longer.
	if r.Finding == Trouble || j != g.lastFailed {
		g.failures++
	}
	if g.DownSince.IsZero() {
		g.DownSince = time.Unix(0, j.started)
	}
	g.wave++
	g.Cause, g.lastFailed = r.Cause, j
	g.closedUntil = now.Add(max(r.Wait, delay(g.failures)))
}
