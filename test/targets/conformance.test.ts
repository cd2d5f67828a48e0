import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { convert, folderWith } from '../support/convert.js';
import { participant } from '../support/ecs.js';
import { SECRET, SOURCES, standIn, startReceiver } from '../support/gateway.js';
import { drop, group, ims, member, person, status, term } from '../support/ims.js';
import { gatewayFor, maharaReceiver, moodleReceiver } from '../support/receivers.js';

const WORLD = ims(
  ['P1', 'P2', 'P3'].map((id) => person(id)),
  term('T1'),
  term('T2'),
  group('S1', { term: 'T1' }),
  group('S2', { term: 'T2' }),
);
const withAccess = (seats, has) =>
  Object.keys(seats)
    .filter((key) => has(seats[key]))
    .sort();
const lastStatuses = (resources) =>
  withAccess(
    Object.fromEntries(resources.map((r) => [`${r.courseID} ${r.personID.slice(1)}`, r.status])),
    (value) => value === 'active',
  );

async function peer(start) {
  const site = await start();
  await site.addUsers('P1', 'P2', 'P3');
  await site.addCourses('S1', 'S2');
  return {
    ...site,
    secret: site.target.token,
    access: async () => withAccess(await site.seats(), site.hasAccess),
  };
}

/** Each kind gives its options, and `access`: who has access at the receiver now, such as `['S1 P1']`. */
const KINDS: Record<string, () => Promise<any>> = {
  async webhook() {
    const server = await startReceiver();
    return {
      target: server.target,
      server,
      secret: SECRET,
      access: () => lastStatuses(server.events.flatMap(({ data }) => data.ecs ?? [])),
    };
  },
  moodle: () => peer(moodleReceiver),
  mahara: () => peer(maharaReceiver),
  async ecs() {
    const posted = [];
    const server = await standIn(({ method, url, headers, body }, response) => {
      if (headers.authorization !== `Basic ${btoa('gate:ecs-password')}`) response.statusCode = 401;
      else if (url === '/sys/memberships')
        response.write(JSON.stringify([{ community: { cid: 1, name: 'c' }, participants: [{ mid: 2 }] }]));
      else if (method === 'POST' && headers['x-ecsreceivermemberships'] === '2')
        response.writeHead(201, { Location: `http://ecs${url}/${posted.push(JSON.parse(body))}` });
    });
    const target = {
      type: 'ecs',
      url: server.url,
      user: 'gate',
      password: 'ecs-password',
      memberships: [2],
      retryDelay: '20ms',
    };
    return { target, server, secret: 'ecs-password', access: () => lastStatuses(posted) };
  },
  async 'moodle-file'() {
    const path = join(folderWith(), 'moodle.xml');
    const access = async () =>
      existsSync(path)
        ? withAccess((await convert([readFileSync(path)])).states, (state) => state === 'active')
            .map((key) => key.slice(0, 5))
            .filter((key, n, all) => all.indexOf(key) === n)
        : [];
    return { target: { type: 'moodle-file', path }, access };
  },
  follower: async () => ({
    async access(gateway) {
      const portal = participant(gateway.url, 'portal');
      const events = await portal.json('GET', '/sys/events');
      return lastStatuses(
        await Promise.all(events.map(({ ressource }) => portal.json('GET', `/${ressource}`))),
      );
    },
  }),
};

