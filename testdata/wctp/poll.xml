<?xml version="1.0"?>
<!DOCTYPE wctp-Operation SYSTEM "http://dtd.wctp.org/wctp-dtd-v1r1.dtd">
<wctp-Operation wctpVersion="wctp-dtd-v1r1">
  <wctp-PollForMessages pollerID="hospital.example" securityCode="s3cret" maxMessagesInBatch="0">
    <wctp-MessageReceived sequenceNo="1">
      <wctp-Success successCode="200"/>
    </wctp-MessageReceived>
  </wctp-PollForMessages>
</wctp-Operation>
