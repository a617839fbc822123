<?xml version="1.0"?>
<!DOCTYPE wctp-Operation SYSTEM "http://dtd.wctp.org/wctp-dtd-v1r2.dtd">
<wctp-Operation wctpVersion="wctp-dtd-v1r2">
  <wctp-SendMsgMulti>
    <wctp-MsgMultiHeader>
      <wctp-Originator senderID="ward7@hospital.example" securityCode="s3cret"/>
      <wctp-MsgMultiControl messageID="m-1" allRecipsRequired="true"/>
      <wctp-Recipient recipientID="5550101"/>
      <wctp-Recipient recipientID="5550102"/>
    </wctp-MsgMultiHeader>
    <wctp-Payload>
      <wctp-Alphanumeric>Bed 12: K+ 6.1, call 4410</wctp-Alphanumeric>
    </wctp-Payload>
  </wctp-SendMsgMulti>
</wctp-Operation>
