<?xml version="1.0" encoding="UTF-8"?>
<enterprise>
  <properties>
    <datasource>Harbourside Banner</datasource>
    <datetime>2026-09-28T10:12:40</datetime>
  </properties>
  <membership>
    <sourcedid><source>Harbourside Banner</source><id>10001.202710</id></sourcedid>
    <member>
      <sourcedid><source>Harbourside Banner</source><id>H1002</id></sourcedid>
      <idtype>1</idtype>
      <role roletype="01" recstatus="3"><status>0</status></role>
    </member>
  </membership>
</enterprise>
