<?xml version="1.0" encoding="UTF-8"?>
<enterprise>
  <properties>
    <datasource>Harbourside Evening College</datasource>
    <datetime>2026-09-21</datetime>
  </properties>
  <person>
    <sourcedid><source>Evening College</source><id>0007731</id></sourcedid>
    <userid>pvance</userid>
    <name><fn>Priya Vance</fn><n><family>Vance</family><given>Priya</given></n></name>
    <email>pvance@harbourside.example</email>
  </person>
  <group>
    <sourcedid><source>Evening College</source><id>EVE-NAV-1</id></sourcedid>
    <description><short>NAV 1</short><long>Coastal Navigation</long></description>
    <timeframe>
      <begin restrict="1">2027-01-11</begin>
      <end restrict="0">2027-03-19</end>
      <adminperiod>202710</adminperiod>
    </timeframe>
  </group>
  <membership>
    <sourcedid><source>Evening College</source><id>EVE-NAV-1</id></sourcedid>
    <member>
      <sourcedid><source>Evening College</source><id>0007731</id></sourcedid>
      <idtype idtype="1"/>
      <role roletype="01"><status>1</status></role>
    </member>
  </membership>
</enterprise>
