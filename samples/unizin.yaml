# What Harbourside's feeds cannot know. docs/unizin.md explains each key.
udp:
  source: harbourside

orderTool:
  campus: { id: MAIN, name: Harbourside, code: HS }
  rules:
    user:
      network_id: '{login}@harbourside.example'
    session:
      name: Regular
      bill_after_date: { from: instruction_start_date, days: 21 }
    course:
      level: UGRD
    section:
      section_type: Lecture
      student_choice_start_date: { from: instruction_start_date, days: -14 }
      student_choice_end_date: { from: bill_after_date, days: -7 }
      add_drop_deadline: { from: instruction_start_date, days: 14 }
    child_section:
      is_provisionable: false
  sideFiles: [order-tool/sections.csv, order-tool/waivers.csv]
