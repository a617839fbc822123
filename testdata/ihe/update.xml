<?xml version="1.0"?>
<!DOCTYPE wctp-Operation SYSTEM "http://dtd.wctp.org/wctp-dtd-ihepcd-pcd06-v1r2.dtd">
<wctp-Operation wctpVersion="wctp-dtd-ihepcd-pcd06-v1r2">
  <wctp-IHEPCDSubmitRequestUpdate>
    <wctp-SubmitHeader submitTimestamp="2031-03-09T14:05:00">
      <wctp-Originator senderID="ward7@hospital.example" securityCode="s3cret"/>
      <wctp-MessageControl messageID="m-2"/>
      <wctp-Recipient recipientID="5550101"/>
    </wctp-SubmitHeader>
    <wctp-Payload>
      <wctp-IHEPCDUpdate>
        <wctp-IHEPCDMessageToUpdate messageToUpdate="m-1"/>
        <wctp-IHEPCDUpdateAction action="CANCEL"/>
        <wctp-IHEPCDACMResponder responderID="nurse-31"/>
      </wctp-IHEPCDUpdate>
    </wctp-Payload>
  </wctp-IHEPCDSubmitRequestUpdate>
</wctp-Operation>
