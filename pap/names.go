package pap

// The elements that pap may hold (section 9.1).
const (
	namePush                 = "push-message"
	namePushResponse         = "push-response"
	nameCancel               = "cancel-message"
	nameCancelResponse       = "cancel-response"
	nameNotification         = "resultnotification-message"
	nameNotificationResponse = "resultnotification-response"
	nameStatusQuery          = "statusquery-message"
	nameStatusResponse       = "statusquery-response"
	nameCapabilitiesQuery    = "ccq-message"
	nameCapabilitiesResponse = "ccq-response"
	nameBadMessage           = "badmessage-response"
)

var operationNames = []string{
	namePush, namePushResponse, nameCancel, nameCancelResponse, nameNotification, nameNotificationResponse,
	nameStatusQuery, nameStatusResponse, nameCapabilitiesQuery, nameCapabilitiesResponse, nameBadMessage,
}

// newOperation returns the empty operation for one of operationNames.
func newOperation(name string) Operation {
	switch name {
	case namePush:
		return new(Push)
	case namePushResponse:
		return new(PushResponse)
	case nameCancel:
		return new(Cancel)
	case nameCancelResponse:
		return new(CancelResponse)
	case nameNotification:
		return new(ResultNotification)
	case nameNotificationResponse:
		return new(ResultNotificationResponse)
	case nameStatusQuery:
		return new(StatusQuery)
	case nameStatusResponse:
		return new(StatusQueryResponse)
	case nameCapabilitiesQuery:
		return new(CapabilitiesQuery)
	case nameCapabilitiesResponse:
		return new(CapabilitiesResponse)
	default:
		return new(BadMessage)
	}
}

// Name returns "push-message".
func (*Push) Name() string { return namePush }

// Name returns "push-response".
func (*PushResponse) Name() string { return namePushResponse }

// Name returns "cancel-message".
func (*Cancel) Name() string { return nameCancel }

// Name returns "cancel-response".
func (*CancelResponse) Name() string { return nameCancelResponse }

// Name returns "resultnotification-message".
func (*ResultNotification) Name() string { return nameNotification }

// Name returns "resultnotification-response".
func (*ResultNotificationResponse) Name() string { return nameNotificationResponse }

// Name returns "statusquery-message".
func (*StatusQuery) Name() string { return nameStatusQuery }

// Name returns "statusquery-response".
func (*StatusQueryResponse) Name() string { return nameStatusResponse }

// Name returns "ccq-message".
func (*CapabilitiesQuery) Name() string { return nameCapabilitiesQuery }

// Name returns "ccq-response".
func (*CapabilitiesResponse) Name() string { return nameCapabilitiesResponse }

// Name returns "badmessage-response".
func (*BadMessage) Name() string { return nameBadMessage }
