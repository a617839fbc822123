package pap

// QoS is the quality of service that a push asks for, or that its delivery had
// (section 9.2.2).
type QoS struct {
	Priority        Priority
	DeliveryMethod  DeliveryMethod
	Network         string
	NetworkRequired bool
	Bearer          string
	BearerRequired  bool
}

// A Priority says how urgent a push is. A greater one is more urgent.
type Priority int

// The priorities. Medium is the default.
const (
	PriorityLow Priority = iota - 1
	PriorityMedium
	PriorityHigh
)

// A DeliveryMethod says whether the device is to confirm a push.
type DeliveryMethod int

// The delivery methods. By default the PPG chooses.
const (
	DeliveryNotSpecified DeliveryMethod = iota
	DeliveryUnconfirmed
	DeliveryPreferConfirmed
	DeliveryConfirmed
)

// A ReplaceMethod says who gets a push that replaces another (WAP-247).
type ReplaceMethod int

// The replace methods.
const (
	ReplaceAll         ReplaceMethod = iota // every listed recipient; the default
	ReplacePendingOnly                      // only those whose earlier copy was cancelled
)

// The attribute values, in the order of the constants.
var (
	priorityNames = []string{"low", "medium", "high"}
	deliveryNames = []string{"notspecified", "unconfirmed", "preferconfirmed", "confirmed"}
	replaceNames  = []string{"all", "pending-only"}
)

// String returns the value of the priority attribute.
func (p Priority) String() string { return nameAt(priorityNames, int(p-PriorityLow)) }

// String returns the value of the delivery-method attribute.
func (m DeliveryMethod) String() string { return nameAt(deliveryNames, int(m)) }

// String returns the value of the replace-method attribute.
func (m ReplaceMethod) String() string { return nameAt(replaceNames, int(m)) }

const invalidName = "invalid"

func nameAt(names []string, i int) string {
	if i < 0 || i >= len(names) {
		return invalidName
	}
	return names[i]
}
