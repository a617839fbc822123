package wctp_test

import (
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/wctp"
)

// alarm is what testdata/ihe/alarm.xml says.
func alarm() *wctp.SubmitRequest {
	return submit(func(op *wctp.SubmitRequest) {
		op.Payload = &wctp.MCR{Text: "SpO2 81%, bed 4", Choices: []wctp.Choice{
			{Text: "Accept", Reply: "A"},
			{Text: "Show trend", Reply: "T", ActionURI: "monitor://trend?bed=4&h=2", ActionURIPurpose: "trend"},
			{Text: "Call", ActionURI: "tel:4410", ActionURIPurpose: "call"},
		}}
		op.Alert = &wctp.Alert{
			Dialback: "9,4410",
			HL7:      "MSH|^~\\&|MONITOR\rPID|||P-7731||Okafor^Adaeze",
			Images:   []wctp.Image{{Format: "SVG", Data: []byte("<svg/>")}, {Format: "PNG", Data: []byte{0x89, 'P', 'N', 'G'}}},
			Info: &wctp.AlertInfo{
				Participants: []wctp.Participant{{ID: "P-7731", Name: "Adaeze Okafor", Classification: "PATIENT"}, {ID: "M-12", Classification: "DEVICE"}},
				Locations:    []wctp.AlertLocation{{Identifier: "ICU2", Description: "Intensive care", Type: "HU"}, {Identifier: "4", PhysicalType: "bd"}},
				ResponderID:  "nurse-31", PresentationID: "red",
				Observation: wctp.Observation{
					AlertTimestamp: "2031-03-09T14:04:58", FillerOrderNumber: "F-2", ParentFillerOrderNumber: "F-1",
					Value: "81", Units: "%", ReferenceRange: ">90", AbnormalityType: "L", EventIdentification: "MDC_EVT_LO",
					SourceIdentification: "MDC_PULS_OXIM_SAT_O2", EventPhase: "start", AlertState: "active",
					InactivationState: "enabled", AlarmPriority: "PH", AlertType: "SP",
				},
			},
		}
	})
}

func cancellation() *wctp.SubmitRequestUpdate {
	page := submit()
	return &wctp.SubmitRequestUpdate{
		SubmitTimestamp: page.SubmitTimestamp, Originator: page.Originator, Recipient: page.Recipient,
		Control: wctp.MessageControl{MessageID: "m-2"}, MessageToUpdate: "m-1", Action: wctp.ActionCancel, ResponderID: "nurse-31",
	}
}

func inIHE(v wctp.IHEVersion, op wctp.Operation) *wctp.Document {
	return &wctp.Document{Version: wctp.Version13, VersionName: v.Name(), Operation: op}
}

func TestIHESamplesAreReadAndWrittenWhole(t *testing.T) {
	for name, want := range map[string]wctp.Operation{"../ihe/alarm": alarm(), "../ihe/update": cancellation()} {
		doc := read(t, sample(t, name))
		if d := diff(want, doc.Operation); d != "" || len(doc.Deviations) > 0 {
			t.Errorf("%s: %v\n%s", name, doc.Deviations, d)
		}
		var compact strings.Builder
		for line := range strings.Lines(sample(t, name)) {
			compact.WriteString(strings.TrimSpace(line))
		}
		if got := strings.ReplaceAll(marshal(t, doc), "\r\n", ""); got != compact.String() {
			t.Errorf("%s is written as\n%s\nand not as\n%s", name, got, &compact)
		}
	}
}

func TestEachExtensionNeedsItsVersion(t *testing.T) {
	alerting := func(a *wctp.Alert) *wctp.SubmitRequest { return submit(func(op *wctp.SubmitRequest) { op.Alert = a }) }
	dialback := &wctp.Alert{Dialback: "4410"}
	for name, tt := range map[string]struct {
		op    wctp.Operation
		needs wctp.IHEVersion
	}{
		"dialback":       {alerting(dialback), wctp.IHEV1R1},
		"HL7":            {alerting(&wctp.Alert{HL7: "MSH|\r"}), wctp.IHEV1R1},
		"image":          {alerting(&wctp.Alert{Images: alarm().Alert.Images}), wctp.IHEV1R1},
		"action":         {carrying(alarm().Payload), wctp.IHEV1R1},
		"several":        {&wctp.SendMsgMulti{Originator: submit().Originator, Control: submit().Control, Recipients: []wctp.Recipient{{RecipientID: "1"}}, Payload: question, Alert: dialback}, wctp.IHEV1R1},
		"transient":      {&wctp.SubmitClientMessage{Originator: wctp.Originator{SenderID: "a"}, Recipient: submit().Recipient, Payload: question, Alert: dialback}, wctp.IHEV1R1},
		"callback start": {&wctp.StatusInfo{Header: header, Notification: wctp.NotificationCallbackStart}, wctp.IHEV1R1},
		"callback end":   {&wctp.StatusInfo{Header: header, Notification: wctp.NotificationCallbackEnd}, wctp.IHEV1R1},
		"action taken":   {&wctp.MessageReply{Header: header, Payload: wctp.Alphanumeric("T"), ActionURIPurpose: "trend"}, wctp.IHEV1R1},
		"information":    {alerting(&wctp.Alert{Info: alarm().Alert.Info}), wctp.IHEV1R2},
		"status by":      {&wctp.StatusInfo{Header: header, Notification: wctp.NotificationRead, ResponderID: "nurse-31"}, wctp.IHEV1R2},
		"reply by":       {&wctp.MessageReply{Header: header, Payload: wctp.Alphanumeric("A"), ResponderID: "nurse-31"}, wctp.IHEV1R2},
		"update":         {cancellation(), wctp.IHEV1R2},
	} {
		t.Run(name, func(t *testing.T) {
			body := marshal(t, inIHE(tt.needs, tt.op))
			if doc := read(t, body); diff(tt.op, doc.Operation) != "" || len(doc.Deviations) > 0 {
				t.Errorf("%v\n%s", doc.Deviations, diff(tt.op, doc.Operation))
			}
			_, err := inIHE(tt.needs-1, tt.op).Marshal(wctp.WriteOptions{})
			if err == nil || !strings.Contains(err.Error(), tt.needs.Name()) {
				t.Errorf("an earlier version wrote it, with the error %v", err)
			}
			plain := read(t, strings.ReplaceAll(body, tt.needs.Name(), "wctp-dtd-v1r3"))
			if diff(tt.op, plain.Operation) != "" || kinds(plain) != "extension" {
				t.Errorf("under a plain version: %v\n%s", plain.Deviations, diff(tt.op, plain.Operation))
			}
		})
	}
}

