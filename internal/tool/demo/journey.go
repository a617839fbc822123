package demo

import (
	"context"
	"fmt"
	"time"

	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

const (
	// idPrefix tells the journeys' messages from a visitor's.
	idPrefix = "tour-"
	// patience bounds one journey, which takes moments.
	patience = 30 * time.Second
)

// journey is one message, and everything that must come of it.
type journey struct {
	title  string
	id, to string
	send   []request
	// want is the gist of each answer, and then of what the peers receive. Where a
	// request has to wait for one of those, send holds await in its place.
	want []string
}

// request sends something about a journey's message, and describes the answer.
type request func(context.Context, *stage, *journey) (event, error)

var journeys = []journey{
	{
		title: "A PAP push asks for confirmation, and reaches a pager",
		id:    idPrefix + "1", to: "5557100", send: []request{push("Bed 4: give 5 µg", 0)},
		want: []string{
			`PAP push of "Bed 4: give 5 µg": 1001 Accepted for Processing`,
			`5557100 gets "Bed 4: give 5 ug"`,
			"PAP result for tour-1: delivered, 1000 OK, confirmed",
		},
	},
	{
		title: "The carrier refuses a recipient, and its WCTP code becomes a PAP code",
		id:    idPrefix + "2", to: "5550403", send: []request{push("Call the switchboard", 0)},
		want: []string{
			`PAP push of "Call the switchboard": 1001 Accepted for Processing`,
			"5550403 refused: 403 Invalid recipientID",
			"PAP result for tour-2: undeliverable, 2002 Address Error",
		},
	},
	{
		title: "A push is held for an hour, and cancelled before it leaves",
		id:    idPrefix + "3", to: "5557300", send: []request{push("Ward round now", time.Hour), cancel},
		want: []string{
			`PAP push of "Ward round now": 1001 Accepted for Processing`,
			"PAP cancel: 1000 OK",
			"PAP result for tour-3: cancelled, 1000 OK",
		},
	},
	{
		title: "A WCTP message reaches a handset through the push proxy",
		id:    idPrefix + "4", to: "7700900400",
		send: []request{submit(wctp.Alphanumeric("Theatre 2 is ready"), wctp.MessageControl{NotifyWhenQueued: true, NotifyWhenDelivered: true})},
		want: []string{
			"WCTP submission: success 200",
			`7700900400 gets "Theatre 2 is ready"`,
			"WCTP status for tour-4: QUEUED",
			"WCTP status for tour-4: DELIVERED",
		},
	},
	{
		title: "A WCTP question offers choices, and the pager answers",
		id:    idPrefix + "5", to: "5550102",
		send: []request{submit(&wctp.MCR{Text: "Can you cover tonight?", Choices: []wctp.Choice{{Text: "Yes"}, {Text: "No"}}}, wctp.MessageControl{})},
		want: []string{
			"WCTP submission: success 200",
			`5550102 gets "Can you cover tonight?" [Yes | No]`,
			`WCTP reply to tour-5: "Yes"`,
		},
	},
	{
		title: "A hospital alarm reaches a phone whole, and is withdrawn",
		id:    idPrefix + "6", to: "5557600", send: []request{alarm, await, await, withdraw},
		want: []string{
			"WCTP submission: success 200",
			`5557600 gets "SpO2 81%, bed 4" [Accept | Busy] with the dialback "4410", alert information`,
			"WCTP status for tour-6: DELIVERED",
			"WCTP cancel: success 200",
			"5557600 gets CANCEL for its page",
		},
	},
}

// play prints the journey as it goes, and stops at the first wrong turn.
func (j *journey) play(ctx context.Context, s *stage) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for i, want := range j.want {
		next := await
		if i < len(j.send) {
			next = j.send[i]
		}
		got, err := next(ctx, s, j)
		if err != nil {
			return fmt.Errorf("waiting for %q: %w", want, err)
		}
		if s.print(got); got.gist != want {
			return fmt.Errorf("its last line should be: %s", want)
		}
	}
	return nil
}

// await returns the next event of a journey. Those of a visitor who is early are
// printed on the way.
func await(ctx context.Context, s *stage, j *journey) (event, error) {
	for {
		select {
		case <-ctx.Done():
			return event{}, context.Cause(ctx)
		case e := <-s.events:
			if e.about == j.id || e.about == j.to {
				return e, nil
			}
			s.print(e)
		}
	}
}

