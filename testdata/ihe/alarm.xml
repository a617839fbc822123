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
        <wctp-MessageText>SpO2 81%, bed 4</wctp-MessageText>
        <wctp-ChoicePair><wctp-SendChoice>Accept</wctp-SendChoice><wctp-ReplyChoice>A</wctp-ReplyChoice></wctp-ChoicePair>
        <wctp-ChoicePair>
          <wctp-SendChoice actionURI="monitor://trend?bed=4&amp;h=2" actionURIPurpose="trend">Show trend</wctp-SendChoice>
          <wctp-ReplyChoice>T</wctp-ReplyChoice>
        </wctp-ChoicePair>
        <wctp-Choice actionURI="tel:4410" actionURIPurpose="call">Call</wctp-Choice>
        <wctp-IHEPCDDialback String="9,4410"/>
        <wctp-IHEPCD04 xmlns="urn:ihe:pcd:acm:2015">MSH|^~\&amp;|MONITOR&#13;PID|||P-7731||Okafor^Adaeze</wctp-IHEPCD04>
        <wctp-IHEPCDWCMImages>
          <wctp-IHEWCMImage Format="SVG" Encoding="base64">PHN2Zy8+</wctp-IHEWCMImage>
          <wctp-IHEWCMImage Format="PNG" Encoding="base64">iVBORw==</wctp-IHEWCMImage>
        </wctp-IHEPCDWCMImages>
        <wctp-IHEPCDACM>
          <wctp-IHEPCDACMParticipants>
            <wctp-IHEPCDACMParticipant participantID="P-7731" name="Adaeze Okafor" classification="PATIENT"/>
            <wctp-IHEPCDACMParticipant participantID="M-12" classification="DEVICE"/>
          </wctp-IHEPCDACMParticipants>
          <wctp-IHEPCDACMLocations>
            <wctp-IHEPCDACMLocation identifier="ICU2" description="Intensive care" type="HU"/>
            <wctp-IHEPCDACMLocation identifier="4" physicalType="bd"/>
          </wctp-IHEPCDACMLocations>
          <wctp-IHEPCDACMResponder responderID="nurse-31"/>
          <wctp-IHEPCDACMObservation alertTimestamp="2031-03-09T14:04:58" fillerOrderNumber="F-2" parentFillerOrderNumber="F-1" value="81" units="%" referenceRange="&gt;90" abnormalityType="L" eventIdentification="MDC_EVT_LO" sourceIdentification="MDC_PULS_OXIM_SAT_O2" eventPhase="start" alertState="active" inactivationState="enabled" alarmPriority="PH" alertType="SP"/>
          <wctp-IHEPCDACMPresentation presentationID="red"/>
        </wctp-IHEPCDACM>
      </wctp-MCR>
    </wctp-Payload>
  </wctp-SubmitRequest>
</wctp-Operation>
