<?xml version="1.0"?>
<!DOCTYPE pap PUBLIC "-//WAPFORUM//DTD PAP 2.0//EN" "http://www.wapforum.org/DTD/pap_2.0.dtd">
<pap>
  <resultnotification-message push-id="lab-41@hospital.example" event-time="2031-09-30T08:15:00Z"
      message-state="Canceled" code="2008">
    <address address-value="WAPPUSH=+15550100/TYPE=PLMN@ppg.example"/>
  </resultnotification-message>
</pap>
