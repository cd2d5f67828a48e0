import { setTimeout as sleep } from 'node:timers/promises';
import { integer, text } from '../php.js';
import { mayAssign, requireCapability, requireEntry } from './access.js';
import {
  cannotAssign,
  codingError,
  invalidParameter,
  noManualInstance,
  noRecord,
  noUser,
  Refusal,
} from './errors.js';
import { enrolManually, hasTeacher, unenrolManually } from './membership.js';
import { FRONT_PAGE, GUEST } from './site.js';

/**
 * Changing enrolments and roles. Each function checks all its rows before it writes one, which stands for
 * Moodle's transaction. The order of the checks is Moodle's, since it decides which error a caller gets.
 */

const ROLE_ROW = { roleid: integer, userid: integer, contextlevel: text, instanceid: integer };

function requireLiveUser(site, userId: number) {
  const user = site.users.get(userId);
  if (!user) throw noUser();
  if (user.deleted) throw new Refusal('userdeleted', 'error/userdeleted');
  if (user.id === GUEST) throw new Refusal('guestsarenotallowed', 'The guest user is not allowed to do this');
}

function checkEnrolment(site, caller, row) {
  const course = site.courses.get(row.courseid);
  if (!course) throw invalidParameter();
  requireEntry(site, caller, course);
  requireCapability(caller, 'enrol/manual:enrol');
  requireLiveUser(site, row.userid);
  if (!mayAssign(caller, row.roleid)) throw cannotAssign(row);
  const hasManual = course.id !== FRONT_PAGE && !site.settings.manualDisabled.has(course.id);
  if (!hasManual) throw noManualInstance(course.id);
}

/** Unlike enrolling, this works where the manual method is disabled. */
function checkUnenrolment(site, caller, row) {
  const course = site.courses.get(row.courseid);
  if (!course) throw noRecord('course');
  requireEntry(site, caller, course);
  requireCapability(caller, 'enrol/manual:unenrol');
  if (course.id === FRONT_PAGE) throw noManualInstance(course.id);
  requireLiveUser(site, row.userid);
}

/** The user is not looked up, so one who does not exist passes. */
function checkRoleChange(site, caller, row) {
  const course = row.contextlevel === 'course' && site.courses.get(row.instanceid);
  if (!course) throw invalidParameter();
  requireEntry(site, caller, course);
  requireCapability(caller, 'moodle/role:assign');
  if (!mayAssign(caller, row.roleid)) throw invalidParameter();
  if (row.userid === 0) throw codingError('Invalid call to role_unassign()');
}

const holdersOf = (site, { instanceid, roleid }) => site.courses.get(instanceid).holders.get(roleid);

export const enrolmentFunctions = {
  enrol_manual_enrol_users: {
    parameters: {
      enrolments: [
        {
          roleid: integer,
          userid: integer,
          courseid: integer,
          'timestart?': integer,
          'timeend?': integer,
          'suspend?': integer,
        },
      ],
    },
    async run(site, caller, { enrolments }) {
      for (const row of enrolments) checkEnrolment(site, caller, row);
      let welcomes = 0;
      for (const { roleid, userid, courseid, timestart = 0, timeend = 0, suspend = 0 } of enrolments) {
        const course = site.courses.get(courseid);
        enrolManually(course, userid, { suspended: suspend !== 0, timestart, timeend });
        // The welcome comes from a teacher and precedes the role, so the first teacher gets none.
        if (hasTeacher(site, course)) {
          site.users.get(userid).welcomes += 1;
          welcomes += 1;
        }
        course.holders.get(roleid).add(userid);
      }
      // Mail leaves after the commit, so a caller that gives up waiting has still enrolled everybody.
      const delay = welcomes * site.settings.welcomeDelayMs;
      if (delay > 0) await sleep(delay, undefined, { ref: false });
    },
  },

  enrol_manual_unenrol_users: {
    parameters: { enrolments: [{ userid: integer, courseid: integer, 'roleid?': integer }] },
    run(site, caller, { enrolments }) {
      for (const row of enrolments) checkUnenrolment(site, caller, row);
      for (const { courseid, userid } of enrolments) unenrolManually(site.courses.get(courseid), userid);
    },
  },

  core_role_assign_roles: {
    parameters: { assignments: [ROLE_ROW] },
    run(site, caller, { assignments }) {
      for (const row of assignments) checkRoleChange(site, caller, row);
      for (const row of assignments) holdersOf(site, row).add(row.userid);
    },
  },

  core_role_unassign_roles: {
    parameters: { unassignments: [ROLE_ROW] },
    run(site, caller, { unassignments }) {
      for (const row of unassignments) checkRoleChange(site, caller, row);
      for (const row of unassignments) holdersOf(site, row).delete(row.userid);
    },
  },
};
