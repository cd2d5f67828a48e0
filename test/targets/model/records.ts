/** The gateway's records, in the few fields that decide what a target should have. */

/** Every name of a history ends in `.SEED.RUN`. */
export const seedOf = (name) => Number(name.split('.')[1]);
export const localName = (name) => name.split('.')[0];
export const enrolmentKey = ({ section, person, role }) => `${section} ${person} ${role}`;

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
export async function readSources(gateway, { records, faults }) {
  const explained = new Map();
  for (const person of new Set(records.enrolments.map((enrolment) => enrolment.person))) {
    const { enrolments } = await gateway.get(`/v1/explain?person=${person}`);
    for (const one of enrolments) explained.set(enrolmentKey(enrolmentOf(one.enrolment)), one);
  }
  for (const enrolment of records.enrolments) {
    const key = enrolmentKey(enrolment);
    if (!explained.has(key)) faults.push(`explain: ${key} is in the export, and is not explained`);
    const { sources = [] } = explained.get(key) ?? {};
    enrolment.said = Object.fromEntries(sources.map(({ source, state }) => [source, state]));
  }
}
