<?xml version="1.0"?>
<!DOCTYPE wctp-Operation SYSTEM "http://dtd.wctp.org/wctp-dtd-v1r1.dtd">
<wctp-Operation wctpVersion="wctp-dtd-v1r1">
  <wctp-SubmitRequest>
    <wctp-SubmitHeader submitTimestamp="2031-03-09T14:05:00">
      <wctp-Originator senderID="ward7@hospital.example" securityCode="s3cret"/>
      <wctp-MessageControl messageID="01234567890123456789012345678901234567890123456789012345678901234567890123456789" notifyWhenDelivered="true"/>
      <wctp-Recipient recipientID="5550101"/>
    </wctp-SubmitHeader>
    <wctp-Payload>
      <wctp-Alphanumeric>Bed 12: K+ 6.1, call 4410</wctp-Alphanumeric>
    </wctp-Payload>
  </wctp-SubmitRequest>
</wctp-Operation>
