package translate_test

import (
	"fmt"
	"log"

	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

func ExampleLink_Plan() {
	m := translate.FromWCTP(&wctp.Document{Operation: &wctp.SubmitRequest{
		Recipient: wctp.Recipient{RecipientID: "5550101"},
		Payload:   wctp.Alphanumeric("Bed 12: give 5 µg now, then call 4410"),
	}})
	carrier := translate.Link{Name: "metro", Codes: translate.WCTPCodes(), MaxLength: 30, MaxParts: 3}
	plan, refusal := carrier.Plan(m)
	if refusal != nil {
		log.Fatal(refusal)
	}
	for _, part := range plan.Parts {
		fmt.Println(part.Text)
	}
	// Output:
	// (1/2) Bed 12: give 5 ug now,
	// (2/2) then call 4410
}
