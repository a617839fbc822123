package kannel

import (
	"errors"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestStartIsRefusedOutsideANamespace(t *testing.T) {
	// The directory does not exist, so nothing starts even if the guard fails.
	_, err := Start(t.Context(), Options{Dir: t.TempDir() + "/absent"})
	if !errors.Is(err, ErrNotIsolated) {
		t.Errorf("got %v, want %v", err, ErrNotIsolated)
	}
}

func TestMessagesAreFoundHoweverTheLogIsCut(t *testing.T) {
	const log = "[0] INFO: fakesmsc starting\n" +
		"[0] DEBUG: Got message 1: <100 +15550100 udh %06%05 data %01Bed+4%3A+5%25>\n" +
		"[0] DEBUG: Got message 2: <100 +15550101 udh %06%05 data a+%3E+b>\n"
	want := []string{"+15550100 \x01Bed 4: 5%", "+15550101 a > b"}
	for cut := range len(log) {
		var got []string
		w := &smsWriter{on: func(sms SMS) {
			data, err := sms.Data()
			if err != nil {
				t.Error(err)
			}
			got = append(got, sms.Receiver()+" "+data)
		}}
		_, _ = w.Write([]byte(log[:cut]))
		_, _ = w.Write([]byte(log[cut:]))
		if diff := cmp.Diff(want, got); diff != "" {
			t.Fatalf("cut at %d (-want +got):\n%s", cut, diff)
		}
	}
}
