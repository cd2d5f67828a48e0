<?xml version="1.0" encoding="UTF-8"?>
<enterprise>
  <properties lang="no">
    <datasource>Harbourside Tromsø</datasource>
    <datetime>2026-09-21T03:00:00</datetime>
  </properties>
  <person>
    <sourcedid sourcedidtype="Old"><source>Tromsø</source><id>T-88</id></sourcedid>
    <sourcedid sourcedidtype="New"><source>Tromsø</source><id>H1007</id></sourcedid>
    <userid useridtype="username">asaether</userid>
    <name><fn>Åse Sæther</fn><n><family>Sæther</family><given>Åse</given></n></name>
  </person>
  <group>
    <sourcedid><source>Tromsø</source><id>feltstasjon</id></sourcedid>
    <grouptype><scheme>pifu-ims-go-org</scheme><typevalue level="2">skole</typevalue></grouptype>
    <description><short>Feltstasjonen i Tromsø</short></description>
  </group>
  <group>
    <sourcedid><source>Tromsø</source><id>feltkurs-høst</id></sourcedid>
    <grouptype><scheme>pifu-ims-go-grp</scheme><typevalue level="2">undervisningsgruppe</typevalue></grouptype>
    <description><short>Feltkurs, høst</short></description>
    <timeframe><begin>2026-08-17</begin><end>2026-09-11</end></timeframe>
  </group>
  <membership>
    <sourcedid><source>Tromsø</source><id>feltstasjon</id></sourcedid>
    <member>
      <sourcedid><source>Tromsø</source><id>H1007</id></sourcedid>
      <idtype>1</idtype>
      <role roletype="01"><status>1</status></role>
    </member>
  </membership>
  <membership>
    <sourcedid><source>Tromsø</source><id>feltkurs-høst</id></sourcedid>
    <member>
      <sourcedid><source>Tromsø</source><id>H1007</id></sourcedid>
      <idtype>1</idtype>
      <role roletype="01">
        <status>1</status>
        <finalresult><mode>Grade</mode><result>B</result></finalresult>
      </role>
    </member>
  </membership>
</enterprise>
