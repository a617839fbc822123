package pap

import (
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

// doctype returns the DOCTYPE of a supported version, less its end (section 10).
func (v Version) doctype() string {
	switch v {
	case Version21:
		return `<!DOCTYPE pap PUBLIC "-//OMA//DTD PAP 2.1//EN" "http://www.openmobilealliance.org/tech/DTD/pap_2.1.dtd"`
	case Version20:
		return `<!DOCTYPE pap PUBLIC "-//WAPFORUM//DTD PAP 2.0//EN" "http://www.wapforum.org/DTD/pap_2.0.dtd"`
	default:
		return `<!DOCTYPE pap PUBLIC "-//WAPFORUM//DTD PAP 1.0//EN" "http://www.wapforum.org/DTD/pap_1.0.dtd"`
	}
}

// statedVersion returns the version in the DOCTYPE's public id, or failing that
// in the DTD's file name, or 0.
func statedVersion(tree *xmldoc.Document) Version {
	doctype := tree.Doctype
	if doctype == nil {
		tree.Deviations.Add(xmldoc.KindDoctype, "there is no DOCTYPE")
		return 0
	}
	if doctype.Name != "pap" {
		tree.Deviations.Add(xmldoc.KindDoctype, "the DOCTYPE does not name pap")
	}
	if v := versionAfter(doctype.PublicID, "DTD PAP"); v != 0 {
		return v
	}
	tree.Deviations.Add(xmldoc.KindVersion, "the DOCTYPE's public id has no PAP version")
	return versionAfter(doctype.SystemID, "PAP_")
}

// versionAfter returns the version that follows marker in s, or 0.
func versionAfter(s, marker string) Version {
	at := lastIndexFold(s, marker)
	if at < 0 {
		return 0
	}
	s = strings.TrimLeft(s[at+len(marker):], " \t\r\nVv")
	s = strings.TrimRight(s[:len(s)-len(strings.TrimLeft(s, "0123456789."))], ".")
	if !strings.Contains(s, ".") {
		s += ".0"
	}
	v, _ := ParseVersion(s)
	return v
}

const (
	versionsTarget = "wap-pap-ver"
	maxListed      = 16
)

// listedVersions returns the entries of the wap-pap-ver instruction, which
// belongs in the DOCTYPE's internal subset (WAP-247).
func listedVersions(tree *xmldoc.Document) []string {
	var instruction string
	found := false
	if tree.Doctype != nil {
		_, instruction, found = strings.Cut(tree.Doctype.Subset, "<?"+versionsTarget)
	}
	for i := 0; !found && i < len(tree.Instructions); i++ {
		if instruction, found = strings.CutPrefix(tree.Instructions[i], versionsTarget); found {
			tree.Deviations.Add(xmldoc.KindMisplaced, versionsTarget, "is outside the DOCTYPE")
		}
	}
	if !found {
		return nil
	}
	instruction, _, _ = strings.Cut(instruction, "?>")
	_, list, _ := strings.Cut(instruction, "=")
	var listed []string
	for entry := range strings.SplitSeq(list, ",") {
		switch entry = strings.Trim(entry, " \t\r\n\"'"); {
		case !validVersionEntry(entry):
			tree.Deviations.Add(xmldoc.KindVersion, versionsTarget, "lists something that is not a version")
		case len(listed) < maxListed && !slices.Contains(listed, entry):
			listed = append(listed, entry)
		}
	}
	return listed
}
