import { expect, test } from 'vitest';
import { campusConnect, PARTICIPANTS } from '../support/ecs.js';
import { startGateway, startReceiver } from '../support/gateway.js';
import { drop, group, ims, member, person, renamed } from '../support/ims.js';

const SECTION = group('S', { short: 'BIO', url: 'https://courses.example/bio' });

async function start() {
  const portal = await startReceiver();
  const gateway = await startGateway({
    targets: { portal: portal.target },
    ecs: { participants: { moodle: { ...PARTICIPANTS.moodle, follows: ['sis'] } } },
  });
  const site = campusConnect(gateway.url);
  const enrolled = async () => (await gateway.drained(), site.cron());
  const after = async (...records) => (await gateway.feed(ims(...records)), enrolled());
  return { gateway, portal, enrolled, after };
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
  expect(await after(renamed('person', 'A', 'B'))).toEqual(['BIO uA', 'BIO uB']);
  expect(await after(drop('S', 'B'))).toEqual([]);
});

test('a drop spares whoever has taken the old login over', async () => {
  const { after } = await start();
  await after(person('A', { login: 'ada' }), SECTION, member('S', 'A'));
  await after(person('A', { login: 'lovelace' }), person('B', { login: 'ada' }), member('S', 'B'));
  expect(await after(drop('S', 'A'))).toEqual(['BIO ada']);
});
