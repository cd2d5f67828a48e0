import { describe, expect, test } from 'vitest';
import { NO_SUCH_ID, openMoodle } from '../support/moodle-calls.js';

/** What raw calls change in Moodle. With MOODLE_URL set, the same tests run against that site. */

describe('enrolling', () => {
  test('a repeat adds its role, and resets the status and dates that it leaves out', async () => {
    const { gateway, admin, course, ann } = await openMoodle();
    const row = { courseid: course, userid: ann };
    expect(await gateway.enrol({ ...row, roleid: 5, suspend: 1, timeend: 1_000_000_000 })).toBeNull();
    expect(await admin.roster(course)).toEqual([{ userId: ann, active: false, roles: [5] }]);
    await gateway.enrol({ ...row, roleid: 4 });
    expect(await admin.roster(course)).toEqual([{ userId: ann, active: true, roles: [4, 5] }]);
  });

  test('the checks come in the order course, user, role, manual method', async () => {
    const { gateway } = await openMoodle();
    const codeOf = async (courseid, userid, roleid) =>
      (await gateway.enrol({ courseid, userid, roleid })).errorcode;
    expect(await codeOf(NO_SUCH_ID, 0, 1)).toBe('invalidparameter');
    expect(await codeOf(1, 0, 1)).toBe('invaliduser');
    expect(await codeOf(1, 1, 1)).toBe('guestsarenotallowed');
    expect(await codeOf(1, 2, 1)).toBe('wsusercannotassign');
    expect(await codeOf(1, 2, 5)).toBe('wsnoinstance');
  });

  test('one bad row undoes the others, and their welcome messages', async () => {
    const { gateway, admin, course, ann, bob, cat } = await openMoodle();
    await admin.enrol(course, cat, { role: 3 });
    await admin.deleteUser(bob);
    const rows = [ann, bob].map((userid) => ({ courseid: course, userid, roleid: 5 }));
    expect((await gateway.enrol(...rows)).errorcode).toBe('userdeleted');
    expect(await admin.roster(course)).toEqual([{ userId: cat, active: true, roles: [3] }]);
    expect(await admin.welcomeCount(ann)).toBe(0);
  });

  test('once the course has a teacher, every row sends a welcome, even a suspension', async () => {
    const { gateway, admin, course, ann, bob, cat } = await openMoodle();
    const student = { courseid: course, userid: ann, roleid: 5 };
    await gateway.enrol({ ...student, userid: bob, roleid: 4 }, student);
    expect(await admin.welcomeCount(ann)).toBe(0);
    await gateway.enrol({ ...student, userid: cat, roleid: 3 }, student, student);
    await gateway.enrol({ ...student, suspend: 1 });
    await gateway.unassign(course, ann, 5);
    await gateway.unenrol(student);
    expect(await admin.welcomeCount(ann)).toBe(3);
    expect(await admin.welcomeCount(cat)).toBe(0);
  });

  test('a suspended teacher, or one from a linked course, still sends welcomes', async () => {
    const { admin, course, ann, bob, cat } = await openMoodle();
    await admin.enrol(course, cat, { role: 3 });
    await admin.suspend(course, cat);
    await admin.enrol(course, ann);
    await admin.unenrol(course, cat);
    await admin.enrolByOtherMethod(course, bob, 3);
    await admin.enrol(course, ann);
    expect(await admin.welcomeCount(ann)).toBe(2);
  });
});

describe('unenrolling', () => {
  test('the last enrolment takes every role and group with it, whatever role is named', async () => {
    const { gateway, admin, course, ann } = await openMoodle();
    await admin.enrol(course, ann);
    await admin.assignRole(course, ann, 3);
    const group = await admin.addGroup(course, 'Lab', [ann]);
    await admin.suspend(course, ann);
    expect(await admin.groupMembers(group)).toEqual([ann]);
    expect(await gateway.unenrol({ courseid: course, userid: ann, roleid: 5 })).toBeNull();
    await admin.enrol(course, ann, { role: 4 });
    expect(await admin.roster(course)).toEqual([{ userId: ann, active: true, roles: [4] }]);
    expect(await admin.groupMembers(group)).toEqual([]);
  });

  test('somebody who is not enrolled is no error, and keeps a role', async () => {
    const { gateway, admin, course, ann } = await openMoodle();
    await admin.assignRole(course, ann, 4);
    expect(await admin.roster(course)).toEqual([]);
    expect(await gateway.unenrol({ courseid: course, userid: ann })).toBeNull();
    await admin.enrol(course, ann);
    expect(await admin.roster(course)).toEqual([{ userId: ann, active: true, roles: [4, 5] }]);
  });

  test('the checks come in the order course, manual method, user', async () => {
    const { gateway, course } = await openMoodle();
    const codeOf = async (courseid, userid) => (await gateway.unenrol({ courseid, userid })).errorcode;
    expect(await codeOf(NO_SUCH_ID, 0)).toBe('invalidrecord');
    expect(await codeOf(1, 0)).toBe('wsnoinstance');
    expect(await codeOf(course, 0)).toBe('invaliduser');
  });

  test('a deleted user has left the roster, and fails the whole call', async () => {
    const { gateway, admin, course, ann, bob } = await openMoodle();
    await admin.enrol(course, ann);
    await admin.enrol(course, bob);
    await admin.deleteUser(bob);
    const rows = [ann, bob].map((userid) => ({ courseid: course, userid }));
    expect((await gateway.unenrol(...rows)).errorcode).toBe('userdeleted');
    expect(await admin.roster(course)).toEqual([{ userId: ann, active: true, roles: [5] }]);
  });
});

