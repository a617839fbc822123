package carrier

import (
	"cmp"
	"container/list"
	"strconv"
	"sync"
	"time"

	"github.com/pagebridge/pagebridge/wctp"
)

const (
	defaultBatch = 10
	maxBatch     = 99
)

// poll follows 8.6.2.1.1: acknowledging is allowed at any time, fetching is not.
func (c *Carrier) poll(op *wctp.PollForMessages) wctp.Operation {
	queue := c.queueOf(op.PollerID)
	for _, received := range op.Received {
		if received.Result.OK || !received.Result.Code.Temporary() {
			c.mailbox.acknowledge(queue, received.SequenceNo)
		}
	}
	response := &wctp.PollResponse{MinNextPollInterval: c.opts.MinNextPollInterval}
	switch {
	case op.AcknowledgeOnly:
	case c.tooSoon(op.PollerID):
		response.Failure = new(result(wctp.CodePollRateExceeded))
	default:
		response.Messages = c.mailbox.batch(queue, min(cmp.Or(op.MaxMessages, defaultBatch), maxBatch))
	}
	return response
}

func (c *Carrier) tooSoon(poller string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if last, ok := c.lastPoll.get(poller); ok && time.Since(last) < c.opts.MinNextPollInterval {
		return true
	}
	c.lastPoll.put(poller, time.Now())
	return false
}

// A mailbox holds messages for pollers until they are acknowledged.
type mailbox struct {
	mu       sync.Mutex
	capacity int
	prefix   string // keeps a restarted carrier from reusing sequence numbers
	count    int
	all      list.List // of *held, oldest first
	queues   map[string]*list.List
	bySeq    map[string]*held
}

type held struct {
	wctp.PolledMessage
	queue          string
	due            time.Time
	inAll, inQueue *list.Element
}

func newMailbox(capacity int) *mailbox {
	return &mailbox{capacity: capacity, prefix: newID()[:8] + "-", queues: map[string]*list.List{}, bySeq: map[string]*held{}}
}

func (m *mailbox) hold(queue string, op wctp.Operation, due time.Time) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.all.Len() >= m.capacity {
		m.remove(m.all.Front().Value.(*held))
	}
	if m.queues[queue] == nil {
		m.queues[queue] = list.New()
	}
	m.count++
	h := &held{queue: queue, due: due}
	h.SequenceNo, h.Operation = m.prefix+strconv.Itoa(m.count), op
	h.inAll, h.inQueue = m.all.PushBack(h), m.queues[queue].PushBack(h)
	m.bySeq[h.SequenceNo] = h
}

func (m *mailbox) batch(queue string, limit int) []wctp.PolledMessage {
	m.mu.Lock()
	defer m.mu.Unlock()
	waiting := m.queues[queue]
	if waiting == nil {
		return nil
	}
	var messages []wctp.PolledMessage
	now := time.Now()
	for e := waiting.Front(); e != nil && len(messages) < limit; e = e.Next() {
		if h := e.Value.(*held); !h.due.After(now) {
			messages = append(messages, h.PolledMessage)
		}
	}
	return messages
}

func (m *mailbox) acknowledge(queue, sequenceNo string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if h := m.bySeq[sequenceNo]; h != nil && h.queue == queue {
		m.remove(h)
	}
}

func (m *mailbox) remove(h *held) {
	delete(m.bySeq, h.SequenceNo)
	m.all.Remove(h.inAll)
	waiting := m.queues[h.queue]
	if waiting.Remove(h.inQueue); waiting.Len() == 0 {
		delete(m.queues, h.queue)
	}
}

func (m *mailbox) size() int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.all.Len()
}
