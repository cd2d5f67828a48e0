import { startMahara } from '../../support/mahara.js';
import { startMoodle } from '../../support/moodle.js';
import { CROSS_LISTS, chance, NEWCOMER, OPENING, PERSONS, randomFor, SECTIONS, weighted } from './plan.js';
import { seedOf } from './records.js';

/**
 * A Moodle or a Mahara, real or not, with a note of every account and course that the histories have made there.
 * Each is `{id, label}`: the site's id, and the name that it began with, which it keeps in reports.
 * A seat is an account's place in a course.
 */

const WRITES = /^enrol_manual_|^core_role_|^mahara_group_update/;
export const isWrite = ({ wsfunction }) => WRITES.test(wsfunction);
export const seatKey = (course, account) => `${course.label} ${account.label}`;

function rowsOf({ wsfunction, form }) {
  const rows =
    form.groups?.flatMap(({ members }) => members) ??
    form.enrolments ??
    form.assignments ??
    form.unassignments;
  return rows.map((row) => ({
    wsfunction,
    accountId: Number(row.userid ?? row.id),
    courseId: Number(row.courseid ?? row.instanceid),
    role: Number(row.roleid),
  }));
}

async function moodle(target) {
  const site = await startMoodle();
  const { admin, isReal } = site;
  const { users, courses } = target.options;
  const unique = (name) => `${name}.${target.name}`.toLowerCase();
  const user = (name) => ({
    username: unique(name),
    email: `${unique(name)}@example.org`,
    [users.field]: name,
  });
  const course = (name) => ({ shortname: unique(name), [courses.field]: name });
  return {
    ...site,
    connection: { type: 'moodle', url: site.url, token: site.tokens.gateway },
    create: {
      person: (names) => admin.addUsers(names.map(user)),
      section: (names) =>
        isReal && names.length > 1
          ? admin.addCoursesInNewCategories(names.map(course))
          : admin.addCourses(names.map(course)),
    },
    rename: {
      person: (id, name) => admin.updateUser(id, { [users.field]: name }),
      section: (id, name) => admin.updateCourse(id, { [courses.field]: name }),
    },
    roster: (id) => admin.roster(id),
  };
}

async function mahara() {
  const site = await startMahara();
  const { admin, institution } = site;
  return {
    ...site,
    connection: { type: 'mahara', url: site.url, token: site.tokens.gateway, institution },
    create: {
      person: (names) => admin.addUsers(names.map((username) => ({ username }))),
      section: (names) => admin.addGroups(names.map((name) => ({ shortname: name.toLowerCase() }))),
    },
    // No call changes a group's short name.
    rename: { person: (id, name) => admin.renameUser(id, name) },
    roster: async (id) =>
      (await admin.members(id)).map((one) => ({ userId: one.id, active: true, roles: [one.role] })),
  };
}

export async function startSite(target) {
  const site: any = await (target.kind === 'moodle' ? moodle(target) : mahara());
  const { by } = target;
  const usesCrossLists = target.options?.crossLists !== 'separate';
  const made = { person: [], section: [] };
  const byName = { person: new Map(), section: new Map() };
  const everFound = new Map();

  async function add(type, names) {
    const missing = [...new Set<string>(names)].filter((name) => !byName[type].has(name));
    if (missing.length === 0) return;
    const ids = await site.create[type](missing);
    for (const [n, name] of missing.entries()) {
      const thing = { id: ids[n], label: name };
      made[type].push(thing);
      byName[type].set(name, thing);
    }
  }

  const withId = (type, id) => made[type].find((thing) => thing.id === Number(id));
  const accountOf = (person) => byName.person.get(person[by.person]);
  const ownCourseOf = (section) => byName.section.get(section[by.section]);
  const courseOf = (section) => byName.section.get(section.crossList) ?? ownCourseOf(section);
  const newcomerOf = ({ named }) => named(by.person === 'id' ? NEWCOMER : `u${NEWCOMER}`);

  function firstCourses(history) {
    const hasSecondList = chance(randomFor('cross-list', history.seed, target.name), 50);
    const lists = usesCrossLists ? CROSS_LISTS.slice(0, hasSecondList ? 2 : 1) : [];
    return [...SECTIONS.map((slot) => history.now(slot)[by.section]), ...lists.map(history.named)];
  }

  function firstAccounts(history) {
    const isEarly = chance(randomFor('newcomer', history.seed, target.name), 50);
    const names = PERSONS.map((slot) => history.now(slot)[by.person]);
    return isEarly && hasNewcomer(history) ? [...names, newcomerOf(history)] : names;
  }

  return {
    ...site,
    ...{ add, accountOf, courseOf },
    account: (name) => byName.person.get(name),
    withId,
    /** The seat that a difference is about, if the site has both its account and its course. */
    keyOf: ({ courseId, accountId }) =>
      courseId && accountId && seatKey(withId('section', courseId), withId('person', accountId)),
    /** Each row of each write that the gateway has made. */
    written: () => site.calls.filter(isWrite).flatMap(rowsOf),
    /** By seat: what was given by hand, as `{roles, isOpen, linkedCourse}`. */
    byHand: new Map(),
    /** The seats where a grant of ours was changed by hand. */
    drifted: new Set(),
    openingSeats: new Set(),

    async open(histories) {
      await add('person', histories.flatMap(firstAccounts));
      await add('section', histories.flatMap(firstCourses));
      for (const { now } of histories)
        for (const { person, section } of OPENING)
          target.openingSeats.add(seatKey(courseOf(now(section)), accountOf(now(person))));
    },
    addLateAccounts: (histories) => add('person', histories.filter(hasNewcomer).map(newcomerOf)),

    /** The site follows a new name, makes a second account or course under it, or does neither. */
    async hear({ type, field, from, to }, random) {
      if (by[type] !== field) return undefined;
      const thing = byName[type].get(from);
      const canFollow = thing && site.rename[type];
      const reaction = weighted(random, {
        follows: canFollow ? 1 : 0,
        'makes a second': 1,
        'does nothing': 1,
      });
      if (reaction === 'makes a second') await add(type, [to]);
      if (reaction === 'follows') {
        await site.rename[type](thing.id, to);
        byName[type].delete(from);
        byName[type].set(to, thing);
      }
      return reaction;
    },

    /** Notes where each person and section could be found in this round. */
    note(history) {
      for (const slot of history.slots) {
        const record = history.now(slot);
        const found = SECTIONS.includes(slot) ? [courseOf(record), ownCourseOf(record)] : [accountOf(record)];
        const key = history.named(slot);
        everFound.set(key, new Set([...(everFound.get(key) ?? []), ...found.filter(Boolean)]));
      }
    },
    /** The accounts or courses that have ever stood under a name of this person or section. */
    everFound(history, id) {
      const things = history.slotsOf(id).flatMap((slot) => [...everFound.get(history.named(slot))]);
      return [...new Set(things)];
    },
    /** Whether a person or section that has led to this account or course has also led to another. */
    hasSeenMoves: (history, thing) =>
      history.slots
        .map((slot) => everFound.get(history.named(slot)))
        .some((all) => all.has(thing) && all.size > 1),

    /** Every seat in every course of the history, as `{active, roles}`. */
    async seats({ seed }) {
      const isOwn = ({ label }) => seedOf(label) === seed;
      const seats = new Map();
      for (const course of made.section.filter(isOwn))
        for (const { userId, ...seat } of await site.roster(course.id)) {
          const account = withId('person', userId);
          if (account) seats.set(seatKey(course, account), seat);
        }
      return seats;
    },
  };
}

const hasNewcomer = ({ steps }) => steps.some(({ kind }) => kind === 'newcomer');