describe('another enrolment method', () => {
  test('keeps access open after a suspension, and its role is listed again', async () => {
    const { gateway, admin, course, ann } = await openMoodle();
    await admin.enrolByOtherMethod(course, ann);
    await gateway.enrol({ courseid: course, userid: ann, roleid: 5, suspend: 1 });
    expect(await gateway.roster(course, { onlysuspended: 1 })).toEqual([]);
    expect(await gateway.roster(course, { onlyactive: 1, userfields: 'roles' })).toMatchObject([
      { id: ann, roles: [{ roleid: 5 }, { roleid: 5 }] },
    ]);
  });

  test('makes the manual role and the groups outlast the manual enrolment', async () => {
    const { gateway, admin, course, ann } = await openMoodle();
    await admin.enrolByOtherMethod(course, ann);
    await admin.enrol(course, ann, { role: 3 });
    const group = await admin.addGroup(course, 'Lab', [ann]);
    await gateway.unenrol({ courseid: course, userid: ann });
    expect(await admin.roster(course)).toEqual([{ userId: ann, active: true, roles: [3, 5] }]);
    expect(await admin.groupMembers(group)).toEqual([ann]);
  });

  test('has a role that cannot be unassigned', async () => {
    const { gateway, admin, course, ann } = await openMoodle();
    await admin.enrolByOtherMethod(course, ann);
    expect(await gateway.unassign(course, ann, 5)).toBeNull();
    expect(await admin.roster(course)).toEqual([{ userId: ann, active: true, roles: [5] }]);
  });

  test('is left suspended and without a role when its source ends', async () => {
    const { admin, course, ann } = await openMoodle();
    const linked = await admin.enrolByOtherMethod(course, ann);
    await admin.unenrol(linked, ann);
    expect(await admin.roster(course)).toEqual([{ userId: ann, active: false, roles: [] }]);
  });
});

describe('unassigning a role', () => {
  test('the enrolment stays active, even with no role left', async () => {
    const { gateway, admin, course, ann } = await openMoodle();
    await admin.enrol(course, ann);
    expect(await gateway.unassign(course, ann, 5)).toBeNull();
    expect(await admin.roster(course)).toEqual([{ userId: ann, active: true, roles: [] }]);
    await admin.suspend(course, ann);
    expect(await admin.roster(course)).toEqual([{ userId: ann, active: false, roles: [] }]);
  });

  test('a user who does not exist tests the right to assign, unless the id is 0', async () => {
    const { gateway } = await openMoodle();
    for (const role of [3, 4, 5]) expect(await gateway.unassign(1, NO_SUCH_ID, role)).toBeNull();
    expect((await gateway.unassign(1, NO_SUCH_ID, 1)).errorcode).toBe('invalidparameter');
    expect((await gateway.unassign(1, 0, 5)).errorcode).toBe('codingerror');
  });

  test('one bad row undoes the others', async () => {
    const { gateway, admin, course, ann } = await openMoodle();
    await admin.enrol(course, ann);
    const row = { userid: ann, roleid: 5, contextlevel: 'course', instanceid: course };
    const unassignments = [row, { ...row, instanceid: NO_SUCH_ID }];
    const answer = await gateway.call('core_role_unassign_roles', { unassignments });
    expect(answer.errorcode).toBe('invalidparameter');
    expect(await admin.roster(course)).toEqual([{ userId: ann, active: true, roles: [5] }]);
  });
});
