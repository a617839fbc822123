package wctp

// A VersionQuery asks which versions a server takes (6.1).
type VersionQuery struct {
	Inquirer string
	DateTime string // to be repeated, not judged

	// These two are left out from version 1.2 on, where the answer is always full.
	ListDTDs          bool
	ListConfiguration bool
}

// A VersionResponse answers a [VersionQuery] (6.2). It has either DTDs or a Failure.
type VersionResponse struct {
	Responder     string // the server's transport address
	DateTimeOfRsp string
	Inquirer      string // repeated from the query
	DateTimeOfReq string // the query's DateTime, repeated
	InvalidAfter  string

	// These two are left out from version 1.2 on.
	ListDTDs          bool
	ListConfiguration bool

	Contact ContactInfo
	DTDs    []DTDSupport
	Failure *Result
}

// ContactInfo says how to reach a server's operator (6.2.1).
type ContactInfo struct {
	Email string
	Phone string
	WWW   string
	Info  string // free text, cut to 255 characters when written
}

// DTDSupport says how far a server takes one version (6.2.3).
type DTDSupport struct {
	Name         string // as [Version.Name] gives it
	Token        string
	Support      Support
	Exceptions   bool // some of the version's operations are not offered
	SupportUntil string
	Replacement  string
}

// Support is a supportType.
type Support int

// The degrees of support.
const (
	Supported Support = iota
	Deprecated
	NotSupported
)

// String returns "Supported", "Deprecated" or "NotSupported".
func (s Support) String() string {
	switch s {
	case Supported:
		return "Supported"
	case Deprecated:
		return "Deprecated"
	default:
		return "NotSupported"
	}
}

// Name returns "wctp-VersionQuery".
func (*VersionQuery) Name() string { return "wctp-VersionQuery" }

// Name returns "wctp-VersionResponse".
func (*VersionResponse) Name() string { return "wctp-VersionResponse" }
