import { NEWCOMER, PERSONS, planHistory, SECTIONS } from './plan.js';

/** One history as it is played: its plan, its records, and all that its persons and sections have been called. */
export function newHistory(seed, run) {
  const named = (local) => `${local}.${seed}.${run}`;
  const firstPerson = (slot) => ({ id: named(slot), login: named(`u${slot}`) });
  const firstSection = (slot) => ({
    id: named(slot),
    short: named(`n${slot}`),
    offering: named(slot === 's3' ? 'o2' : 'o1'),
    term: named('t1'),
  });
  const versions = new Map<string, any[]>([
    ...[...PERSONS, NEWCOMER].map((slot): any => [slot, [firstPerson(slot)]]),
    ...SECTIONS.map((slot): any => [slot, [firstSection(slot)]]),
  ]);

  const history = {
    ...planHistory(seed),
    named,
    records: { persons: [], sections: [], enrolments: [] },
    /** The id of each round's message, for an undo. */
    messages: new Map(),
    log: [],
    faults: [],
    slots: [...versions.keys()],

    /** What the person or section that began as `slot` is now, or was when the records last had it. */
    now: (slot) => versions.get(slot).at(-1),
    /** Several slots lead to one record after a merge. */
    slotsOf: (id) => history.slots.filter((slot) => history.now(slot).id === id),
    versionsOf: (id) => history.slotsOf(id).flatMap((slot) => versions.get(slot)),

    note(records) {
      history.records = records;
      for (const [slot, list] of versions) {
        const known = [...records.persons, ...records.sections];
        const withId = (wanted) =>
          known.find(({ id, formerIds }) => id === wanted || formerIds.includes(wanted));
        const record = withId(named(slot)) ?? withId(list.at(-1).id);
        if (record) list.push(record);
      }
    },
    plain: (text) => text.replaceAll(`.${seed}.${run}`, ''),
  };
  return history;
}
