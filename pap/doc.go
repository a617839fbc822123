// Package pap reads and writes the Push Access Protocol, versions 1.0, 2.0 and
// 2.1, for push initiators and push proxy gateways (PPGs) alike. Section
// numbers refer to PAP 1.0; WAP-247 is PAP 2.0.
//
// A [Document] holds one of the eleven operations. [Read] makes one from an
// HTTP body, [Document.Marshal] does the reverse, and a [Client] does both
// around a POST.
//
// # Failure rules
//
// Read takes anything whose meaning is clear, and lists what it forgave in
// [Document.Deviations]. It never changes content to do so. What is ambiguous
// or damaged is refused with an [*Error], which has the PAP code and makes the
// answer that is due. No DTD or entity is fetched or expanded, and time and
// memory are linear in the input.
//
// Marshal writes only what is valid against the version's DTD, in the form that
// the strictest known peers accept, and returns an error for the rest.
//
// Errors and deviations never quote a message's content, so they can be logged.
package pap
