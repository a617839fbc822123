// Package translate converts between PAP, WCTP and the neutral values of
// package bus: requests into messages, messages into what a link is sent, a
// link's answers into reports, and events into what a sender is told.
//
// Every function is pure. What each peer's code means is data, in a [Table].
//
// # Failure rules
//
// What cannot be carried faithfully is refused with a [Refusal], never
// approximated. No code or silence of a peer is read as a confirmed delivery
// unless it says just that.
package translate
