package bus

import "slices"

// newsOrder is the order in which the news of one event is told.
var newsOrder = []News{NewsAccepted, NewsQueued, NewsOutcome, NewsRead, NewsReply, NewsLateFailure, NewsLateDelivery, NewsCallbackStart, NewsCallbackEnd}

// NoticeNumber names one piece of news of one event, throughout a store. Later
// news has a greater number.
type NoticeNumber uint64

// Number returns the number of the notice's news.
func (n Notice) Number() NoticeNumber {
	return NoticeNumber(n.Event*10 + uint64(slices.Index(newsOrder, n.News)))
}

// Notice returns the notice that has this number on a channel. Its News is
// empty if no notice can have the number.
func (n NoticeNumber) Notice(channel Channel) Notice {
	notice := Notice{Channel: channel, Event: uint64(n / 10)}
	if i := int(n % 10); i < len(newsOrder) {
		notice.News = newsOrder[i]
	}
	return notice
}
