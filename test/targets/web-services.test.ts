import { describe, expect, test } from 'vitest';
import { startGateway, startReceiver } from '../support/gateway.js';
import { crossList, drop, group, ims, member, person, range } from '../support/ims.js';
import { startMahara, startMoodle } from '../support/peers.js';

async function start(startPeer, options = {}) {
  const peer = await startPeer();
  peer.addUsers('P1', 'P2');
  peer.addCourses('S1');
  const gateway = await startGateway({ targets: { it: { ...peer.target, ...options } } });
  await gateway.feed(
    ims(
      ['P1', 'P2', 'P3'].map((id) => person(id)),
      group('S1', { short: 'short-S1' }),
    ),
  );
  const after = async (...records) => {
    await gateway.feed(ims(...records));
    await gateway.settled();
    return peer.seats();
  };
  const waiting = async () =>
    (await gateway.deliveries('state=retrying')).map(({ log }) => log.at(-1).answer);
  return { peer, gateway, after, waiting };
}

describe('Moodle', () => {
  test('enrol, suspend, reactivate, change role; a withdrawal suspends', async () => {
    const { after } = await start(startMoodle);
    expect(await after(member('S1', 'P1'), drop('S1', 'P2'))).toEqual({ 'S1 P1': 'active 5' });
    expect(await after(member('S1', 'P1', { status: 0 }))).toEqual({ 'S1 P1': 'suspended 5' });
    expect(await after(member('S1', 'P1'))).toEqual({ 'S1 P1': 'active 5' });
    expect(await after(member('S1', 'P1', { role: '08' }))).toEqual({ 'S1 P1': 'active 4,5' });
    expect(await after(drop('S1', 'P1'))).toEqual({ 'S1 P1': 'active 4' });
    expect(await after(drop('S1', 'P1', { role: '08' }))).toEqual({ 'S1 P1': 'suspended 4' });
    expect(await after(member('S1', 'P1', { role: '02' }))).toEqual({ 'S1 P1': 'active 3' });
  });

  test('matching by user name and short name, and unenrolling', async () => {
    const { after } = await start(startMoodle, {
      onWithdrawal: 'unenrol',
      users: { field: 'username' },
      courses: { field: 'shortname', value: 'short' },
    });
    expect(await after(member('S1', 'P1'), member('S1', 'P2'))).toEqual({
      'S1 P1': 'active 5',
      'S1 P2': 'active 5',
    });
    expect(await after(drop('S1', 'P1'), member('S1', 'P2', { status: 0 }))).toEqual({
      'S1 P2': 'suspended 5',
    });
  });

  test('a role that Moodle refuses, or two users with one number, hold up only themselves', async () => {
    const { peer, after, waiting } = await start(startMoodle, { roles: { Teacher: 9 } });
    peer.addUsers('P3', 'P3');
    expect(await after(member('S1', 'P1', { role: '02' }), member('S1', 'P2'), member('S1', 'P3'))).toEqual({
      'S1 P2': 'active 5',
    });
    expect(await waiting()).toEqual([
      expect.stringContaining('wsusercannotassign'),
      '2 Moodle users have idnumber "P3"',
    ]);
  });

  test('the check names a missing capability, and changes nothing', async () => {
    const { peer, gateway } = await start(startMoodle);
    peer.state.mayNotEnrol = true;
    expect((await gateway.cli(['targets', 'check'])).out).toContain(
      "FAILED: give the token's user enrol/manual:enrol",
    );
    expect(peer.seats()).toEqual({});
  });

  test('many enrolments go in a few calls, none past what PHP reads', async () => {
    const { peer, after } = await start(startMoodle);
    const ids = range(400).map((n) => `X${n}`);
    peer.addUsers(...ids);
    const seats = await after(
      ids.flatMap((id) => ['01', '02', '08'].map((role) => member('S1', id, { role }))),
    );
    expect(Object.values(seats)).toEqual(Array(400).fill('active 3,4,5'));
    expect(peer.state.calls.length).toBeLessThan(60);
  });
});

describe('Mahara', () => {
  test('group membership follows the enrolment, with the highest role', async () => {
    const { after } = await start(startMahara);
    expect(await after(member('S1', 'P1'), member('S1', 'P2', { role: '02' }), member('S1', 'P2'))).toEqual({
      'S1 P1': 'member',
      'S1 P2': 'tutor',
    });
    expect(await after(member('S1', 'P1', { status: 0 }), drop('S1', 'P2', { role: '02' }))).toEqual({
      'S1 P2': 'member',
    });
  });
});

describe.each([
  ['Moodle', startMoodle, 'active 5', 'enrol_manual_enrol_users'],
  ['Mahara', startMahara, 'member', 'mahara_group_update_group_members'],
])('%s', (_, startPeer, seated, needed) => {
  test('a user or course that it does not have yet delays that delivery, visibly, and no other', async () => {
    const { peer, gateway, after, waiting } = await start(startPeer);
    expect(await after(member('S1', 'P3'), member('S2', 'P1'), member('S1', 'P1'), drop('S3', 'P1'))).toEqual(
      { 'S1 P1': seated },
    );
    expect(await waiting()).toEqual([expect.stringContaining('P3'), expect.stringMatching(/S2/i)]);
    peer.addUsers('P3');
    peer.addCourses('S2');
    await gateway.drained();
    expect(Object.keys(peer.seats()).sort()).toEqual(['S1 P1', 'S1 P3', 'S2 P1']);
  });

  test('losing one of two sections of a cross-list keeps the student; losing both reaches every course', async () => {
    const { peer, after } = await start(startPeer);
    peer.addCourses('XLS1');
    await after(member('S1', 'P2'));
    await after(crossList('XLS1', 'S1', 'S2'), member('S1', 'P1'), member('S2', 'P1'));
    expect(await after(drop('S1', 'P1'))).toEqual({ 'S1 P2': seated, 'XLS1 P1': seated });
    expect(Object.values(await after(drop('S2', 'P1'), drop('S1', 'P2')))).not.toContain(seated);
  });

  test('the check names a missing function and a wrong token', async () => {
    const { peer, gateway } = await start(startPeer);
    peer.state.allowed = peer.state.allowed.filter((name) => name !== needed);
    expect(await gateway.cli(['targets', 'check'])).toMatchObject({
      code: 1,
      out: expect.stringMatching(`FAILED: add .*${needed}`),
    });
    const wrong = await start(startPeer, { token: 'stale' });
    expect((await wrong.gateway.cli(['targets', 'check'])).out).toMatch(/FAILED: .*token/);
  });
});

test('a webhook that refuses one enrolment keeps its changes in order, and gets the others meanwhile', async () => {
  let refusing = true;
  const receiver = await startReceiver(({ data }) => !(refusing && data.enrolment.person_id === 'P1'));
  const gateway = await startGateway({ targets: { it: receiver.target } });
  for (const change of [member, drop]) await gateway.feed(ims(change('S1', 'P1'), change('S1', 'P2')));
  await expect.poll(receiver.heard).toEqual(['S1 P2 active', 'S1 P2 withdrawn']);
  refusing = false;
  await expect.poll(() => receiver.heard().slice(2)).toEqual(['S1 P1 active', 'S1 P1 withdrawn']);
  const ids = receiver.requests
    .filter(({ body }) => body.includes('"P1"'))
    .map(({ headers }) => headers['webhook-id']);
  expect([ids.length > 2, new Set(ids).size]).toEqual([true, 2]);
});
