// Package bus holds the gateway's protocol-neutral message, the state machine
// of its deliveries, and their storage on NATS JetStream.
//
// The store is one log of [Event] records. Accepting a [Message] is one write,
// however many recipients it has. Each recipient then has a [Delivery], which
// changes only when [Store.Update] appends the result of a [Step] by
// compare-and-set. Whatever follows from a change, such as a notification that
// is now due, is part of the same write, so no crash can separate the two.
//
// A program that only listens needs [Subjects] and [Decode].
//
// # What is known of an attempt
//
// Every attempt puts a copy of a [Part] out, from the moment that it is claimed.
// Only the link's own word takes a copy back: it refuses the attempt, or it later
// reports that the copy has failed, was cancelled or is to be sent again. Silence,
// a crash and an answer that cannot be read take nothing back. A copy on another
// link, or under an earlier id, can no longer be accounted for and stays out. So
// does one that the link says it has lost track of, though no receipt is awaited for it.
//
// The outcome follows from the copies. It is confirmed when the device has every
// part. It is cancelled when no copy of any part is out, and expired or
// undeliverable when none of some part is. Otherwise the page may have arrived:
// it waits for a receipt if one can come, and ends as timeout or unknown.
//
// # Failure rules
//
// An error from a write means that it is not known to be stored, not that it
// is known to be missing. Callers answer "try again" and never "accepted".
// Reads come from the stream's leader, which in a cluster may have been replaced
// without knowing it. So an old state is caught by the compare-and-set, and a
// message is not called unknown on one read's word: see [ErrStale].
// A record that cannot be read is an error, and never [ErrNotFound].
// A final [State] never changes: later news only joins the history.
package bus
