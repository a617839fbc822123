// Package wctp reads and writes the Wireless Communications Transfer Protocol,
// versions 1.0 to 1.3, for senders and carriers alike. Section numbers refer to
// WCTP 1.3.
//
// A [Document] holds one [Operation]. [Read] makes one from an HTTP body,
// [Document.Marshal] does the reverse, and a [Client] does both around a POST.
// A server answers with [Document.Answer], [Document.Refuse] or [Error.Answer],
// and sends the result with [Document.Respond].
//
// IHE's extension for hospital alarms is read under any version, and written
// under one of its own: see [IHEVersion], [Alert] and [SubmitRequestUpdate].
//
// The zero value of a field means the DTD's default, which is why some are
// negative: NoResponse stands for allowResponse="false". Timestamps that are
// only passed on are strings, because senders put anything in them; see
// [FormatTime] and [ParseTime].
//
// # Failure rules
//
// Read takes anything whose meaning is clear, and lists what it forgave in
// [Document.Deviations]. What is ambiguous or damaged is refused with an
// [*Error], which has the WCTP code and makes the answer that is due. No DTD or
// entity is fetched or expanded, and time and memory are linear in the input.
//
// Marshal writes what is valid against the version's DTD, in the form that the
// strictest known peers accept. It never shortens or alters a page or an id,
// and returns an [*Error] for what the version cannot say. The one exception to
// the DTD is a polled location; see [PolledMessage].
//
// Errors and deviations never quote a page or a password, so they can be logged.
package wctp
