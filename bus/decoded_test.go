package bus

import "testing"

func TestARecordIsDecodedOnceUnlessItIsAnother(t *testing.T) {
	var d decoded
	for _, step := range []struct {
		data  string
		seq   uint64
		again bool
	}{{"a", 1, true}, {"a", 1, false}, {"b", 1, true}, {"b", 1 + decodedSlots, true}, {"b", 1 + decodedSlots, false}} {
		called := false
		e, err := d.once([]byte(step.data), step.seq, func(_ []byte, seq uint64) (*Event, error) {
			called = true
			return &Event{Seq: seq}, nil
		})
		if err != nil || e.Seq != step.seq || called != step.again {
			t.Errorf("%+v: got event %d, decoded %t, error %v", step, e.Seq, called, err)
		}
	}
}
