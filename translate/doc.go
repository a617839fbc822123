// Package translate converts between PAP, WCTP and the neutral values of
// package bus: requests into messages, messages into what a link is sent, a
// link's answers into reports, and events into what a sender is told.
//
// A message meets them in this order:
//
//   - [FromPAP] or [FromWCTP] makes it from a request.
//   - [Link.Plan] says how a link carries it, and [Link.PAPRequest] or
//     [Link.WCTPRequest] writes one [Attempt].
//   - [Link.PAPAnswer] or [Link.WCTPAnswer] reads the link's answer, and
//     [Link.PAPResult] or [Link.WCTPReceipt] what it says later.
//   - [ResultNotification] or [WCTPNotice] tells the sender.
//
// Every function is pure. What each peer's code means is data, in a [Table].
//
// # Failure rules
//
// What cannot be carried faithfully is refused with a [Refusal], never
// approximated. No code or silence of a peer is read as a confirmed delivery
// unless it says just that.
package translate
