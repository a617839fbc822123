package wctp

import (
	"cmp"
	"strings"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

// version settles the document's version. The attribute counts before the
// DOCTYPE, whose URL need not name one (3.6).
func (r *reader) version(root *xmldoc.Element) {
	var declared Version
	if doctype := r.tree.Doctype; doctype == nil {
		r.tree.Deviations.Add(xmldoc.KindDoctype, "there is no DOCTYPE")
	} else {
		declared, _ = lookupVersion(doctype.SystemID)
		if doctype.Name != rootName {
			r.tree.Deviations.Add(xmldoc.KindDoctype, "the DOCTYPE is not for", rootName)
		}
	}

	name, _ := root.Lookup("wctpVersion")
	v, future := lookupVersion(name)
	switch {
	case xmldoc.Trim(name) == "":
		root.Note(xmldoc.KindVersion, "wctpVersion is missing")
		name, v = "", declared.orDefault()
	case future:
		root.Note(xmldoc.KindVersion, "wctpVersion names a later release")
		v = Version13
	case v == 0:
		root.Note(xmldoc.KindVersion, "wctpVersion is not recognized")
		v = cmp.Or(declared, Version10) // 3.6
	case declared != 0 && max(declared, Version11) != max(v, Version11):
		root.Note(xmldoc.KindVersion, "wctpVersion and the DOCTYPE differ")
	case !strings.EqualFold(name, v.Name()) && !hasPrefixFold(name, ihePrefix):
		root.Note(xmldoc.KindVersion, "wctpVersion is not spelled as "+v.Name())
	}
	r.doc.Version, r.doc.VersionName, r.future = v, name, future
}

// since notes the use of something that the document's version lacks.
func (r *reader) since(v Version, e *xmldoc.Element, what string) {
	if r.doc.Version < v {
		e.Note(xmldoc.KindVersion, what+" needs version "+v.String())
	}
}

func (r *reader) versionQuery(e *xmldoc.Element) Operation {
	return &VersionQuery{
		Inquirer:          expected(e, "inquirer"),
		DateTime:          verbatim(e, "dateTime"),
		ListDTDs:          yes(e, "listDTDs"),
		ListConfiguration: yes(e, "listConfiguration"),
	}
}

func (r *reader) versionResponse(e *xmldoc.Element) Operation {
	e.Order("wctp-ContactInfo", "wctp-Failure", "wctp-DTDSupport")
	contact := e.Child("wctp-ContactInfo")
	op := &VersionResponse{
		Responder:         expected(e, "responder"),
		DateTimeOfRsp:     verbatim(e, "dateTimeOfRsp"),
		Inquirer:          e.Attr("inquirer"),
		DateTimeOfReq:     verbatim(e, "dateTimeOfReq"),
		InvalidAfter:      verbatim(e, "invalidAfter"),
		ListDTDs:          yes(e, "listDTDs"),
		ListConfiguration: yes(e, "listConfiguration"),
		Contact: ContactInfo{
			Email: contact.Attr("email"), Phone: contact.Attr("phone"),
			WWW: contact.Attr("www"), Info: contact.Attr("info"),
		},
		Failure: readFailure(e.Child("wctp-Failure")),
	}
	for _, dtd := range e.All("wctp-DTDSupport") {
		op.DTDs = append(op.DTDs, DTDSupport{
			Name:         dtd.RequiredAttr("dtdName"),
			Token:        dtd.Attr("verToken"),
			Support:      supports[dtd.Enum("supportType", "Supported", "Deprecated", "NotSupported")],
			Exceptions:   yes(dtd, "exceptions"),
			SupportUntil: verbatim(dtd, "supportUntil"),
			Replacement:  dtd.Attr("replacement"),
		})
	}
	if (op.Failure == nil) == (op.DTDs == nil) {
		e.Failf("%s must have either wctp-Failure or wctp-DTDSupport", e.Name)
	}
	return op
}

var supports = map[string]Support{"Deprecated": Deprecated, "NotSupported": NotSupported}
