import { expect, test } from 'vitest';
import { alertsFor } from '../support/alerts.js';
import { SOURCES, startGateway, startReceiver } from '../support/gateway.js';
import { drop, group, ims, member, person, range, renamed, status, term } from '../support/ims.js';

async function start({ accepts, options, ...settings }: any = {}) {
  const receiver = await startReceiver(accepts);
  const gateway = await startGateway({ targets: { it: { ...receiver.target, ...options } }, ...settings });
  return { receiver, gateway };
}

test('a webhook that refuses one enrolment keeps its changes in order, and gets the others meanwhile', async () => {
  let refusing = true;
  const { receiver, gateway } = await start({
    accepts: ({ data }) => !(refusing && data.enrolment.person_id === 'P1'),
  });
  for (const change of [member, drop]) await gateway.feed(ims(change('S1', 'P1'), change('S1', 'P2')));
  await expect.poll(receiver.heard).toEqual(['S1 P2 active', 'S1 P2 withdrawn']);
  refusing = false;
  await expect.poll(() => receiver.heard().slice(2)).toEqual(['S1 P1 active', 'S1 P1 withdrawn']);
  const ids = receiver.requests
    .filter(({ body }) => body.includes('"P1"'))
    .map(({ headers }) => headers['webhook-id']);
  expect([ids.length > 2, new Set(ids).size]).toEqual([true, 2]);
});

test('it is told the status that the sources which it hears give, whatever the others say', async () => {
  const sources = { ...SOURCES, hr: { kind: 'sis', token: 'hr-token' } };
  const { receiver, gateway } = await start({ sources, options: { filter: { sources: ['sis'] } } });
  await gateway.feed(ims(person('P1'), group('S1'), member('S1', 'P1', { status: 0 })));
  await gateway.status(status('S1', 'uP1', 'denied'));
  await gateway.feed(ims(member('S1', 'P1')));
  await gateway.status(status('S1', 'uP1', 'active'));
  await gateway.feed(ims(drop('S1', 'P1')), '', 'hr');
  await gateway.drained();
  expect(receiver.heard()).toEqual(['S1 P1 inactive', 'S1 P1 active']);
  expect(receiver.events.at(-1).data).toMatchObject({
    previous: { state: 'inactive' },
    ecs: { status: 'active' },
  });
});

test('a delivery that can never succeed hides no later outage, and can be dismissed', async () => {
  const { alerts, heard, summaries } = await alertsFor();
  const { receiver, gateway } = await start({
    alerts,
    accepts: ({ data }) => data.enrolment.person_id !== 'P1',
  });
  await gateway.feed(ims(member('S1', 'P1')));
  await expect.poll(summaries).toEqual(['Deliveries to it are failing: it answers HTTP 500']);
  receiver.fault = (response) => void (response.statusCode = 503);
  await gateway.feed(ims(member('S1', 'P2')));
  await expect.poll(() => summaries()[1]).toBe('Deliveries to it are failing: the receiver is down');

  // What only waits for another try is not closed unless it is asked for.
  const dismiss = async (...flags) => (await gateway.cli(['targets', 'dismiss', 'it', ...flags])).out;
  expect(await dismiss()).toBe('it: 0 deliveries dismissed\n');
  expect(await dismiss('--state', 'retrying', '--person', 'P1')).toBe('it: 1 delivery dismissed\n');
  receiver.fault = undefined;
  await gateway.call('POST', '/v1/targets/it/retry');
  await expect.poll(() => heard().slice(2)).toEqual(['ended target.failing', 'ended target.failing']);
  await gateway.drained();
  expect((await gateway.deliveries()).map(({ state }) => state)).toEqual(['dismissed', 'delivered']);
});

test('410 pauses the target with an alert, and nothing is lost', async () => {
  const { alerts, heard } = await alertsFor();
  const { receiver, gateway } = await start({ alerts });
  receiver.fault = (response) => void (response.statusCode = 410);
  await gateway.feed(ims(member('S1', 'P1')));
  await expect.poll(heard).toEqual(['started target.paused']);
  await gateway.feed(ims(drop('S1', 'P1')));
  expect([(await gateway.get('/v1/targets')).items[0].paused, receiver.requests.length]).toEqual([true, 1]);
  receiver.fault = undefined;
  await gateway.call('POST', '/v1/targets/it/resume');
  await expect.poll(receiver.heard).toEqual(['S1 P1 active', 'S1 P1 withdrawn']);
  await expect.poll(heard).toEqual(['started target.paused', 'ended target.paused']);
});

test('a filter that would cut off many is held, while adds and drops go on', async () => {
  const { alerts, heard } = await alertsFor();
  const { receiver, gateway: before } = await start();
  const sections = [term('T1'), term('T2'), group('S1', { term: 'T1' }), group('S2', { term: 'T2' })];
  await before.feed(
    ims(
      sections,
      range(30).map((n) => member('S1', `P${n}`)),
    ),
  );
  await before.drained();
  await before.stop();
  receiver.events.length = 0;

  const it = { ...receiver.target, filter: { terms: ['T2'] } };
  const gateway = await startGateway({ databaseUrl: before.databaseUrl, targets: { it }, alerts });
  await expect.poll(heard).toEqual(['started target.held']);
  await gateway.feed(ims(term('T1', { end: '2027-01-01' }), drop('S1', 'P0'), member('S2', 'P1')));
  await gateway.drained();
  expect(receiver.heard().sort()).toEqual(['S1 P0 withdrawn', 'S2 P1 active']);

  const sync = (...flags) => gateway.cli(['targets', 'sync', 'it', ...flags]);
  expect(await sync()).toMatchObject({ code: 4, out: expect.stringContaining('--allow-losses 29') });
  expect((await sync('--allow-losses', '29')).code).toBe(0);
  await gateway.drained();
  expect(receiver.heard().filter((word) => word.endsWith('withdrawn'))).toHaveLength(30);
  await expect.poll(heard).toEqual(['started target.held', 'ended target.held']);
});

test('an add under an id waits for the earlier change of id away from it', async () => {
  let refusing = true;
  const { receiver, gateway } = await start({
    accepts: ({ data }) => !(refusing && data.enrolment.person_id === 'P1'),
  });
  await gateway.feed(ims(person('P1'), person('P2'), member('S1', 'P1'), member('S1', 'P2')));
  await gateway.act((await gateway.feed(ims(renamed('person', 'P2', 'P1')))).id, 'undo');
  await gateway.feed(ims(member('S2', 'P3')));
  await expect.poll(receiver.heard).toContain('S2 P3 active');
  refusing = false;
  await gateway.drained();
  const move = receiver.events.findIndex(
    ({ data }) => data.previous?.person_id === 'P2' && data.enrolment.person_id === 'P1',
  );
  expect(receiver.heard().slice(move + 1)).toContain('S1 P2 active');
});

test('a date of the source that it hears reaches it, though another source decides the record', async () => {
  const settings = { sources: { ...SOURCES, hr: { kind: 'sis', token: 'hr-token' } } };
  const { receiver, gateway } = await start({ ...settings, options: { filter: { sources: ['sis'] } } });
  await gateway.feed(ims(member('S1', 'P1', { end: '2026-10-05', restrict: true })));
  await gateway.feed(ims(member('S1', 'P1')), '', 'hr');
  await gateway.stop();
  const targets = { it: { ...receiver.target, filter: { sources: ['sis'] } } };
  await startGateway({ ...settings, databaseUrl: gateway.databaseUrl, targets, asOf: '2026-10-06' });
  await expect.poll(() => receiver.events.at(-1)?.data.ecs.status).toBe('denied');
});
