package scenario

import (
	"testing"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/pap"
)

func TestPAPUserAndTelephoneWithTheSameDigitsAreDifferentRecipients(t *testing.T) {
	t.Parallel()
	const phone, user = "WAPPUSH=+5550100/TYPE=PLMN@ppg", "WAPPUSH=5550100/TYPE=USER@ppg"
	r := newPAPRig(t, papSettings{})
	r.hold("p1", phone)
	gt.Equal(t, "a cancel for the user", r.cancel(pap.Version20, "p1", user), []string{"[" + user + "] 2003"})
	gt.Equal(t, "the status of the user", r.status("p1", user), []string{"[" + user + "] unknown 2003"})

	replacement := r.page("p2", 0, user)
	replacement.ReplacePushID, replacement.ReplaceMethod = "p1", pap.ReplacePendingOnly
	r.push(replacement, pap.CodeCancellationNotPossible)
	replacement.ReplaceMethod = pap.ReplaceAll
	r.push(replacement, pap.CodeAccepted)

	for _, spelling := range []string{phone, "wappush=555-0100/type=plmn@elsewhere", "WAPPUSH=+5550100@ppg", "5550100"} {
		gt.Equal(t, "the status of the telephone", r.status("p1", spelling), []string{"[" + spelling + "] pending 1001"})
	}
}
