<?xml version="1.0"?>
<!DOCTYPE wctp-Operation SYSTEM "http://dtd.wctp.org/wctp-dtd-v1r1.dtd">
<wctp-Operation wctpVersion="wctp-dtd-v1r1">
  <wctp-Confirmation>
    <wctp-Success successCode="200 " successText="Taken"/>
  </wctp-Confirmation>
</wctp-Operation>
