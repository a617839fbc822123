<?xml version="1.0"?>
<!DOCTYPE wctp-Operation SYSTEM "http://dtd.wctp.org/wctp-dtd-v1r1.dtd">
<wctp-Operation wctpVersion="wctp-dtd-v1r1">
  <wctp-SubmitRequest>
    <wctp-SubmitHeader submitTimestamp="2031-03-09T14:05:00">
      <wctp-Originator senderID="ward7@hospital.example" securityCode="s3cret"/>
      <wctp-MessageControl messageID="m-1" notifyWhenDelivered="true"/>
      <wctp-Recipient recipientID="5550101"/>
    </wctp-SubmitHeader>
    <wctp-Payload>
      <wctp-TransparentData encoding="standard"> a&#xD1;&#13;&#x80;&lt; </wctp-TransparentData>
    </wctp-Payload>
  </wctp-SubmitRequest>
</wctp-Operation>
