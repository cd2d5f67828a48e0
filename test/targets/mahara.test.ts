import { expect, test } from 'vitest';
import { drop, ims, member, person } from '../support/ims.js';
import { connected, maharaReceiver } from '../support/receivers.js';
import { alertsFor } from '../support/alerts.js';

async function start({ token = 'gateway', standIn = false, type = 'course', ...settings }: any = {}) {
  const site = await maharaReceiver({ token, standIn });
  await site.addCourse('S1', { type });
  const setup = await connected(site, settings);
  const setMember = (user, role) => site.admin.setMember(site.course('S1'), site.user(user), role);
  const faults = async () =>
    (await setup.act('check')).findings.filter(({ ok }) => !ok).map(({ text }) => text);
  return { ...setup, setMember, faults };
}

test('group membership follows the enrolment, with the highest role', async () => {
  const { after, faults } = await start();
  const members = [member('S1', 'P1'), member('S1', 'P2', { role: '02' }), member('S1', 'P2')];
  expect(await after(members)).toEqual({ 'S1 P1': 'member', 'S1 P2': 'tutor' });
  expect(await after(member('S1', 'P1', { status: 0 }), drop('S1', 'P2', { role: '02' }))).toEqual({
    'S1 P2': 'member',
  });
  expect(await faults()).toEqual([]);
});

test('a login is found in any letter case', async () => {
  const { after } = await start();
  expect(await after(person('P1', { login: 'UP1' }), member('S1', 'P1'))).toEqual({ 'S1 P1': 'member' });
});

test('a role that was given by hand outlasts a sync, a repair and a drop', async () => {
  const { site, after, sync, setMember, differences, answers } = await start();
  await setMember('P2', 'member');
  await after(member('S1', 'P1'), member('S1', 'P2', { role: '02' }));
  await setMember('P1', 'admin');
  await sync();
  expect([await differences('repair=true'), await site.seats()]).toEqual([
    [],
    { 'S1 P1': 'admin', 'S1 P2': 'tutor' },
  ]);
  expect(await after(drop('S1', 'P1'), drop('S1', 'P2', { role: '02' }))).toEqual({
    'S1 P1': 'admin',
    'S1 P2': 'member',
  });
  expect((await answers('person=P1')).at(-1)).toContain(
    'the role admin, which the SIS did not give, keeps access open',
  );
});

test('a tutor who was made a member by hand is still removed', async () => {
  const { after, setMember, differences } = await start();
  await after(member('S1', 'P1', { role: '02' }));
  await setMember('P1', 'member');
  expect(await differences()).toEqual(['missing S1 P1']);
  expect(await after(drop('S1', 'P1', { role: '02' }))).toEqual({});
});

test('in a standard group a teacher is a member, or if the group cannot be read the remedy is named', async () => {
  const reading = await start({ type: 'standard' });
  expect(await reading.after(member('S1', 'P1', { role: '02' }))).toEqual({ 'S1 P1': 'member' });
  expect([await reading.differences(), await reading.after(drop('S1', 'P1', { role: '02' }))]).toEqual([
    [],
    {},
  ]);
  const blind = await start({ type: 'standard', token: 'released' });
  expect(await blind.after(member('S1', 'P1', { role: '02' }), member('S1', 'P2'))).toEqual({
    'S1 P2': 'member',
  });
  expect(await blind.waiting()).toEqual([expect.stringContaining('Set its "Roles" to "Course"')]);
});

test('a member of ours whose place in the institution has run out is removed, and blocks nobody', async () => {
  const { site, after, act } = await start();
  await after(member('S1', 'P1'));
  await site.admin.expireMembership(site.user('P1'));
  expect(await after(member('S1', 'P2'))).toEqual({ 'S1 P2': 'member' });
  expect((await act('verify?repair=true')).differences).toMatchObject([
    { person: 'P1', why: expect.stringContaining('not in the institution') },
  ]);
});

test('a member who was taken out of the institution is named in an alert, with the remedy', async () => {
  const { alerts, summaries } = await alertsFor();
  const { site, gateway, after } = await start({ alerts });
  await after(member('S1', 'P1'));
  await site.admin.leaveInstitution(site.user('P1'));
  await gateway.feed(ims(member('S1', 'P2')));
  await expect
    .poll(() => site.plain(summaries()))
    .toEqual([expect.stringMatching(/group s1, because uP1 left .*"Remove from group"/)]);
  await site.admin.rejoinInstitution(site.user('P1'));
  await gateway.drained();
  expect(await site.seats()).toEqual({ 'S1 P1': 'member', 'S1 P2': 'member' });
});

test('a site-level token fails the check, and puts the target down', async () => {
  const { gateway, after, faults } = await start({ token: 'site' });
  await after(member('S1', 'P1'));
  const remedy = expect.stringContaining('Set its "Institution"');
  expect(await faults()).toEqual([remedy]);
  await expect
    .poll(() => gateway.get('/v1/targets'))
    .toMatchObject({ items: [{ lastAnswer: remedy, failingSince: expect.any(String) }] });
});

test('the check names each missing function, an owner who is no admin, and an expired token', async () => {
  const { site, faults } = await start({ standIn: true });
  const token = site.standIn.gateway;
  for (const name of [...token.functions]) {
    token.functions.delete(name);
    expect(await faults()).toEqual([expect.stringContaining(name)]);
    token.functions.add(name);
  }
  token.isInstitutionAdmin = false;
  expect(await faults()).toEqual([expect.stringContaining('an administrator of')]);
  token.tokenState = 'expired';
  expect(await faults()).toEqual([expect.stringContaining('has expired')]);
});

test('when the functions that read are granted later, what was given is kept and can be taken', async () => {
  const { site, after, sync, differences } = await start({ standIn: true, token: 'released' });
  await after(member('S1', 'P1'), member('S1', 'P2'));
  for (const name of site.standIn.gateway.functions) site.standIn.released.functions.add(name);
  site.calls.length = 0;
  await sync();
  expect([await differences(), site.writes()]).toEqual([[], []]);
  expect(await after(drop('S1', 'P1'))).toEqual({ 'S1 P2': 'member' });
});
