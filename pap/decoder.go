package pap

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

// timeLayout is the DTD's %Datetime (section 9.2).
const timeLayout = "2006-01-02T15:04:05Z"

type node = *xmldoc.Element

// A decoder reads the values that several operations share. Faults are kept on
// the tree, so decoding goes on and learns what it can.
type decoder struct {
	tree    *xmldoc.Document
	written Version // the sender's version, supported or not
	placed  int     // the address and quality-of-service elements read
}

func (d *decoder) document() Document {
	stated := statedVersion(d.tree)
	d.written = cmp.Or(stated, Version10)
	doc := Document{SupportedVersions: listedVersions(d.tree)}
	if root := d.tree.Root; root.Match("pap") {
		doc.ProductName = text(root, "product-name")
		doc.Operation = d.operation(root)
	} else {
		d.tree.Failf("the root element is not pap")
	}
	if push, ok := doc.Operation.(*Push); ok && push.replaces() && d.written < Version20 {
		if stated == 0 {
			d.written = Version20
		} else {
			d.tree.Deviations.Add(xmldoc.KindVersion, "replacement is not part of PAP 1")
		}
	}
	doc.Version = negotiate(d.written, doc.SupportedVersions)
	return doc
}

func (d *decoder) operation(root node) Operation {
	n := root.Child(operationNames...)
	if n == nil {
		root.Failf("pap holds no known operation")
		return nil
	}
	// What stands beside the operation's element can belong to nothing else.
	root.Children = slices.DeleteFunc(root.Children, func(c node) bool {
		if !slices.ContainsFunc(childNames, c.Is) {
			return false
		}
		c.Note(xmldoc.KindMisplaced, "outside "+n.Name)
		n.Children = append(n.Children, c)
		return true
	})
	respell(n)
	op := newOperation(n.Name)
	op.decode(d, n)
	// To ignore one of these would lose a recipient, or widen a cancel to all.
	if d.written.Supported() && countPlaced(root) > d.placed {
		n.Failf("%s has an address or a quality-of-service that is misspelt or out of place", n.Name)
	}
	if d.written.Supported() && n.Is(namePush) {
		instructions.RefuseUnread(root)
	}
	return op
}

var childNames = []string{
	"address", "quality-of-service", "response-result", "progress-note", "cancel-result", "statusquery-result",
}

func countPlaced(n node) int {
	count := 0
	isAddress := func(a xmldoc.Attr) bool { return strings.EqualFold(a.Name, "address-value") }
	if n.Is("quality-of-service") || slices.ContainsFunc(n.Attrs, isAddress) {
		count++
	}
	for _, c := range n.Children {
		count += countPlaced(c)
	}
	return count
}

func blank(s string) bool { return xmldoc.Trim(s) == "" }

// text returns an attribute as it was written, since it may have to be repeated.
func text(n node, name string) string {
	value, _ := n.Lookup(name)
	if blank(value) {
		return ""
	}
	return value
}

func requiredText(n node, name string) string {
	value := text(n, name)
	if value == "" && n != nil {
		n.Failf("%s has no %s", n.Name, name)
	}
	return value
}

// expectedText returns an attribute that the DTD requires and a reader can do without.
func expectedText(n node, name string) string {
	value := text(n, name)
	if value == "" {
		n.Note(xmldoc.KindMissing, name)
	}
	return value
}

// remarkTime returns a time that decides nothing. An unreadable one is dropped:
// to refuse an answer over it would have the page sent again.
func (d *decoder) remarkTime(n node, name string) (t time.Time) {
	if d.tree.Try(func() { t = n.Time(name, timeLayout) }) != nil {
		n.Note(xmldoc.KindTimestamp, name+" is unreadable and was ignored")
	}
	return t
}

// result returns the code and desc of n, or of a response-result inside it.
func result(n node) (Code, string) {
	if inner := n.Child("response-result"); inner != nil {
		if n.Name != namePushResponse {
			inner.Note(xmldoc.KindMisplaced, "in "+n.Name)
		}
		if outer := n.Attr("code"); outer != "" && outer != inner.Attr("code") {
			n.Failf("%s has two codes", n.Name)
		}
		n = inner
	} else if n.Is(namePushResponse) {
		n.Note(xmldoc.KindMissing, "response-result")
	}
	number, _ := strconv.Atoi(n.RequiredAttr("code"))
	if !Code(number).Valid() {
		n.Failf("code of %s must be a number from 1000 to 5999", n.Name)
	}
	return Code(number), text(n, "desc")
}

// state returns the message-state, or "" if there is none.
func state(n node) State { return State(enumText(n, "message-state", stateNames)) }

func (d *decoder) address(n node) string {
	if n != nil {
		d.placed++
	}
	return requiredText(n, "address-value")
}

func (d *decoder) addresses(parent node) []string {
	var list []string
	for _, c := range parent.Children {
		if c.Match("address") {
			list = append(list, d.address(c))
		}
	}
	return list
}

// expectedAddress returns the address that a response should repeat.
func (d *decoder) expectedAddress(parent node) string {
	n := parent.Child("address")
	if n == nil {
		parent.Note(xmldoc.KindMissing, "address")
		return ""
	}
	d.placed++
	return expectedText(n, "address-value")
}

func (d *decoder) qos(parent node) *QoS {
	parent.Order("address", "quality-of-service")
	n := parent.Child("quality-of-service")
	if n == nil {
		return nil
	}
	d.placed++
	return &QoS{
		Priority:        PriorityLow + Priority(enum(n, "priority", priorityNames, int(PriorityMedium-PriorityLow))),
		DeliveryMethod:  DeliveryMethod(enum(n, "delivery-method", deliveryNames, 0)),
		Network:         n.Attr("network"),
		NetworkRequired: n.Bool("network-required", false),
		Bearer:          n.Attr("bearer"),
		BearerRequired:  n.Bool("bearer-required", false),
	}
}

// enum returns the position of an attribute's value in names.
func enum(n node, name string, names []string, fallback int) int {
	if i := slices.Index(names, enumText(n, name, names)); i >= 0 {
		return i
	}
	return fallback
}
