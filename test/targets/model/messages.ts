import { drop, group, member, person, renamed, status, term } from '../../support/ims.js';
import { chance, OFFERINGS, OPENING, PERSONS, SECTIONS, TERMS } from './plan.js';

/**
 * What a source sends for each kind of step: IMS `records`, or an ECS `status`. `renames` tells the sites of a
 * new name, which they may follow.
 */

const ROLE_CODES = {
  Student: { role: '01' },
  Auditor: { role: '01', subrole: 'AUD' },
  Teacher: { role: '02' },
  Designer: { role: '03' },
  TeachingAssistant: { role: '08' },
};
const AS_SECTION = { idtype: 2 };

const personRecord = ({ id, login }, more = {}) => person(id, { login, ...more });
const sectionRecord = ({ id, short, term, offering }, more = {}) =>
  group(id, { short, term, course: offering, ...more });

function membership({ now }, write, { person, section, role }, more = {}) {
  return write(now(section).id, now(person).id, { ...ROLE_CODES[role], ...more });
}

const catalogue = ({ named }) => [
  ...TERMS.map((id) => term(named(id))),
  ...OFFERINGS.map((id) => group(named(id), { kind: 'Course' })),
];

const cast = ({ now }) => [
  ...PERSONS.map((slot) => personRecord(now(slot))),
  ...SECTIONS.map((slot) => sectionRecord(now(slot))),
];

export const opening = (history) => [
  ...catalogue(history),
  ...cast(history),
  ...OPENING.map((enrolment) => membership(history, member, enrolment)),
];

/** It lists most of what is active now, and its scope is the history's own terms. */
function snapshot(history, { source, withSections }, random) {
  const { sections, enrolments } = history.records;
  const kept = sections.filter(() => !withSections || chance(random, 80));
  const members = enrolments
    .filter(({ section, state }) => state === 'active' && kept.some(({ id }) => id === section))
    .filter(() => chance(random, 70))
    .map(({ section, person, role }) => member(section, person, ROLE_CODES[role]));
  const links = kept
    .filter(({ crossList }) => crossList && chance(random, 70))
    .map(({ id, crossList }) => member(crossList, id, AS_SECTION));
  const groups = withSections ? [...catalogue(history), ...kept.map((one) => sectionRecord(one))] : [];
  const query = `mode=snapshot&terms=${TERMS.map(history.named)}`;
  return { source, query, records: [...groups, ...links, ...members] };
}

function newName(type, field, letter, write) {
  return ({ now, named }, { slot, round }) => {
    const record = now(slot);
    const to = named(`${letter}${round}`);
    return { records: [write(record, to)], renames: { type, field, from: record[field], to } };
  };
}

function merge(type) {
  return ({ now }, { slot, into }) => {
    const [from, to] = [now(slot).id, now(into).id];
    return { records: from === to ? [] : [renamed(type, from, to)] };
  };
}

export const MESSAGES = {
  add: (history, step) => ({ records: [membership(history, member, step)] }),
  drop: (history, step) => ({ records: [membership(history, drop, step)] }),
  deactivate: (history, step) => ({ records: [membership(history, member, step, { status: 0 })] }),
  changeRole: (history, step) => ({
    records: [membership(history, drop, step), membership(history, member, { ...step, role: step.to })],
  }),
  changeSection: (history, step) => ({
    records: [membership(history, drop, step), membership(history, member, { ...step, section: step.to })],
  }),
  lmsStatus: ({ now, named }, step) => ({
    source: 'lms',
    status: status(now(step.section).id, now(step.person).login ?? named(`u${step.person}`), step.status),
  }),
  snapshot,
  newcomer: (history, step) => ({
    records: [
      personRecord({ id: history.named(step.person), login: history.named(`u${step.person}`) }),
      membership(history, member, step),
    ],
  }),

  newPersonId: newName('person', 'id', 'q', ({ id }, to) => renamed('person', id, to)),
  newLogin: newName('person', 'login', 'v', ({ id }, login) => personRecord({ id, login })),
  newSectionId: newName('section', 'id', 'z', ({ id }, to) => renamed('group', id, to)),
  newShortName: newName('section', 'short', 'm', (section, short) => sectionRecord({ ...section, short })),
  mergePersons: merge('person'),
  mergeSections: merge('group'),

  link: ({ now, named }, step) => ({
    records: [member(named(step.crossList), now(step.section).id, AS_SECTION)],
  }),
  unlink: ({ now, named }, step) => ({
    records: [drop(named(step.crossList), now(step.section).id, AS_SECTION)],
  }),
  moveTerm: ({ now, named }, step) => ({
    records: [sectionRecord({ ...now(step.section), term: named(step.term) })],
  }),
  moveOffering: ({ now, named }, step) => ({
    records: [sectionRecord({ ...now(step.section), offering: named(step.offering) })],
  }),

  deletePerson: ({ now }, step) => ({ records: [personRecord(now(step.person), { recstatus: 3 })] }),
  deleteSection: ({ now }, step) => ({ records: [sectionRecord(now(step.section), { recstatus: 3 })] }),
  restore: (history) => ({ records: cast(history) }),
};