describe.each(Object.keys(KINDS))('%s', (kind) => {
  const name = kind === 'follower' ? 'ecs.portal' : 'it';
  const sources = { ...SOURCES, hr: { kind: 'sis', token: 'hr-token' } };

  async function start(options: any = {}, settings: any = {}, receiver?) {
    receiver ??= await KINDS[kind]();
    const { sources: follows = ['sis', 'moodle'], ...filter } = options.filter ?? {};
    const follower = {
      ecs: {
        participants: { portal: { id: 1, token: 'portal-token', source: options.source, follows, filter } },
      },
    };
    const own = receiver.target
      ? { targets: { it: { ...receiver.target, ...options }, ...settings.targets } }
      : follower;
    const gateway = await gatewayFor(receiver, { sources, ...settings, ...own });
    await gateway.feed(WORLD);
    const access = async () => (await gateway.drained(), receiver.access(gateway));
    return {
      ...receiver,
      receiver,
      gateway,
      access,
      act: (action) => gateway.call('POST', `/v1/targets/${name}/${action}`),
    };
  }

  test('gives and takes access, and keeps it for a person who has another role', async () => {
    const { gateway, access, act } = await start();
    await gateway.feed(
      ims(member('S1', 'P1'), member('S1', 'P1', { role: '08' }), member('S1', 'P2'), member('S2', 'P3')),
    );
    expect(await access()).toEqual(['S1 P1', 'S1 P2', 'S2 P3']);
    await gateway.feed(ims(drop('S1', 'P1'), drop('S1', 'P2'), member('S2', 'P3', { status: 0 })));
    expect(await access()).toEqual(['S1 P1']);
    expect((await act('check')).json.findings.map(({ ok }) => ok)).toEqual([true]);
  });

  test('while paused it gets nothing, and then ends on the last of several changes', async () => {
    const { gateway, access, act } = await start();
    await act('pause');
    for (const change of [member, drop, member])
      await gateway.feed(ims(change('S1', 'P1'), (change === drop ? member : drop)('S1', 'P2')));
    expect((await gateway.get('/v1/targets')).items).toMatchObject([
      { paused: true, pending: 6, retrying: 0 },
    ]);
    await act('resume');
    expect(await access()).toEqual(['S1 P1']);
  });

  test('filters by source, term and role', async () => {
    const { gateway, access } = await start({
      filter: { sources: ['sis'], terms: ['T1'], roles: ['Student'] },
    });
    await gateway.feed(ims(member('S1', 'P3')), '', 'hr');
    await gateway.feed(ims(member('S1', 'P1'), member('S2', 'P1'), member('S1', 'P2', { role: '02' })));
    expect(await access()).toEqual(['S1 P1']);
  });

  test('is never told what it said itself, and still hears the SIS', async () => {
    const { gateway, access } = await start({ source: 'moodle' });
    await gateway.feed(ims(member('S1', 'P1')));
    await gateway.status(status('S1', 'uP1', 'denied'));
    await gateway.status(status('S1', 'uP2', 'active'));
    expect([await access(), (await gateway.deliveries()).length]).toEqual([['S1 P1'], 1]);
    await gateway.feed(ims(drop('S1', 'P1')));
    expect(await access()).toEqual([]);
  });

  test('added later, it can be sent the current state', async () => {
    const receiver = await KINDS[kind]();
    const earlier = await gatewayFor(receiver, {});
    await earlier.feed(ims(member('S1', 'P1'), drop('S1', 'P2')));
    await earlier.feed(WORLD);
    await earlier.stop();
    const { gateway, access } = await start({}, { databaseUrl: earlier.databaseUrl }, receiver);
    expect(await access()).toEqual([]);
    expect((await gateway.cli(['targets', 'sync', name])).out).toContain('2 deliveries queued');
    expect(await access()).toEqual(['S1 P1']);
  });

  test('a section that leaves its terms takes its access along, and brings it back', async () => {
    const { gateway, access } = await start({ filter: { terms: ['T1'] } });
    await gateway.feed(ims(member('S1', 'P1'), member('S1', 'P2')));
    await gateway.feed(ims(group('S1', { term: 'T2' })));
    await gateway.feed(ims(drop('S1', 'P1')));
    expect(await access()).toEqual([]);
    await gateway.feed(ims(group('S1', { term: 'T1' })));
    expect(await access()).toEqual(['S1 P2']);
  });

  test('put back into the configuration, it catches up on an add, a drop and an undo', async () => {
    const first = await start();
    const {
      receiver,
      gateway: { databaseUrl },
    } = first;
    await first.gateway.feed(ims(member('S1', 'P1')));
    const added = await first.gateway.feed(ims(member('S1', 'P2')));
    expect(await first.access()).toEqual(['S1 P1', 'S1 P2']);
    await first.gateway.stop();

    const without = await gatewayFor(receiver, { sources, databaseUrl });
    await without.feed(ims(drop('S1', 'P1'), member('S2', 'P3')));
    await without.act(added.id, 'undo');
    await without.stop();
    const { access } = await start({}, { databaseUrl }, receiver);
    await expect.poll(access).toEqual(['S2 P3']);
  });

  if (kind === 'moodle-file' || kind === 'follower') return;

  test.each<[string, (response, elsewhere, secret) => unknown, RegExp]>([
    ['hangs', () => false, /no answer within/],
    [
      'fails and quotes the secret',
      (response, _, secret) => response.writeHead(500).write(`bad ${secret}`),
      /HTTP 500: bad \[secret\]/,
    ],
    [
      'redirects',
      (response, elsewhere) => void response.writeHead(307, { location: elsewhere }),
      /not followed/,
    ],
  ])(
    'when the receiver %s: the answer shows, no other target waits, and nothing is lost',
    async (_, fault, answer) => {
      const [other, elsewhere] = [await startReceiver(), await standIn(() => {})];
      const { gateway, access, server, secret, act } = await start(
        { timeout: '2s' },
        { targets: { other: other.target } },
      );
      server.fault = (response) => (fault(response, elsewhere.url, secret) === false ? false : undefined);
      await gateway.feed(ims(member('S1', 'P1'), member('S1', 'P2')));
      await gateway.feed(ims(drop('S1', 'P2')));
      await expect.poll(other.heard).toHaveLength(3);
      await expect
        .poll(async () => (await gateway.deliveries('target=it'))[0].log[0]?.answer)
        .toMatch(answer);
      const { findings } = (await act('check')).json;
      expect(findings).toMatchObject([{ ok: false }]);
      expect(
        JSON.stringify([findings, await gateway.deliveries(), await gateway.get('/v1/targets')]),
      ).not.toContain(secret);
      server.fault = undefined;
      await act('retry');
      expect([await access(), elsewhere.requests]).toEqual([['S1 P1'], []]);
    },
  );

  test('Retry-After is kept to', async () => {
    const { gateway, server } = await start();
    server.fault = (response) => void response.writeHead(429, { 'retry-after': '3600' });
    await gateway.feed(ims(member('S1', 'P1')));
    await expect.poll(async () => (await gateway.get('/v1/targets')).items[0].lastAnswer).toBe('HTTP 429');
    const [{ dueAt, log }] = await gateway.deliveries();
    expect(Date.parse(dueAt) - Date.parse(log[0].at)).toBeGreaterThanOrEqual(3_599_000);
  });

  test('what is given up is kept for a retry by hand, which never brings back an older status', async () => {
    const { gateway, access, server } = await start({ retryFor: '1ms' });
    server.fault = (response) => void (response.statusCode = 500);
    await gateway.feed(ims(member('S1', 'P1'), member('S1', 'P2')));
    await expect.poll(() => gateway.deliveries('state=failed')).toHaveLength(2);
    server.fault = undefined;
    await gateway.feed(ims(drop('S1', 'P2')));
    await gateway.drained();
    expect((await gateway.cli(['targets', 'retry', 'it'])).out).toContain('1 delivery retried, 1 superseded');
    expect(await access()).toEqual(['S1 P1']);
  });
});
