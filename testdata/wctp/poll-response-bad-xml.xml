<?xml version="1.0"?>
<!DOCTYPE wctp-Operation SYSTEM "http://dtd.wctp.org/wctp-dtd-v1r1.dtd">
<wctp-Operation wctpVersion="wctp-dtd-v1r1">
  <wctp-PollResponse minNextPollInterval="5">
    <wctp-Message sequenceNo="1">
      <wctp-StatusInfo>
        <wctp-ResponseHeader responseToMessageID="m-1" responseTimestamp="2031-03-09T14:05:09" respondingToTimestamp="2031-03-09T14:05:00" onBehalfOfRecipientID="5550101">
          <wctp-Originator senderID="5550101"/>
          <wctp-MessageControl messageID="c-77"/>
          <wctp-Recipient recipientID="ward7@hospital.example"/>
        </wctp-ResponseHeader>
        <wctp-Notification type="DELIVERED"/>
      </wctp-StatusInfo>
    </wctp-Message>
    <wctp-Message sequenceNo="2">
      <wctp-MessageReply>
        <wctp-ResponseHeader responseToMessageID="m-1" responseTimestamp="2031-03-09T14:05:09" respondingToTimestamp="2031-03-09T14:05:00" onBehalfOfRecipientID="5550101">
          <wctp-Originator senderID="5550101"/>
          <wctp-MessageControl messageID="c-77"/>
          <wctp-Recipient recipientID="ward7@hospital.example"/>
        </wctp-ResponseHeader>
        <wctp-Payload>
          <wctp-Alphanumeric>On my&#7;way</wctp-Alphanumeric>
        </wctp-Payload>
      </wctp-MessageReply>
    </wctp-Message>
    <wctp-Message sequenceNo="3">
      <wctp-MessageReply>
        <wctp-ResponseHeader responseToMessageID="m-1" responseTimestamp="2031-03-09T14:05:09" respondingToTimestamp="2031-03-09T14:05:00" onBehalfOfRecipientID="5550101">
          <wctp-Originator senderID="5550101"/>
          <wctp-MessageControl messageID="c-77"/>
          <wctp-Recipient recipientID="ward7@hospital.example"/>
        </wctp-ResponseHeader>
        <wctp-Payload>
          <wctp-Alphanumeric>On my way</wctp-Alphanumeric>
        </wctp-Payload>
      </wctp-MessageReply>
    </wctp-Message>
  </wctp-PollResponse>
</wctp-Operation>
