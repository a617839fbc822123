<?xml version="1.0"?>
<!DOCTYPE wctp-Operation SYSTEM "http://dtd.wctp.org/wctp-dtd-v1r1.dtd">
<wctp-Operation wctpVersion="wctp-dtd-v1r1">
  <wctp-StatusInfo>
    <wctp-ResponseHeader responseToMessageID="m-1" responseTimestamp="2031-03-09T14:05:09" respondingToTimestamp="2031-03-09T14:05:00" onBehalfOfRecipientID="5550101">
      <wctp-Originator senderID="5550101"/>
      <wctp-MessageControl messageID="c-77"/>
      <wctp-Recipient recipientID="ward7@hospital.example"/>
    </wctp-ResponseHeader>
    <wctp-Notification type="DELIVERED"/>
  </wctp-StatusInfo>
</wctp-Operation>
