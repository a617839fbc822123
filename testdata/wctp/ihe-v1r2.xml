<?xml version="1.0"?>
<!DOCTYPE wctp-Operation SYSTEM "http://dtd.wctp.org/wctp-dtd-ihepcd-pcd06-v1r2.dtd">
<wctp-Operation wctpVersion="wctp-dtd-ihepcd-pcd06-v1r2">
  <wctp-SubmitRequest>
    <wctp-SubmitHeader submitTimestamp="2031-03-09T14:05:00">
      <wctp-Originator senderID="ward7@hospital.example" securityCode="s3cret"/>
      <wctp-MessageControl messageID="m-1" notifyWhenDelivered="true"/>
      <wctp-Recipient recipientID="5550101"/>
    </wctp-SubmitHeader>
    <wctp-Payload>
      <wctp-MCR>
        <wctp-MessageText>Asystole, bed 4</wctp-MessageText>
        <wctp-ChoicePair><wctp-SendChoice>Accept</wctp-SendChoice><wctp-ReplyChoice>A</wctp-ReplyChoice></wctp-ChoicePair>
        <wctp-Choice>Busy</wctp-Choice>
      </wctp-MCR>
      <wctp-IHEPCDImages><wctp-IHEPCDImage Format="SVG">PHN2Zy8+</wctp-IHEPCDImage></wctp-IHEPCDImages>
    </wctp-Payload>
  </wctp-SubmitRequest>
</wctp-Operation>