func TestAlertDialects(t *testing.T) {
	const dialback = `<wctp-IHEPCDDialback String="9,4410"/>`
	same := func(*wctp.SubmitRequest) {}
	for name, tt := range map[string]struct {
		edits  []string
		change func(*wctp.SubmitRequest)
		kinds  string
	}{
		"dialback under the payload": {[]string{dialback, "", "</wctp-MCR>", "</wctp-MCR>" + dialback}, same, ""},
		"all beside the payload":     {[]string{"</wctp-MCR>", "", "</wctp-Payload>", "", dialback, "</wctp-MCR></wctp-Payload>" + dialback}, same, ""},
		"NIST's name for images":     {[]string{"wctp-IHEPCDWCMImages", "wctp-IHEPCDACMImages"}, same, ""},
		"NIST's responder":           {[]string{`"nurse-31"`, `"nurse-31" onBehalfOfResponderID=""`}, same, ""},
		"wrapped base64":             {[]string{"PHN2Zy8+", "\n PHN2\n Zy8+\n"}, same, ""},
		"half a pair":                {[]string{"<wctp-Choice ", "<wctp-SendChoice ", "</wctp-Choice>", "</wctp-SendChoice>"}, same, "misplaced"},
		"the same dialback twice":    {[]string{dialback, dialback + dialback}, same, ""},
		"two dialbacks":              {[]string{dialback, dialback + `<wctp-IHEPCDDialback String="1"/>`}, same, "left-out"},
		"an unknown extension":       {[]string{dialback, dialback + `<wctp-IHEPCDSound/>`}, same, "left-out"},
		"an unknown attribute":       {[]string{`units=`, `trend="down" units=`}, same, "left-out"},
		"a second observation":       {[]string{"</wctp-IHEPCDACM>", `<wctp-IHEPCDACMObservation value="7"/></wctp-IHEPCDACM>`}, same, "left-out"},
		"a damaged image":            {[]string{"PHN2Zy8+", "PHN!"}, func(op *wctp.SubmitRequest) { op.Alert.Images = op.Alert.Images[1:] }, "left-out"},
	} {
		t.Run(name, func(t *testing.T) {
			want := alarm()
			tt.change(want)
			doc := read(t, edited(t, "../ihe/alarm", tt.edits...))
			if d := diff[wctp.Operation](want, doc.Operation); d != "" || kinds(doc) != tt.kinds {
				t.Errorf("%v, want %q\n%s", doc.Deviations, tt.kinds, d)
			}
		})
	}
}

func TestUnclearUpdateIsRefused(t *testing.T) {
	for cause, edits := range map[string][]string{
		"must be one of CANCEL": {`"CANCEL"`, `"SNOOZE"`},
		"has no action":         {` action="CANCEL"`, ""},
		"no messageToUpdate":    {`"m-1"`, `""`},
		"more than one":         {"</wctp-IHEPCDUpdate>", `<wctp-IHEPCDMessageToUpdate messageToUpdate="m-0"/></wctp-IHEPCDUpdate>`},
		"would be lost":         {"</wctp-Payload>", "<wctp-Alphanumeric>New text</wctp-Alphanumeric></wctp-Payload>"},
	} {
		_, err := wctp.Read([]byte(edited(t, "../ihe/update", edits...)), wctp.ReadOptions{})
		refusal(t, err, wctp.CodeInvalidDocument, cause)
	}
}

func TestIHEVersionOf(t *testing.T) {
	for name, want := range map[string]wctp.IHEVersion{
		"wctp-dtd-v1r3": 0, "": 0, "WCTP-DTD-IHEPCD-PCD06-V1R1": wctp.IHEV1R1, "wctp-dtd-ihepcd-pcd06-v1r3": wctp.IHEV1R2,
		"http://dtd.wctp.org/wctp-dtd-ihepcd-pcd06-v1r2.dtd": wctp.IHEV1R2,
	} {
		if got := wctp.IHEVersionOf(name); got != want {
			t.Errorf("%q is %d, want %d", name, got, want)
		}
	}
}
