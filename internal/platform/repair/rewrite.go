package repair

import (
	"bytes"
	"context"
	"encoding/json"
	"slices"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/filestore"
	"github.com/pagebridge/pagebridge/internal/platform/seqset"
	"github.com/pagebridge/pagebridge/internal/platform/storedir"
)

// writeLog writes every record that is of use, and returns their places.
func (a *assessment) writeLog(ctx context.Context, keyLost bool, put filestore.Put) (held seqset.Set, err error) {
	w := filestore.NewWriter(storedir.Log.Name, put)
	err = a.store.Records(ctx, func(record filestore.Record) (err error) {
		o, _, _ := parseSubject(record.Subject)
		switch m := a.byID[o.id]; {
		case m == nil || record.Seq < m.seq:
		case !m.saved:
			return nil // without its acceptance an event cannot be acted on
		case keyLost || len(m.recipient(o.recipient).holes) > 0:
			if record.Data, err = a.rewrite(record, m.recipient(o.recipient), keyLost); err != nil {
				return err
			}
		}
		held.Add(record.Seq)
		return w.Add(record)
	})
	if err != nil {
		return nil, err
	}
	return held, w.Finish(a.store.LastSeq)
}

// rewrite returns an event that refers to nothing that is lost.
func (a *assessment) rewrite(record filestore.Record, r *recipient, keyLost bool) ([]byte, error) {
	e, err := bus.Decode(record.Data, record.Seq)
	if err != nil {
		return nil, err
	}
	if keyLost {
		e.Sealed = nil
	}
	if d := e.Delivery; d != nil {
		if i := slices.IndexFunc(r.holes, func(h hole) bool { return h.after == e.Seq }); i >= 0 {
			e.Previous = r.holes[i].before
		}
		d.Due, d.Abandoned = a.redirect(d.Due, r), a.redirect(d.Abandoned, r)
	}
	var data bytes.Buffer
	encoder := json.NewEncoder(&data)
	encoder.SetEscapeHTML(false)
	err = encoder.Encode(e)
	return data.Bytes(), err
}

// redirect has the notices of lost events take their news from the next event,
// which holds the whole state. Other news, such as a reply, was only in its own.
func (a *assessment) redirect(notices []bus.Notice, r *recipient) (kept []bus.Notice) {
	for _, n := range notices {
		i := slices.IndexFunc(r.holes, func(h hole) bool { return h.before < n.Event && n.Event < h.after })
		switch {
		case i < 0:
		case n.News == bus.NewsQueued || n.News == bus.NewsOutcome || n.News == bus.NewsRead:
			n.Event = r.holes[i].after
		default:
			r.lostNews = true
			continue
		}
		kept = append(kept, n)
	}
	return kept
}
