/** The gateway's records, in the few fields that decide what a target should have. */

/** Every name of a history ends in `.SEED.RUN`. */
export const seedOf = (name) => Number(name.split('.')[1]);
export const localName = (name) => name.split('.')[0];

const READERS = {
  person: (record) => ({
    id: record.person_id,
    login: record.login,
    standing: record.standing,
    formerIds: record.former_ids ?? [],
  }),
  course_section: (record) => ({
    id: record.course_section_id,
    short: record.code,
    offering: record.course_offering_id,
    term: record.academic_term_id,
    standing: record.standing,
    crossList: record.cross_list_id,
    formerIds: record.former_ids ?? [],
  }),
  course_section_enrollment: enrolmentOf,
};
const LISTS = { person: 'persons', course_section: 'sections', course_section_enrollment: 'enrolments' };

export function enrolmentOf(record) {
  const { course_section_id: section, person_id: person, role, state, disagreement } = record;
  return { section, person, role, state, disagreement, term: record.academic_term_id };
}

/** Gives each history its part of one export. */
export async function readRecords(gateway, histories) {
  const parts = new Map(histories.map(({ seed }) => [seed, { persons: [], sections: [], enrolments: [] }]));
  for (const line of (await gateway.exported()).split('\n').filter(Boolean)) {
    const record = JSON.parse(line);
    const read = READERS[record.entity]?.(record);
    if (read) parts.get(seedOf(read.id ?? read.section))[LISTS[record.entity]].push(read);
  }
  for (const history of histories) history.note(parts.get(history.seed));
}

/** Adds to each enrolment what each source says of it, which the export leaves out. */
export async function readSources(gateway, { records }) {
  for (const person of new Set(records.enrolments.map((enrolment) => enrolment.person))) {
    const explained = await gateway.get(`/v1/explain?person=${person}`);
    for (const { enrolment, sources, rule } of explained.enrolments) {
      const { section, role } = enrolmentOf(enrolment);
      const own = records.enrolments.find(
        (one) => one.section === section && one.person === person && one.role === role,
      );
      // It also explains enrolments that an undo has taken out of the records.
      if (!own) continue;
      own.rule = rule;
      own.said = Object.fromEntries(sources.map(({ source, state }) => [source, state]));
    }
  }
}
