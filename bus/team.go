package bus

// Group is an address of a message that stood for several recipients. Each
// member is a [Recipient] of its own, and is one only once, however many of the
// message's addresses lead to it.
type Group struct {
	Address string   `json:"address"` // as the sender wrote it
	To      string   `json:"to"`      // the neutral form, which is the group's name
	Members []string `json:"members"` // the To of each, as they were on acceptance
}

// NoticeMerged is the result of a member's notice that was not sent, because its
// sender hears only one outcome for the whole group.
const NoticeMerged NoticeResult = "merged"
