import { standIn } from './gateway.js';

/** Stand-ins for Moodle's and Mahara's web services, with the habits that the real ones showed. */

/** As PHP reads a form: nested keys, and nothing past the first 1,000 fields. */
function formOf(body): any {
  const form = {};
  for (const [key, value] of [...new URLSearchParams(body)].slice(0, 1000)) {
    const path = key.replaceAll(']', '').split('[');
    path.slice(0, -1).reduce((at, part, n) => (at[part] ??= /^\d+$/.test(path[n + 1]) ? [] : {}), form)[
      path.at(-1)
    ] = value;
  }
  return form;
}

async function restServer(state, functions, failure, wantsJson) {
  const server = await standIn(({ url, body }, response) => {
    const form = formOf(body);
    const before = structuredClone(state.data);
    if (url !== '/webservice/rest/server.php' || !wantsJson(form))
      return void response.write('<html>Sign in</html>');
    state.calls.push(form.wsfunction);
    state.onCall?.(form.wsfunction);
    try {
      if (form.wstoken !== 'ws-token') throw new Error(state.badToken);
      if (!state.allowed.includes(form.wsfunction)) throw new Error('accessexception');
      response.write(JSON.stringify(functions[form.wsfunction](form) ?? null));
    } catch (error) {
      // One bad row rolls the call back, and the failure comes with HTTP 200.
      state.data = before;
      response.write(JSON.stringify(failure(error.message)));
    }
  });
  Object.assign(state, { calls: [], allowed: Object.keys(functions) });
  return server;
}

export async function startMoodle() {
  const state: any = {
    badToken: 'invalidtoken',
    users: [{ id: 2, username: 'admin' }],
    courses: [],
    data: {},
    assignable: ['3', '4', '5'],
  };
  const seat = ({ userid, courseid }) => {
    const [user, course] = [
      state.users.find(({ id }) => id === Number(userid)),
      state.courses.find(({ id }) => id === Number(courseid)),
    ];
    if (!user || !course) throw new Error('invalidparameter');
    return `${course.idnumber} ${user.idnumber}`;
  };
  const functions = {
    core_webservice_get_site_info: () => ({
      sitename: 'Test',
      release: '4.4',
      username: 'ws',
      functions: state.allowed.map((name) => ({ name })),
    }),
    core_user_get_users_by_field({ field, values }) {
      if (field === 'username' && values.some((value) => /[^a-z\d_.@-]/.test(value)))
        throw new Error('invalidparameter');
      return state.users.filter((user) => values.includes(String(user[field])));
    },
    core_course_get_courses_by_field: ({ field, value }) => ({
      courses: state.courses.filter((course) => (course[field] ?? '') === value).map(({ id }) => ({ id })),
    }),
    core_enrol_get_enrolled_users: ({ courseid }) =>
      state.users.filter(({ id }) => state.data[seat({ userid: id, courseid })]).map(({ id }) => ({ id })),
    enrol_manual_enrol_users({ enrolments }) {
      if (state.mayNotEnrol) throw new Error('nopermissions');
      for (const row of enrolments) {
        if (!state.assignable.includes(row.roleid)) throw new Error('wsusercannotassign');
        state.data[seat(row)] = {
          suspended: row.suspend === '1',
          roles: [...new Set([...(state.data[seat(row)]?.roles ?? []), row.roleid])].sort(),
        };
      }
    },
    enrol_manual_unenrol_users: ({ enrolments }) => enrolments.forEach((row) => delete state.data[seat(row)]),
    core_role_unassign_roles({ unassignments }) {
      for (const { roleid, userid, instanceid } of unassignments) {
        const held = state.data[seat({ userid, courseid: instanceid })];
        if (held) held.roles = held.roles.filter((role) => role !== roleid);
      }
    },
  };
  const failure = (errorcode) => ({ exception: 'moodle_exception', errorcode, message: 'Refused' });
  const server = await restServer(state, functions, failure, (form) => form.moodlewsrestformat === 'json');
  return {
    ...{ server, state },
    target: { type: 'moodle', url: server.url, token: 'ws-token', retryDelay: '20ms' },
    addUsers: (...ids) =>
      ids.forEach((idnumber) =>
        state.users.push({ id: state.users.length + 10, idnumber, username: `u${idnumber}`.toLowerCase() }),
      ),
    addCourses: (...ids) =>
      ids.forEach((idnumber) =>
        state.courses.push({ id: state.courses.length + 10, idnumber, shortname: `short-${idnumber}` }),
      ),
    /** `{'S1 P1': 'active 5'}` */
    seats: () =>
      Object.fromEntries(
        Object.entries<any>(state.data).map(([key, { suspended, roles }]) => [
          key,
          `${suspended ? 'suspended' : 'active'} ${roles}`,
        ]),
      ),
  };
}

export async function startMahara() {
  const state: any = { badToken: 'accessexception', users: [], data: {} };
  const functions = {
    mahara_user_get_extended_context: () => ({
      institution: 'uni',
      functions: state.allowed.map((name) => ({ function: name })),
    }),
    mahara_group_update_group_members({ groups: [{ shortname, institution, members }] }) {
      const group = institution === 'uni' && state.data[shortname];
      if (!group) throw new Error(`Group "${shortname}/${institution}" does not exist`);
      for (const { username, action, role } of members) {
        if (!state.users.includes(username)) throw new Error(`invalid account: ${username}`);
        if (action === 'add') group[username] = role;
        else delete group[username];
      }
      if (!Object.values(group).includes('admin')) throw new Error('no group admins listed');
    },
  };
  const failure = (error_message) => ({ error: true, error_name: 'invalid_parameter', error_message });
  const server = await restServer(state, functions, failure, (form) => form.alt === 'json');
  return {
    ...{ server, state },
    target: { type: 'mahara', url: server.url, token: 'ws-token', institution: 'uni', retryDelay: '20ms' },
    addUsers: (...ids) => state.users.push(...ids.map((id) => `u${id}`)),
    addCourses: (...ids) => ids.forEach((id) => (state.data[id.toLowerCase()] = { owner: 'admin' })),
    /** `{'S1 P1': 'member'}` */
    seats: () =>
      Object.fromEntries(
        Object.entries<any>(state.data).flatMap(([id, { owner, ...members }]) =>
          Object.entries(members).map(([name, role]) => [`${id.toUpperCase()} ${name.slice(1)}`, role]),
        ),
      ),
  };
}
