package queue

import "time"

// Finding is what a run of a job showed.
type Finding int8

// The findings. Those from Postponed on are failures of the job.
const (
	// Untried means that nothing was learnt about the job or the peer.
	Untried Finding = iota
	// Served means that the peer dealt with the job, whatever it said.
	Served
	// Postponed means that the peer works, and wants this job later.
	Postponed
	// Refused means that the job failed, though the peer answers other requests.
	Refused
	// Unclear means that the job failed, and nothing else is known of the peer.
	Unclear
	// Down means that the peer took no connection, or failed a probe as well.
	Down
)

// Result is the result of running a job.
type Result struct {
	Finding Finding
	// Wait is the least time until this job runs again.
	Wait time.Duration
	// RetryAfter is how long the peer has asked to be left alone.
	RetryAfter time.Duration
	// NoRequest gives back the trial that the job was started as: it did not use it.
	NoRequest bool
	// Rest, if set, is what remains of the job now that the peer has answered.
	// The job is running until Rest returns, but another may start meanwhile.
	Rest func()
}

// Health is the state of a peer.
type Health struct {
	DownSince   time.Time // zero while the peer is well
	ClosedUntil time.Time // as it has asked
}

// The pace of trials. Where the back-off is shorter, that is the pace instead.
//
//	last finding   trials begin after   untried jobs                  retries
//	Refused        32 failures          forty a second                one a second
//	Unclear        3 failures           one a second                  at the back-off
//	Down           1 failure            one a second if they are new  at the back-off
const (
	refusalsAllowed = 32
	unclearAllowed  = 3
	briskPace       = 25 * time.Millisecond
	steadyPace      = time.Second
	// maxNewcomers bounds the quick trials that a burst of new jobs earns.
	maxNewcomers = 8
)

// gate decides when the peer may be tried. Its times are Unix nanoseconds.
type gate struct {
	served uint32 // counts the jobs that were served

	// The present run of failures.
	failures  int
	rounds    int // for the back-off: failures at the same time count as one
	last      Finding
	failedAt  int64
	hung      bool // the last failure took long to come
	downSince time.Time
	jobFailed bool // downSince does not rest on probes alone

	trialAt     int64
	trialBefore int64
	newcomers   int
	closedUntil int64
	answerTime  int64 // how long the last job took that was served
}

// paced reports whether jobs start only as trials.
func (g *gate) paced() bool {
	switch g.last {
	case Refused:
		return g.failures >= refusalsAllowed
	case Unclear:
		return g.failures >= unclearAllowed
	default:
		return g.failures > 0
	}
}

// opensAt returns when a retry, or an untried job, may start.
func (g *gate) opensAt(retry bool, delay func(int) time.Duration) int64 {
	if !g.paced() {
		return g.closedUntil
	}
	backOff := delay(g.rounds)
	at := max(g.trialAt, g.failedAt) + int64(backOff)
	switch {
	case g.last == Refused && !retry:
		at = g.trialAt + int64(min(backOff, briskPace))
	case g.last == Refused, !retry && (g.last == Unclear || g.newcomers > 0):
		at = g.trialAt + int64(min(backOff, steadyPace))
	}
	return max(at, g.closedUntil)
}

func (g *gate) arrive() {
	if g.failures > 0 {
		g.newcomers = min(g.newcomers+1, maxNewcomers)
	}
}

func (g *gate) start(retry bool, now int64) {
	if g.trialBefore, g.trialAt = g.trialAt, now; !retry {
		g.newcomers = max(g.newcomers-1, 0)
	}
}

// recover ends the run of failures, and reports whether there was one.
func (g *gate) recover() bool {
	failing := g.failures > 0 || !g.downSince.IsZero()
	*g = gate{served: g.served, closedUntil: g.closedUntil, answerTime: g.answerTime}
	return failing
}

// fail adds a failure to the run. That of a job which is known to be at fault
// paces the others too, but does not show that the peer is down.
func (g *gate) fail(finding Finding, jobAtFault bool, started, now int64) {
	if started >= g.failedAt {
		g.rounds++
	}
	if g.last == Down && finding == Refused {
		g.failures = 0 // the peer is back
	}
	g.failures++
	g.last, g.failedAt, g.hung = finding, now, now-started >= int64(minHang)
	if !jobAtFault && g.downSince.IsZero() {
		g.downSince = time.Unix(0, started)
	}
	g.jobFailed = g.jobFailed || !jobAtFault
}

// probed takes note of a probe, and reports whether it shows that the peer is back.
func (g *gate) probed(answered bool, retryAfter time.Duration, now int64) bool {
	g.close(retryAfter, now)
	switch {
	case !answered && g.downSince.IsZero():
		g.downSince = time.Unix(0, now)
	case answered && !g.jobFailed:
		g.downSince = time.Time{}
	case answered:
		g.failures, g.last = 0, Refused
		return true
	}
	return false
}

func (g *gate) close(retryAfter time.Duration, now int64) {
	if retryAfter > 0 {
		g.closedUntil = max(g.closedUntil, now+int64(retryAfter))
	}
}
