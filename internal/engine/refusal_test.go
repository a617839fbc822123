package engine

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

func TestSenderHearsWhetherToTryAgainAndNothingOfTheCause(t *testing.T) {
	for err, want := range map[error]Reason{
		fmt.Errorf("secret: %w", Refuse(Forbidden, "No")): Forbidden,
		fmt.Errorf("secret: %w", bus.ErrDuplicate):        Duplicate,
		fmt.Errorf("secret: %w", bus.ErrNotFound):         UnknownMessage,
		fmt.Errorf("secret: %w", bus.ErrTooLarge):         TooLarge,
		fmt.Errorf("secret: %w", bus.ErrFull):             Unavailable,
		errors.New("secret"):                              Unavailable,
	} {
		if got := RefusalOf(err); got.Reason != want || strings.Contains(got.Text, "secret") {
			t.Errorf("%v gives %v %q, want the codes %v", err, got.Reason, got.Text, want)
		}
	}
}

// The engine may not import the protocols' constants, so this test stands in for them.
func TestReasonsHaveTheProtocolsCodes(t *testing.T) {
	for _, tt := range []struct {
		reason Reason
		pap    pap.Code
		wctp   wctp.Code
	}{
		{Invalid, pap.CodeBadRequest, wctp.CodeInvalidDocument},
		{Unsupported, pap.CodeBadRequest, wctp.CodeFunctionNotSupported},
		{TimesConflict, pap.CodeBadRequest, wctp.CodeTimesConflict},
		{TooFarAhead, pap.CodeBadRequest, wctp.CodeTimeOutOfRange},
		{DeadlinePassed, pap.CodeBadRequest, wctp.CodeTimePassed},
		{TooLarge, pap.CodeBadRequest, wctp.CodeMessageTooLong},
		{TooManyReplies, pap.CodeBadRequest, wctp.CodeNoFurtherResponses},
		{UnknownAccount, pap.CodeForbidden, wctp.CodeInvalidSender},
		{Forbidden, pap.CodeForbidden, wctp.CodeInvalidRecipient},
		{ForbiddenCallback, pap.CodeForbidden, wctp.CodeInvalidAddress},
		{BadAddress, pap.CodeAddressError, wctp.CodeInvalidRecipient},
		{UnknownMessage, pap.CodePushIDNotFound, wctp.CodeUnknownMessage},
		{Duplicate, pap.CodeDuplicatePushID, wctp.CodeFunctionNotSupported},
		{NotPending, pap.CodeCancellationNotPossible, wctp.CodeFunctionNotSupported},
		{TooManyRecipients, pap.CodeMultipleAddressesNotSupported, wctp.CodeTooManyRecipients},
		{Unwritable, pap.CodeTransformationFailure, wctp.CodeFunctionNotSupported},
		{OverRate, pap.CodeServiceUnavailable, wctp.CodeTrafficRateExceeded},
		{Unavailable, pap.CodeServiceUnavailable, wctp.CodeServiceUnavailable},
	} {
		if tt.reason != (Reason{int(tt.pap), int(tt.wctp)}) {
			t.Errorf("%v should be %v and %v", tt.reason, tt.pap, tt.wctp)
		}
	}
	if wctp.Code(Truncated) != wctp.CodeTruncated {
		t.Errorf("the warning of a cut is %d", Truncated)
	}
}
