package demo

import "fmt"

// invitation tells a visitor what to try. Each command is a paragraph.
func invitation(gateway, console string) string {
	return fmt.Sprintf(`
The gateway stays up, and prints pages and results as they arrive.

  Console  %[2]s/
  Account  %[3]s, password %[4]s, sender ids *@hospital.example
  Pagers   "bridge simulate carrier --help" lists those that fail, and how

Send a PAP push. The same push-id again gets 2007, and no second page:

curl -u %[3]s:%[4]s %[1]s/pap \
  --form-string 'pap=<pap><push-message push-id="1"><address address-value="5550100"/></push-message></pap>' \
  --form-string 'text=Bed 4: call the lab'

Ask what became of it:

curl -u %[3]s:%[4]s %[1]s/pap -H 'Content-Type: application/xml' \
  -d '<pap><statusquery-message push-id="1"/></pap>'

Send a WCTP message to a handset, and ask for a confirmation:

curl %[1]s/wctp -H 'Content-Type: text/xml' \
  -d '<wctp-Operation wctpVersion="wctp-dtd-v1r1"><wctp-SubmitClientMessage><wctp-SubmitClientHeader><wctp-ClientOriginator senderID="%[5]s" miscInfo="%[4]s"/><wctp-ClientMessageControl notifyWhenDelivered="true"/><wctp-Recipient recipientID="7700900123"/></wctp-SubmitClientHeader><wctp-Payload><wctp-Alphanumeric>Theatre 2 is ready</wctp-Alphanumeric></wctp-Payload></wctp-SubmitClientMessage></wctp-Operation>'

Ctrl-C stops the demo and removes its store.

`, gateway, console, user, password, senderID)
}
