// Package pagetext turns the content of a message into text that a pager can
// show, without changing what it says.
//
// [Extract] reads the content as a person would, [Rules.Fit] fits its
// characters to the link, and [Split] or [Truncate] fits its length. All are
// pure functions whose time and memory grow linearly with the input.
//
// # Failure rules
//
// A refused page reaches nobody, and a changed dose is not noticed by anyone.
// So no conversion may join two numbers, drop a sign, invent a digit or change a
// unit. A character that is in doubt is marked where it stands, and the change
// is counted. Content is refused only if it would mislead even so, or if the
// link's rules do not mark.
//
// Every error is permanent. [ErrNotText] alone is no fault of the content: it
// tells the caller to send the bytes as they are. Errors name at most one
// character of the text, so they are safe to log.
package pagetext
