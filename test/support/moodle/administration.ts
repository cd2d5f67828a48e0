import { createHash } from 'node:crypto';
import { integer, text } from '../php.js';
import { invalidParameter, noRecord, noUser, Refusal } from './errors.js';
import { isEnrolled, removeRolesAndGroups } from './membership.js';
import { newCourse, newUser } from './site.js';
import { cleanUsername } from './users.js';

/**
 * The functions behind `MoodleAdmin`, with the parameters that it sends. They refuse what Moodle would, so
 * that a test's set-up works on a real site too, but their error texts are not Moodle's.
 */

const username = (value: string) => (value && cleanUsername(value) === value ? value : undefined);
const email = (value: string) => (/^[^\s@]+@[^\s@]+\.[^\s@]+$/.test(value) ? value : undefined);

const NEW_USER = { username, email, firstname: text, lastname: text, auth: text, 'idnumber?': text };
const USER_CHANGES = { 'username?': username, 'email?': email, 'idnumber?': text, 'suspended?': integer };
const COURSE_SETTINGS = { 'idnumber?': text, 'visible?': integer, 'groupmode?': integer };

/** Two users may share an idnumber, but not an address in any letter case. */
const USER_KEYS = [
  { keyOf: (user) => user.username, errorcode: 'invalidparameter' },
  { keyOf: (user) => user.email?.toLowerCase(), errorcode: 'invalidparameter' },
];
const COURSE_KEYS = [
  { keyOf: (course) => course.shortname, errorcode: 'shortnametaken' },
  { keyOf: (course) => course.idnumber, errorcode: 'courseidnumbertaken' },
];

function requireUnique(table: Map<number, any>, rows, keys) {
  for (const { keyOf, errorcode } of keys) {
    const owners = new Map([...table.values()].map((record) => [keyOf(record), record.id]));
    for (const row of rows.filter(keyOf)) {
      const key = keyOf(row);
      if (owners.has(key) && owners.get(key) !== row.id) throw new Refusal(errorcode, `${key} is in use`);
      owners.set(key, row.id ?? 'a new row');
    }
  }
}

function liveUser(site, id: number) {
  const user = site.users.get(id);
  if (!user || user.deleted) throw noUser();
  return user;
}

function recordOf(table: Map<number, any>, name: string, id: number) {
  if (!table.has(id)) throw noRecord(name);
  return table.get(id);
}

function insert(table: Map<number, any>, record) {
  table.set(record.id, record);
  return { id: record.id };
}

/** The row stays, with its names overwritten so that others can take them. */
function deleteUser(site, user) {
  for (const course of site.courses.values()) {
    course.manual.delete(user.id);
    for (const link of course.links) link.userIds.delete(user.id);
    removeRolesAndGroups(course, user.id);
  }
  Object.assign(user, {
    deleted: true,
    idnumber: '',
    username: `${cleanUsername(user.email)}.${Math.floor(Date.now() / 1000)}`,
    email: createHash('md5').update(user.username).digest('hex'),
  });
}

export const administrationFunctions = {
  core_user_create_users: {
    parameters: { users: [NEW_USER] },
    run(site, _caller, { users }) {
      requireUnique(site.users, users, USER_KEYS);
      return users.map((fields) => insert(site.users, newUser(++site.lastId.user, fields)));
    },
  },

  core_user_update_users: {
    parameters: { users: [{ id: integer, ...USER_CHANGES }] },
    run(site, _caller, { users }) {
      requireUnique(site.users, users, USER_KEYS);
      for (const changes of users) Object.assign(liveUser(site, changes.id), changes);
      return { warnings: [] };
    },
  },

  core_user_delete_users: {
    parameters: { userids: [integer] },
    run(site, _caller, { userids }) {
      for (const id of userids) deleteUser(site, liveUser(site, id));
    },
  },

  core_course_create_courses: {
    parameters: { courses: [{ shortname: text, fullname: text, categoryid: integer, ...COURSE_SETTINGS }] },
    run(site, _caller, { courses }) {
      requireUnique(site.courses, courses, COURSE_KEYS);
      return courses.map((fields) => insert(site.courses, newCourse(++site.lastId.course, fields)));
    },
  },

  core_course_update_courses: {
    parameters: { courses: [{ id: integer, 'shortname?': text, ...COURSE_SETTINGS }] },
    run(site, _caller, { courses }) {
      requireUnique(site.courses, courses, COURSE_KEYS);
      for (const changes of courses) Object.assign(recordOf(site.courses, 'course', changes.id), changes);
      return { warnings: [] };
    },
  },

  core_course_delete_courses: {
    parameters: { courseids: [integer] },
    run(site, _caller, { courseids }) {
      for (const id of courseids) {
        const course = recordOf(site.courses, 'course', id);
        // Links from this course outlive it, and must give no more access.
        course.manual.clear();
        for (const group of course.groups) site.groups.delete(group.id);
        site.courses.delete(id);
      }
      return { warnings: [] };
    },
  },

  enrol_meta_add_instances: {
    parameters: { instances: [{ metacourseid: integer, courseid: integer }] },
    run(site, _caller, { instances }) {
      for (const { metacourseid, courseid } of instances) {
        const source = recordOf(site.courses, 'course', courseid);
        const link = { source, userIds: new Set(source.manual.keys()) };
        recordOf(site.courses, 'course', metacourseid).links.push(link);
        source.outgoingLinks.push(link);
      }
      return instances.map((instance) => ({ ...instance, status: true }));
    },
  },

  core_group_create_groups: {
    parameters: { groups: [{ courseid: integer, name: text, description: text }] },
    run: (site, _caller, { groups }) =>
      groups.map(({ courseid, name }) => {
        const course = recordOf(site.courses, 'course', courseid);
        if (course.groups.some((group) => group.name === name)) throw invalidParameter();
        const group = { id: ++site.lastId.group, name, course, userIds: new Set() };
        course.groups.push(group);
        return insert(site.groups, group);
      }),
  },

  core_group_add_group_members: {
    parameters: { members: [{ groupid: integer, userid: integer }] },
    run(site, _caller, { members }) {
      for (const { groupid, userid } of members) {
        const group = recordOf(site.groups, 'groups', groupid);
        if (!isEnrolled(group.course, userid)) throw invalidParameter();
        group.userIds.add(userid);
      }
    },
  },

  core_group_get_group_members: {
    parameters: { groupids: [integer] },
    run: (site, _caller, { groupids }) =>
      groupids.map((groupid) => ({
        groupid,
        userids: [...recordOf(site.groups, 'groups', groupid).userIds],
      })),
  },

  core_message_get_messages: {
    parameters: { useridto: integer, type: text, read: integer },
    run: (site, _caller, { useridto }) => ({
      messages: Array(liveUser(site, useridto).welcomes).fill({ eventtype: 'enrolcoursewelcomemessage' }),
      warnings: [],
    }),
  },
};
