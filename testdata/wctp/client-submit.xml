<?xml version="1.0"?>
<!DOCTYPE wctp-Operation SYSTEM "http://dtd.wctp.org/wctp-dtd-v1r1.dtd">
<wctp-Operation wctpVersion="wctp-dtd-v1r1">
  <wctp-SubmitClientMessage>
    <wctp-SubmitClientHeader submitTimestamp="2031-03-09T14:05:00">
      <wctp-ClientOriginator senderID="ward7@hospital.example" miscInfo="s3cret"/>
      <wctp-ClientMessageControl notifyWhenDelivered="true"/>
      <wctp-Recipient recipientID="5550101"/>
    </wctp-SubmitClientHeader>
    <wctp-Payload>
      <wctp-Alphanumeric>Bed 12: K+ 6.1, call 4410</wctp-Alphanumeric>
    </wctp-Payload>
  </wctp-SubmitClientMessage>
</wctp-Operation>
