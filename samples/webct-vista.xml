<?xml version="1.0" encoding="UTF-8"?>
<enterprise xmlns:webct="http://www.webct.com/IMS">
  <properties>
    <datasource>Harbourside Medical School</datasource>
    <datetime>2026-09-21</datetime>
  </properties>
  <group>
    <sourcedid><source>Medical School</source><id>MED-500</id></sourcedid>
    <grouptype><scheme>LEARNING_CONTEXT_V1</scheme><typevalue level="80"/></grouptype>
    <description><short>MED-500</short><long>Diving Medicine</long></description>
  </group>
  <group>
    <sourcedid><source>Medical School</source><id>MED-500-A</id></sourcedid>
    <grouptype><scheme>LEARNING_CONTEXT_V1</scheme><typevalue level="90"/></grouptype>
    <description><short>MED-500-A</short><long>Diving Medicine, group A</long></description>
    <timeframe><adminperiod>202710</adminperiod></timeframe>
    <relationship relation="1">
      <sourcedid><source>Medical School</source><id>MED-500</id></sourcedid>
      <label>Course</label>
    </relationship>
  </group>
  <membership>
    <sourcedid><source>Medical School</source><id>MED-500-A</id></sourcedid>
    <member>
      <sourcedid><source>Harbourside Banner</source><id>H1004</id></sourcedid>
      <idtype>1</idtype>
      <role roletype="02"><subrole>TA</subrole><status>1</status></role>
    </member>
    <member>
      <sourcedid><source>Harbourside Banner</source><id>H1005</id></sourcedid>
      <idtype>1</idtype>
      <role roletype="01"><subrole>AUD</subrole><status>1</status></role>
    </member>
  </membership>
</enterprise>
