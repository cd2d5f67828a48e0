<?xml version="1.0" encoding="UTF-8"?>
<enterprise>
  <properties>
    <datasource>Harbourside Online</datasource>
    <datetime>2026-09-21</datetime>
  </properties>
  <group>
    <sourcedid><source>Online</source><id>ONL-STAT</id></sourcedid>
    <grouptype><scheme>Online</scheme><typevalue level="5">Course Offering</typevalue></grouptype>
    <description><short>ONL-STAT</short><long>Statistics Refresher</long></description>
  </group>
  <group>
    <sourcedid><source>Online</source><id>ONL-STAT-1</id></sourcedid>
    <grouptype><scheme>Online</scheme><typevalue level="6">Section</typevalue></grouptype>
    <description><short>ONL-STAT-1</short></description>
    <relationship relation="1">
      <sourcedid><source>Online</source><id>ONL-STAT</id></sourcedid>
      <label>Course Offering</label>
    </relationship>
  </group>
  <membership>
    <sourcedid><source>Online</source><id>ONL-STAT-1</id></sourcedid>
    <member>
      <sourcedid><source>Harbourside Banner</source><id>H1001</id></sourcedid>
      <idtype>1</idtype>
      <role roletype="01" recstatus="1"><status>1</status></role>
    </member>
  </membership>
</enterprise>
