<?xml version="1.0" encoding="UTF-8"?>
<enterprise>
  <properties>
    <datasource>Harbourside Banner</datasource>
    <datetime>2026-09-21T02:00:00</datetime>
  </properties>
  <person>
    <sourcedid><source>Harbourside Banner</source><id>H0001</id></sourcedid>
    <userid useridtype="Logon ID">aokafor</userid>
    <name><fn>Amara Okafor</fn><n><family>Okafor</family><given>Amara</given></n></name>
    <email>aokafor@harbourside.example</email>
    <institutionrole primaryrole="Yes" institutionroletype="Faculty"/>
  </person>
  <person>
    <sourcedid><source>Harbourside Banner</source><id>H0002</id></sourcedid>
    <userid useridtype="Logon ID">tribeiro</userid>
    <name><fn>Tomás Ribeiro</fn><n><family>Ribeiro</family><given>Tomás</given></n></name>
    <email>tribeiro@harbourside.example</email>
    <institutionrole primaryrole="Yes" institutionroletype="Faculty"/>
  </person>
  <person>
    <sourcedid><source>Harbourside Banner</source><id>H1001</id></sourcedid>
    <userid useridtype="Logon ID">alindqvist</userid>
    <name><fn>Ada Lindqvist</fn><n><family>Lindqvist</family><given>Ada</given></n></name>
    <email>alindqvist@harbourside.example</email>
    <institutionrole primaryrole="Yes" institutionroletype="Student"/>
  </person>
  <person>
    <sourcedid><source>Harbourside Banner</source><id>H1002</id></sourcedid>
    <userid useridtype="Logon ID">jweiss</userid>
    <name><fn>Jürgen Weiß</fn><n><family>Weiß</family><given>Jürgen</given></n></name>
    <email>jweiss@harbourside.example</email>
    <institutionrole primaryrole="Yes" institutionroletype="Student"/>
  </person>
  <person>
    <sourcedid><source>Harbourside Banner</source><id>H1003</id></sourcedid>
    <userid useridtype="Logon ID">mnakamura</userid>
    <name><fn>Mei Nakamura</fn><n><family>Nakamura</family><given>Mei</given></n></name>
    <email>mnakamura@harbourside.example</email>
    <institutionrole primaryrole="Yes" institutionroletype="Student"/>
  </person>
  <person>
    <sourcedid><source>Harbourside Banner</source><id>H1004</id></sourcedid>
    <userid useridtype="Logon ID">soneill</userid>
    <name><fn>Siobhán O'Neill</fn><n><family>O'Neill</family><given>Siobhán</given></n></name>
    <email>soneill@harbourside.example</email>
    <institutionrole primaryrole="Yes" institutionroletype="Student"/>
  </person>
  <person>
    <sourcedid><source>Harbourside Banner</source><id>H1005</id></sourcedid>
    <userid useridtype="Logon ID">fhaddad</userid>
    <name><fn>Farah Haddad</fn><n><family>Haddad</family><given>Farah</given></n></name>
    <email>fhaddad@harbourside.example</email>
    <institutionrole primaryrole="Yes" institutionroletype="Student"/>
  </person>
  <person>
    <sourcedid><source>Harbourside Banner</source><id>H1006</id></sourcedid>
    <userid useridtype="Logon ID">nbrandt</userid>
    <name><fn>Noah Brandt</fn><n><family>Brandt</family><given>Noah</given></n></name>
    <email>nbrandt@harbourside.example</email>
    <institutionrole primaryrole="Yes" institutionroletype="Student"/>
  </person>
  <group>
    <sourcedid><source>Harbourside Banner</source><id>202630</id></sourcedid>
    <grouptype><scheme>Luminis</scheme><typevalue level="1">Term</typevalue></grouptype>
    <description><short>SU26</short><long>Summer 2026</long></description>
    <timeframe><begin restrict="0">2026-06-08</begin><end restrict="0">2026-08-14</end></timeframe>
  </group>
  <group>
    <sourcedid><source>Harbourside Banner</source><id>202710</id></sourcedid>
    <grouptype><scheme>Luminis</scheme><typevalue level="1">Term</typevalue></grouptype>
    <description><short>AY27</short><long>Academic Year 2026/27</long></description>
    <timeframe><begin restrict="0">2026-09-14</begin><end restrict="0">2027-07-30</end></timeframe>
  </group>
  <group>
    <sourcedid><source>Harbourside Banner</source><id>SCI</id></sourcedid>
    <grouptype><scheme>Luminis</scheme><typevalue level="1">Department</typevalue></grouptype>
    <description><short>SCI</short><long>School of Science</long></description>
  </group>
  <group>
    <sourcedid><source>Harbourside Banner</source><id>HUM</id></sourcedid>
    <grouptype><scheme>Luminis</scheme><typevalue level="1">Department</typevalue></grouptype>
    <description><short>HUM</short><long>School of Humanities</long></description>
  </group>
  <group>
    <sourcedid><source>Harbourside Banner</source><id>BIO-101</id></sourcedid>
    <grouptype><scheme>Luminis</scheme><typevalue level="1">Course</typevalue></grouptype>
    <description><short>BIO-101</short><long>Life in the Sea</long></description>
    <relationship relation="1"><sourcedid><source>Harbourside Banner</source><id>SCI</id></sourcedid><label>Department</label></relationship>
  </group>
  <group>
    <sourcedid><source>Harbourside Banner</source><id>ENV-210</id></sourcedid>
    <grouptype><scheme>Luminis</scheme><typevalue level="1">Course</typevalue></grouptype>
    <description><short>ENV-210</short><long>Coasts &amp; Climate</long></description>
    <relationship relation="1"><sourcedid><source>Harbourside Banner</source><id>SCI</id></sourcedid><label>Department</label></relationship>
  </group>
  <group>
    <sourcedid><source>Harbourside Banner</source><id>HIS-210</id></sourcedid>
    <grouptype><scheme>Luminis</scheme><typevalue level="1">Course</typevalue></grouptype>
    <description><short>HIS-210</short><long>Coasts &amp; Climate</long></description>
    <relationship relation="1"><sourcedid><source>Harbourside Banner</source><id>HUM</id></sourcedid><label>Department</label></relationship>
  </group>
  <group>
    <sourcedid><source>Harbourside Banner</source><id>ENG-100</id></sourcedid>
    <grouptype><scheme>Luminis</scheme><typevalue level="1">Course</typevalue></grouptype>
    <description><short>ENG-100</short><long>Academic Writing</long></description>
    <relationship relation="1"><sourcedid><source>Harbourside Banner</source><id>HUM</id></sourcedid><label>Department</label></relationship>
  </group>
  <group>
    <sourcedid><source>Harbourside Banner</source><id>30001.202630</id></sourcedid>
    <grouptype><scheme>Luminis</scheme><typevalue level="1">CourseSection</typevalue></grouptype>
    <description><short>30001</short><long>ENG-100-001</long><full>Academic Writing</full></description>
    <relationship relation="1"><sourcedid><source>Harbourside Banner</source><id>202630</id></sourcedid><label>Term</label></relationship>
    <relationship relation="1"><sourcedid><source>Harbourside Banner</source><id>ENG-100</id></sourcedid><label>Course</label></relationship>
  </group>
  <group>
    <sourcedid><source>Harbourside Banner</source><id>10001.202710</id></sourcedid>
    <grouptype><scheme>Luminis</scheme><typevalue level="1">CourseSection</typevalue></grouptype>
    <description><short>10001</short><long>BIO-101-001</long><full>Life in the Sea</full></description>
    <url>https://moodle.harbourside.example/course/view.php?id=7</url>
    <relationship relation="1"><sourcedid><source>Harbourside Banner</source><id>202710</id></sourcedid><label>Term</label></relationship>
    <relationship relation="1"><sourcedid><source>Harbourside Banner</source><id>BIO-101</id></sourcedid><label>Course</label></relationship>
  </group>
  <group>
    <sourcedid><source>Harbourside Banner</source><id>10002.202710</id></sourcedid>
    <grouptype><scheme>Luminis</scheme><typevalue level="1">CourseSection</typevalue></grouptype>
    <description><short>10002</short><long>ENV-210-001</long><full>Coasts &amp; Climate</full></description>
    <relationship relation="1"><sourcedid><source>Harbourside Banner</source><id>202710</id></sourcedid><label>Term</label></relationship>
    <relationship relation="1"><sourcedid><source>Harbourside Banner</source><id>ENV-210</id></sourcedid><label>Course</label></relationship>
  </group>
  <group>
    <sourcedid><source>Harbourside Banner</source><id>10003.202710</id></sourcedid>
    <grouptype><scheme>Luminis</scheme><typevalue level="1">CourseSection</typevalue></grouptype>
    <description><short>10003</short><long>HIS-210-001</long><full>Coasts &amp; Climate</full></description>
    <relationship relation="1"><sourcedid><source>Harbourside Banner</source><id>202710</id></sourcedid><label>Term</label></relationship>
    <relationship relation="1"><sourcedid><source>Harbourside Banner</source><id>HIS-210</id></sourcedid><label>Course</label></relationship>
  </group>
  <membership>
    <sourcedid><source>Harbourside Banner</source><id>XLSCC202710</id></sourcedid>
    <member>
      <sourcedid><source>Harbourside Banner</source><id>10002.202710</id></sourcedid>
      <idtype>2</idtype>
      <role roletype="01"><status>1</status></role>
    </member>
    <member>
      <sourcedid><source>Harbourside Banner</source><id>10003.202710</id></sourcedid>
      <idtype>2</idtype>
      <role roletype="01"><status>1</status></role>
    </member>
  </membership>
  <membership>
    <sourcedid><source>Harbourside Banner</source><id>30001.202630</id></sourcedid>
    <member>
      <sourcedid><source>Harbourside Banner</source><id>H0002</id></sourcedid>
      <idtype>1</idtype>
      <role roletype="02"><status>1</status></role>
    </member>
    <member>
      <sourcedid><source>Harbourside Banner</source><id>H1001</id></sourcedid>
      <idtype>1</idtype>
      <role roletype="01"><status>1</status></role>
    </member>
  </membership>
  <membership>
    <sourcedid><source>Harbourside Banner</source><id>10001.202710</id></sourcedid>
    <member>
      <sourcedid><source>Harbourside Banner</source><id>H0001</id></sourcedid>
      <idtype>1</idtype>
      <role roletype="02"><status>1</status></role>
    </member>
    <member>
      <sourcedid><source>Harbourside Banner</source><id>H1001</id></sourcedid>
      <idtype>1</idtype>
      <role roletype="01"><status>1</status></role>
    </member>
    <member>
      <sourcedid><source>Harbourside Banner</source><id>H1002</id></sourcedid>
      <idtype>1</idtype>
      <role roletype="01"><status>1</status></role>
    </member>
    <member>
      <sourcedid><source>Harbourside Banner</source><id>H1003</id></sourcedid>
      <idtype>1</idtype>
      <role roletype="01"><status>1</status></role>
    </member>
    <member>
      <sourcedid><source>Harbourside Banner</source><id>H1006</id></sourcedid>
      <idtype>1</idtype>
      <role roletype="01"><status>0</status></role>
    </member>
  </membership>
  <membership>
    <sourcedid><source>Harbourside Banner</source><id>10002.202710</id></sourcedid>
    <member>
      <sourcedid><source>Harbourside Banner</source><id>H0001</id></sourcedid>
      <idtype>1</idtype>
      <role roletype="02"><status>1</status></role>
    </member>
    <member>
      <sourcedid><source>Harbourside Banner</source><id>H1003</id></sourcedid>
      <idtype>1</idtype>
      <role roletype="08"><status>1</status></role>
    </member>
    <member>
      <sourcedid><source>Harbourside Banner</source><id>H1004</id></sourcedid>
      <idtype>1</idtype>
      <role roletype="01"><status>1</status></role>
    </member>
  </membership>
  <membership>
    <sourcedid><source>Harbourside Banner</source><id>10003.202710</id></sourcedid>
    <member>
      <sourcedid><source>Harbourside Banner</source><id>H0002</id></sourcedid>
      <idtype>1</idtype>
      <role roletype="02"><status>1</status></role>
    </member>
    <member>
      <sourcedid><source>Harbourside Banner</source><id>H1005</id></sourcedid>
      <idtype>1</idtype>
      <role roletype="01"><status>1</status></role>
    </member>
  </membership>
</enterprise>
