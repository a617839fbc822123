// Package dispatch does the work that the log calls for: it sends deliveries to
// links, asks links for news, ends what is overdue and posts notices.
//
// Every gateway follows the log and keeps a small entry for each delivery that
// is still open. An entry only says in which queues the delivery waits. A job
// reads the delivery from the store and changes it by compare-and-set, so an
// entry that is out of date costs a retry and nothing more. The queues run only
// while the gateway leads.
//
// # Failure rules
//
// An attempt is stored before it is made, and its result is stored however long
// that takes. A crash between the two causes a repeat with the same id. Each
// link and each callback has its own queue, so trouble with one holds up no
// other.
package dispatch
