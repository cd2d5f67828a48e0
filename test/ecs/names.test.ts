import { expect, test } from 'vitest';
import { campusConnect, COURSELINKS, participant, PARTICIPANTS } from '../support/ecs.js';
import { startGateway, startReceiver } from '../support/gateway.js';
import { drop, group, ims, member, person, renamed } from '../support/ims.js';

const SECTION = group('S', { short: 'BIO', url: 'https://courses.example/bio' });

async function start() {
  const portal = await startReceiver();
  const gateway = await startGateway({
    targets: { portal: portal.target },
    ecs: { participants: { ...PARTICIPANTS, moodle: { ...PARTICIPANTS.moodle, follows: ['sis'] } } },
  });
  const site = campusConnect(gateway.url);
  const enrolled = async () => (await gateway.drained(), site.cron());
  const after = async (...records) => (await gateway.feed(ims(...records)), enrolled());
  return { gateway, site, portal, enrolled, after };
}

test('the drop that an undo makes names the person and the course as the add did', async () => {
  const { gateway, portal, enrolled } = await start();
  const bad = await gateway.feed(ims(person('A', { login: 'ada' }), SECTION, member('S', 'A')));
  expect(await enrolled()).toEqual(['BIO ada']);
  await gateway.act(bad.id, 'undo');
  expect(await enrolled()).toEqual([]);
  const [added, dropped] = portal.events.map(({ data }) => data.ecs);
  expect(dropped).toEqual({ ...added, status: 'unsubscribed' });
});

test('a drop arrives though the record that brings it clears the login', async () => {
  const { after } = await start();
  await after(person('A', { login: 'ada' }), SECTION, member('S', 'A'));
  expect(await after(person('A', { login: '' }), drop('S', 'A'))).toEqual([]);
});

test('a new login is enrolled, and a drop reaches the old one too', async () => {
  const { after } = await start();
  await after(person('A', { login: 'ada' }), SECTION, member('S', 'A'));
  expect(await after(person('A', { login: 'lovelace' }))).toEqual(['BIO ada', 'BIO lovelace']);
  expect(await after(drop('S', 'A'))).toEqual([]);
});

test('after a merge a drop reaches both logins', async () => {
  const { after } = await start();
  await after(person('A'), person('B'), SECTION, member('S', 'A'));
  expect(await after(renamed('person', 'A', 'B'))).toEqual(['BIO ua', 'BIO ub']);
  expect(await after(drop('S', 'B'))).toEqual([]);
});

test('a drop spares whoever has taken the old login over', async () => {
  const { after } = await start();
  await after(person('A', { login: 'ada' }), SECTION, member('S', 'A'));
  await after(person('A', { login: 'lovelace' }), person('B', { login: 'ada' }), member('S', 'B'));
  expect(await after(drop('S', 'A'))).toEqual(['BIO ada']);
});

test('the undo of a merge takes access from the person who was never enrolled', async () => {
  const { gateway, enrolled, after } = await start();
  await after(person('A'), person('B'), SECTION, member('S', 'A'));
  await gateway.act((await gateway.feed(ims(renamed('person', 'A', 'B')))).id, 'undo');
  expect(await enrolled()).toEqual(['BIO ua']);
});

test('Moodle is given a login in lower case, as it keeps them, and a webhook as the SIS wrote it', async () => {
  const { portal, after } = await start();
  expect(await after(person('A', { login: 'U3' }), SECTION, member('S', 'A'))).toEqual(['BIO u3']);
  expect(portal.events[0].data.ecs.personID).toBe('U3');
});

test('a course that Moodle itself exports gets no link, which would be a second course', async () => {
  const { gateway, site, after } = await start();
  const own = { id: 'BIO', title: 'Biology', url: 'https://moodle.example/viewcourse.php?id=3' };
  await participant(gateway.url, 'moodle').post(COURSELINKS, own, PARTICIPANTS.mahara.id);
  await after(person('A'), SECTION, group('T'), member('S', 'A'), member('T', 'A'));
  expect([...site.links.values()].map(({ id }) => id)).toEqual(['T']);
  const [skipped] = await gateway.deliveries('target=ecs.moodle&section=S');
  expect(skipped.log[0].answer).toContain('Moodle itself exports this course, as BIO');
});
