import { startGateway } from './gateway.js';
import { group, ims, person } from './ims.js';
import { startMahara } from './mahara.js';
import { startMoodle } from './moodle.js';

/**
 * Moodle and Mahara as a test of the gateway sees them, real or not. A real site is shared, so every id and login
 * gets the site's suffix on its way into the gateway, and loses it on the way out. Terms keep their ids.
 */

function naming(suffix) {
  const named = (name) => `${name}${suffix}`;
  const inXml = /(<(?:id|short|userid)>(?!T\d<)[^<]+|<email>[^<@]+)(?=[<@])/g;
  const inStatus = /("(?:courseID|personID)":"[^"]+)/g;
  return {
    named,
    suffixed: (body) => body.replace(inXml, named).replace(inStatus, named),
    plain: (value) => value && JSON.parse(JSON.stringify(value).replaceAll(suffix, '')),
  };
}

/** Keeps the receiver's id of each thing that a test has made, by the test's name for it. */
function register() {
  const ids = new Map();
  const nameOf = (id) => [...ids].find(([, other]) => other === id)?.[0];
  const add = async (names, create) => (await create).forEach((id, n) => ids.set(names[n], id));
  return { ids, nameOf, add };
}

const WRITES = /^enrol_manual_|^core_role_|^mahara_group_update/;

function common(site, users, courses) {
  return {
    ...site,
    ...naming(site.prefix),
    user: (name) => users.ids.get(name),
    course: (name) => courses.ids.get(name),
    /** The calls that could change something. */
    writes: () => site.calls.filter(({ wsfunction }) => WRITES.test(wsfunction)),
    async deleteCourse(name, remove) {
      await remove(courses.ids.get(name));
      courses.ids.delete(name);
    },
  };
}

export async function moodleReceiver({ token = 'gateway', standIn = false, ...fixed } = {}) {
  const site = { ...(await startMoodle({ standIn })), ...fixed };
  const { admin } = site;
  const [users, courses] = [register(), register()];
  const base = common(site, users, courses);
  const { named } = base;
  const userOf = (name, more = {}) => ({
    idnumber: named(name),
    username: named(`u${name}`).toLowerCase(),
    ...more,
  });
  const courseOf = (name, more = {}) => ({
    idnumber: named(name),
    shortname: named(`short-${name}`),
    ...more,
  });
  return {
    ...base,
    target: { type: 'moodle', url: site.url, token: site.tokens[token], retryDelay: '20ms' },
    addUsers: (...names) => users.add(names, admin.addUsers(names.map((name) => userOf(name)))),
    addUser: (name, more) => users.add([name], admin.addUsers([userOf(name, more)])),
    addCourses: (...names) => courses.add(names, admin.addCourses(names.map((name) => courseOf(name)))),
    addCourse: (name, more) => courses.add([name], admin.addCourses([courseOf(name, more)])),
    deleteCourse: (name) => base.deleteCourse(name, (id) => admin.deleteCourse(id)),
    /** The account follows a change of id or login. It keeps its name in the test. */
    renameUser: (name, to) => admin.updateUser(users.ids.get(name), userOf(to)),
    /** `{'S1 P1': 'active 5'}` */
    async seats() {
      const seats = {};
      for (const [course, id] of courses.ids)
        for (const { userId, active, roles } of await admin.roster(id))
          seats[`${course} ${users.nameOf(userId)}`] = `${active ? 'active' : 'suspended'} ${roles}`;
      return seats;
    },
    hasAccess: (seat) => seat.startsWith('active'),
  };
}

export async function maharaReceiver({ token = 'gateway', standIn = false, ...fixed } = {}) {
  const site = { ...(await startMahara({ standIn })), ...fixed };
  const { admin, institution } = site;
  const [users, courses] = [register(), register()];
  const base = common(site, users, courses);
  const { named } = base;
  const groupOf = (name, more = {}) => ({ shortname: named(name).toLowerCase(), ...more });
  return {
    ...base,
    target: { type: 'mahara', url: site.url, token: site.tokens[token], institution, retryDelay: '20ms' },
    addUsers: (...names) =>
      users.add(names, admin.addUsers(names.map((name) => ({ username: named(`u${name}`) })))),
    addCourses: (...names) => courses.add(names, admin.addGroups(names.map((name) => groupOf(name)))),
    addCourse: (name, more) => courses.add([name], admin.addGroups([groupOf(name, more)])),
    deleteCourse: (name) => base.deleteCourse(name, (id) => admin.deleteGroup(id)),
    renameUser: (name, to) => admin.renameUser(users.ids.get(name), named(`u${to}`)),
    /** `{'S1 P1': 'member'}`, without each group's owner. */
    async seats() {
      const seats = {};
      for (const [course, id] of courses.ids)
        for (const member of await admin.members(id))
          if (users.nameOf(member.id)) seats[`${course} ${users.nameOf(member.id)}`] = member.role;
      return seats;
    },
    hasAccess: () => true,
  };
}

/** A gateway that speaks of persons and sections by the test's names. Without a receiver's naming it is a plain one. */
export async function gatewayFor({ named, suffixed, plain }: any, settings) {
  const gateway = await startGateway(settings);
  if (!named) return gateway;
  const inQuery = (path) => path.replace(/\b(?:person|section)=[^&]+/g, named);
  return {
    ...gateway,
    feed: (body, ...rest) => gateway.feed(suffixed(body), ...rest),
    status: (body, ...rest) => gateway.status(suffixed(body), ...rest),
    get: async (path) => plain(await gateway.get(inQuery(path))),
    deliveries: async (query = '') => plain(await gateway.deliveries(inQuery(query))),
    cli: async (args, options?) => plain(await gateway.cli(args, options)),
  };
}

/** A receiver with the users P1 and P2 and the course S1, behind a gateway that knows P1 to P3, S1 and S2. */
export async function connected(site, { options = {}, ...settings }: any = {}) {
  await site.addUsers('P1', 'P2');
  if (!site.course('S1')) await site.addCourses('S1');
  const gateway = await gatewayFor(site, { targets: { it: { ...site.target, ...options } }, ...settings });
  const sections = ['S1', 'S2'].map((id) => group(id, { short: `short-${id}` }));
  await gateway.feed(
    ims(
      ['P1', 'P2', 'P3'].map((id) => person(id)),
      sections,
    ),
  );
  const act = async (action) => site.plain((await gateway.call('POST', `/v1/targets/it/${action}`)).json);
  const answers = async (query = '') =>
    (await gateway.deliveries(query)).map(({ log }) => log.at(-1)?.answer);
  return {
    ...{ site, gateway, act, answers },
    /** What the receiver has once these records have been tried. */
    async after(...records) {
      await gateway.feed(ims(...records));
      await gateway.settled();
      return site.seats();
    },
    async sync() {
      await act('sync');
      await gateway.settled();
    },
    waiting: () => answers('state=retrying'),
    lastAnswer: async () => (await answers()).at(-1),
    /** `['missing S1 P1']` */
    differences: async (query = '') =>
      (await act(`verify?${query}`)).differences.map(
        ({ difference, section, person }) => `${difference} ${section} ${person}`,
      ),
  };
}
