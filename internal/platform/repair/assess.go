package repair

import (
	"context"
	"errors"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/filestore"
	"github.com/pagebridge/pagebridge/internal/platform/seqset"
	"github.com/pagebridge/pagebridge/internal/platform/storedir"
)

// assessment is what the records that are left say of those that are lost.
type assessment struct {
	store    *storedir.Store
	messages []*message
	bySeq    map[uint64]*message // by the place of the acceptance
	byID     map[bus.ID]*message // the newest with each id

	// owners has the lost records that are known to be of some recipient.
	owners map[uint64]owner
	// unexplained is the other lost records. Each may be anyone's.
	unexplained seqset.Set
	// times has when the records next to a lost one were stored.
	times map[uint64]time.Time
}

type owner struct {
	id        bus.ID
	recipient int
}

type message struct {
	id                 bus.ID
	seq                uint64 // 0 if it is not known
	account, reference string
	// saved is set if the acceptance can be read.
	saved      bool
	recipients []recipient
}

type recipient struct {
	to   string
	last uint64 // its newest record that can be read
	// state is that of last, or empty if no record of the recipient is left.
	state bus.State
	// holes has the events that follow lost ones.
	holes []hole
	// lostLast is set if a lost record that is newer than last is, or may be, its own.
	lostLast bool
	// lostNews is set if a reply or a late failure was lost before the sender had it.
	lostNews bool
}

// hole is lost records of one recipient between two that can be read.
type hole struct{ before, after uint64 }

func (r *recipient) open() bool { return r.state == bus.Pending }

func assess(ctx context.Context, store *storedir.Store) (*assessment, error) {
	a := &assessment{
		store: store, bySeq: map[uint64]*message{}, byID: map[bus.ID]*message{},
		owners: map[uint64]owner{}, times: map[uint64]time.Time{},
	}
	var last filestore.Record
	err := store.Records(ctx, func(r filestore.Record) error {
		if r.Seq > last.Seq+1 {
			a.times[last.Seq], a.times[r.Seq] = last.Time, r.Time
		}
		last = r
		return a.read(r)
	})
	if err != nil {
		return nil, err
	}
	a.times[last.Seq] = last.Time

	for _, flaw := range store.Flaws {
		for _, remnant := range flaw.Remnants(store.Lost) {
			a.readRemnant(remnant)
		}
	}
	var explained []uint64
	for seq := range a.owners {
		explained = append(explained, seq)
	}
	a.unexplained = store.Lost.Minus(seqset.Of(explained...))
	if err := a.askIndex(ctx); err != nil {
		return nil, err
	}
	for _, m := range a.messages {
		for i := range m.recipients {
			r := &m.recipients[i]
			r.lostLast = r.lostLast || r.open() && r.last < a.unexplained.Max()
		}
	}
	return a, nil
}

func (a *assessment) read(record filestore.Record) error {
	e, err := bus.Decode(record.Data, record.Seq)
	switch {
	case errors.Is(err, bus.ErrNewerFormat):
		return err
	case err != nil:
		return nil //nolint:nilerr // It is as it was stored, and the gateway skips it too.
	case e.Message != nil:
		m := a.add(&message{id: e.Message.ID, seq: e.Seq, account: e.Message.Account, reference: e.Message.Sender.Reference, saved: true})
		for _, to := range e.Message.Recipients {
			m.recipients = append(m.recipients, recipient{to: to.To, last: e.Seq, state: bus.Pending})
		}
		return nil
	}

	d := e.Delivery
	m := a.bySeq[d.MessageSeq]
	if m == nil && !a.store.Lost.Has(d.MessageSeq) {
		return nil // retention was taking the message
	}
	if m == nil {
		m = a.add(&message{id: d.Message, seq: d.MessageSeq, account: d.Account, reference: d.Reference})
		a.owners[m.seq] = owner{m.id, 0}
	}
	r := m.recipient(d.Recipient)
	if before := max(r.last, m.seq); e.Previous != before {
		r.holes = append(r.holes, hole{before, e.Seq})
		a.owners[e.Previous] = owner{m.id, d.Recipient}
	}
	r.to, r.last, r.state = d.To, e.Seq, d.State
	return nil
}

func (a *assessment) add(m *message) *message {
	a.messages, a.byID[m.id] = append(a.messages, m), m
	if m.seq != 0 {
		a.bySeq[m.seq] = m
	}
	return m
}

// recipient returns recipient i, which a message without its acceptance may not have yet.
func (m *message) recipient(i int) *recipient {
	for len(m.recipients) <= i {
		m.recipients = append(m.recipients, recipient{})
	}
	return &m.recipients[i]
}

// askIndex compares the number of records on each subject with what the server's
// index has. If the differences add up to just what was lost, they say whose the
// lost records were.
func (a *assessment) askIndex(ctx context.Context) error {
	index := a.store.Index
	if index == nil || len(a.unexplained) == 0 || a.unexplained[0].First > index.LastSeq {
		return nil
	}
	missing := map[string]int64{}
	for subject, records := range index.Subjects() {
		missing[subject] = int64(records)
	}
	err := a.store.Records(ctx, func(r filestore.Record) error {
		if r.Seq <= index.LastSeq {
			if missing[r.Subject]--; missing[r.Subject] == 0 {
				delete(missing, r.Subject)
			}
		}
		return nil
	})
	indexed := seqset.Range(1, index.LastSeq)
	balance := int64(a.store.Lost.Intersect(indexed).Count())
	for _, records := range missing {
		if balance -= records; records < 0 {
			return err
		}
	}
	if err != nil || balance != 0 {
		return err
	}

	explained := map[owner]int64{}
	for seq, o := range a.owners {
		if seq <= index.LastSeq {
			explained[o]++
		}
	}
	newest := a.unexplained.Intersect(indexed).Max()
	for subject, records := range missing {
		o, account, ok := parseSubject(subject)
		if !ok || records <= explained[o] {
			continue
		}
		if m := a.byID[o.id]; m == nil {
			a.add(&message{id: o.id, account: account})
		} else if r := m.recipient(o.recipient); r.last < newest {
			r.lostLast = true
		}
	}
	a.unexplained = a.unexplained.Minus(indexed)
	return nil
}
