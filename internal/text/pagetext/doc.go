// Package pagetext turns the content of a message into text that a pager can
// show, without changing what it says.
//
// [Extract] reads the content as a person would, [ASCII] or [Clean] fits its
// characters to the link, and [Split] or [Truncate] fits its length. All are
// pure functions whose time and memory grow linearly with the input.
//
// # Failure rules
//
// A refused page is reported to its sender, who can send another; a changed
// dose is not noticed by anyone. So no conversion may join two numbers, drop a
// sign or change a unit, and what is in doubt is refused with its cause.
//
// Every error is permanent. [ErrNotText] alone is no fault of the content: it
// tells the caller to send the bytes as they are. Errors name at most one
// character of the text, so they are safe to log.
package pagetext