func push(text string, hold time.Duration) request {
	return func(ctx context.Context, s *stage, j *journey) (event, error) {
		op := &pap.Push{
			PushID: j.id, NotifyTo: s.appURL + "/results",
			Addresses: []string{pap.Address{Value: j.to, Type: "USER", PPG: "gateway"}.String()},
			QoS:       &pap.QoS{DeliveryMethod: pap.DeliveryConfirmed},
			Content:   pap.Entity{ContentType: "text/plain; charset=utf-8", Body: []byte(text)},
		}
		if hold > 0 {
			op.DeliverAfter = time.Now().Add(hold)
		}
		response, err := ask[*pap.PushResponse](ctx, s, op)
		if err != nil {
			return event{}, err
		}
		return event{party: "gateway", gist: fmt.Sprintf("PAP push of %q: %s", text, response.Code)}, nil
	}
}

func cancel(ctx context.Context, s *stage, j *journey) (event, error) {
	response, err := ask[*pap.CancelResponse](ctx, s, &pap.Cancel{PushID: j.id})
	if err != nil {
		return event{}, err
	}
	e := event{party: "gateway", gist: "PAP cancel:"}
	for _, result := range response.Results {
		e.gist += " " + result.Code.String()
	}
	return e, nil
}

// ask sends a PAP request, whose response must be an R.
func ask[R pap.Operation](ctx context.Context, s *stage, op pap.Operation) (response R, err error) {
	client := pap.Client{URL: s.gateway.URL() + "/pap", HTTP: s.client, Username: user, Password: password}
	answer, err := client.Do(ctx, &pap.Document{Version: pap.Version20, Operation: op})
	if err != nil {
		return response, err
	}
	response, ok := answer.Operation.(R)
	if !ok {
		return response, fmt.Errorf("the gateway answers with a %s", answer.Operation.Name())
	}
	return response, nil
}

var sender = wctp.Originator{SenderID: senderID, SecurityCode: password}

func submit(payload wctp.Payload, control wctp.MessageControl) request {
	return func(ctx context.Context, s *stage, j *journey) (event, error) {
		op := &wctp.SubmitRequest{Originator: sender, Control: control, Recipient: wctp.Recipient{RecipientID: j.to}, Payload: payload}
		op.Control.MessageID = j.id
		return post(ctx, s, "submission", 0, op)
	}
}

func alarm(ctx context.Context, s *stage, j *journey) (event, error) {
	return post(ctx, s, "submission", wctp.IHEV1R2, &wctp.SubmitRequest{
		Originator: sender, Recipient: wctp.Recipient{RecipientID: j.to},
		Control: wctp.MessageControl{MessageID: j.id, NotifyWhenDelivered: true, Priority: wctp.PriorityHigh},
		Payload: &wctp.MCR{Text: "SpO2 81%, bed 4", Choices: []wctp.Choice{{Text: "Accept"}, {Text: "Busy"}}},
		Alert: &wctp.Alert{Dialback: "4410", Info: &wctp.AlertInfo{
			Locations:   []wctp.AlertLocation{{Identifier: "4", PhysicalType: "bd"}},
			Observation: wctp.Observation{Value: "81", Units: "%"},
		}},
	})
}

func withdraw(ctx context.Context, s *stage, j *journey) (event, error) {
	return post(ctx, s, "cancel", wctp.IHEV1R2, &wctp.SubmitRequestUpdate{
		Originator: sender, Recipient: wctp.Recipient{RecipientID: j.to}, Control: wctp.MessageControl{MessageID: j.id + "-over"},
		MessageToUpdate: j.id, Action: wctp.ActionCancel,
	})
}

// post sends a WCTP request, in plain 1.3 if ihe is zero, and describes the answer.
func post(ctx context.Context, s *stage, what string, ihe wctp.IHEVersion, op wctp.Operation) (event, error) {
	client := wctp.Client{URL: s.gateway.URL() + "/wctp", HTTP: s.client}
	answer, err := client.Do(ctx, &wctp.Document{Version: wctp.Version13, VersionName: ihe.Name(), Operation: op})
	if err != nil {
		return event{}, err
	}
	result, _ := answer.Result()
	word := "failure"
	if result.OK {
		word = "success"
	}
	return event{party: "gateway", gist: fmt.Sprintf("WCTP %s: %s %d", what, word, result.Code), more: result.Body}, nil
}
