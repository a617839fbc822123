package config

// Unsupported is what happens to a character that a link's devices cannot show.
type Unsupported string

// The values of a link's unsupported.
const (
	Mark   Unsupported = "mark"   // it is named, replaced or removed
	Refuse Unsupported = "refuse" // the message is refused
)
