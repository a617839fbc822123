<?xml version="1.0"?>
<RDF xmlns="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:p="http://www.wapforum.org/UAPROF/ccppschema-20000405#">
  <Description ID="Handset">
    <p:component>
      <Description ID="SoftwarePlatform">
        <p:CcppAccept><Bag><li>image/gif</li></Bag></p:CcppAccept>
        <p:CcppAccept-Charset>US-ASCII, UTF-8</p:CcppAccept-Charset>
      </Description>
    </p:component>
    <p:component>
      <Description ID="PushCharacteristics" p:Push-MsgSize="240">
        <p:Push-Accept>
          <Bag>
            <li> text/plain </li>
            <li>text/vnd.wap.si</li>
          </Bag>
        </p:Push-Accept>
      </Description>
    </p:component>
  </Description>
</RDF>
