import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { courselinkRedirect } from '../../src/index.js';
import { campusConnect, COURSELINKS, MEMBER_STATUS, participant, PARTICIPANTS } from '../support/ecs.js';
import { startGateway } from '../support/gateway.js';
import { drop, group, ims, member, person, status } from '../support/ims.js';

const STATUS = '/cc/enrolment_status';
const URL_1 = 'https://moodle.example/view.php?id=7';
const fromMoodle = (value, personID = 'ada') => ({
  url: URL_1,
  id: 'BIO',
  personID,
  personIDtype: 'ecs_login',
  status: value,
});
const SIS = ims(person('P1', { login: 'ada' }), group('S1', { short: 'BIO' }), member('S1', 'P1'));

async function start(ecs = {}, settings = {}) {
  const gateway = await startGateway({ ecs: { participants: PARTICIPANTS, ...ecs }, ...settings });
  const [moodle, mahara, ilias] = ['moodle', 'mahara', 'ilias'].map((name) => participant(gateway.url, name));
  return { gateway, moodle, mahara, ilias };
}

test('a status reaches its record, and each receiver in its own dialect', async () => {
  const { gateway, moodle, mahara, ilias } = await start();
  await gateway.feed(SIS);
  const id = (await moodle.post(MEMBER_STATUS, fromMoodle('inactive_account'), 2, 3)).split('/').at(-1);
  expect(await mahara.events()).toEqual([{ ressource: `cc/enrolment_status/${id}`, status: 'created' }]);
  expect(await mahara.call('GET', `${STATUS}/${id}`)).toMatchObject({
    headers: { 'X-EcsSender': '1', 'X-EcsReceiverCommunities': '1' },
    json: {
      courseURL: URL_1,
      courseID: 'BIO',
      personID: 'ada',
      personIDtype: 'ecs_login',
      status: 'inactive_account',
    },
  });
  expect(await ilias.events()).toEqual([
    { ressource: `campusconnect/member_status/${id}`, status: 'created' },
  ]);
  expect(await ilias.json('GET', `${MEMBER_STATUS}/${id}`)).toEqual({
    ...fromMoodle('account_deactivated'),
    url: '',
  });
  expect(await ilias.json('GET', `${MEMBER_STATUS}/${id}/details`)).toEqual({
    receivers: [
      { pid: 2, mid: 2, cid: 1, itsyou: false },
      { pid: 3, mid: 3, cid: 1, itsyou: true },
    ],
    ...{
      senders: [{ mid: 1 }, { mid: 1 }],
      content_type: 'application/json',
      url: `member_status/${id}`,
      owner: { itsyou: false, pid: 1 },
    },
  });
  await expect
    .poll(async () => (await gateway.get('/v1/enrolments')).items)
    .toMatchObject([{ person_id: 'P1', state: 'account-inactive' }]);
});

test('a repeated status is passed on, and a bystander sees nothing', async () => {
  const { moodle, mahara, ilias } = await start();
  const paths = [
    await moodle.post(MEMBER_STATUS, fromMoodle('active'), 2),
    await moodle.post(MEMBER_STATUS, fromMoodle('active'), 2),
  ];
  expect(await mahara.events()).toHaveLength(2);
  expect(await ilias.events()).toEqual([]);
  expect(await ilias.call('GET', `${MEMBER_STATUS}?all=true`)).toMatchObject({
    status: 200,
    text: '',
    headers: { 'Content-Type': 'text/uri-list' },
  });
  for (const [method, path] of [
    ['GET', paths[0]],
    ['GET', `${paths[0]}/details`],
    ['DELETE', paths[0]],
  ])
    expect((await ilias.call(method, path)).status).toBe(404);
  expect((await ilias.call('GET', '/v1/messages')).status).toBe(403);
});

test('lists, the queue of bodies, PUT and DELETE', async () => {
  const { gateway, moodle, mahara, ilias } = await start();
  const [first, second] = [
    await mahara.post(STATUS, status('C', 'a', 'pending'), 1, 3),
    await mahara.post(STATUS, status('C', 'b', 'active'), 1, 3),
  ];
  const list = async (who, query = '', headers = {}) =>
    (await who.call('GET', STATUS + query, '', headers)).text;
  expect(await list(moodle)).toBe(`${first.slice(4)}\n${second.slice(4)}\n`);
  expect([
    await list(mahara),
    await list(mahara, '?sender=true'),
    await list(mahara, '', { 'X-EcsQueryStrings': 'all=true' }),
  ]).toEqual(['', await list(moodle), await list(moodle)]);
  expect(await moodle.json('GET', `${STATUS}/details`)).toHaveLength(2);
  expect((await moodle.json('GET', `${STATUS}/fifo`)).status).toBe('pendig');
  expect(
    (await moodle.call('POST', `${STATUS}/fifo`, '', { 'Content-Type': 'application/x-www-form-urlencoded' }))
      .json.personID,
  ).toBe('a');
  expect((await moodle.json('DELETE', second)).personID).toBe('b');
  expect(await moodle.call('POST', `${STATUS}/fifo`)).toMatchObject({ status: 200, text: '' });
  expect(await ilias.json('POST', '/sys/events/fifo?count=5')).toHaveLength(2);

  const to = { 'X-EcsReceiverMemberships': '3' };
  expect((await ilias.call('PUT', first, status('C', 'a', 'active'), to)).status).toBe(403);
  expect((await mahara.call('PUT', first, status('C', 'a', 'rejected'), to)).status).toBe(200);
  await mahara.json('DELETE', second);
  expect((await ilias.json('GET', '/sys/events')).map((event) => event.status)).toEqual([
    'updated',
    'destroyed',
  ]);
  expect([(await ilias.json('GET', first)).status, (await ilias.call('GET', second)).status]).toEqual([
    'rejected',
    404,
  ]);
  await expect
    .poll(async () => (await gateway.get('/v1/enrolments?person=a')).items)
    .toMatchObject([{ state: 'rejected' }]);
});

test('receivers must be named, known, and in a shared community', async () => {
  const communities = {
    north: { id: 1, members: { moodle: 11, mahara: 12 } },
    south: { id: 2, members: { ilias: 21, mahara: 22 } },
  };
  const { moodle, mahara } = await start({ communities });
  const answer = async (headers) =>
    (await moodle.call('POST', MEMBER_STATUS, fromMoodle('active'), headers)).status;
  expect(await answer({})).toBe(400);
  expect(await answer({ 'X-EcsReceiverMemberships': '99' })).toBe(400);
  expect(await answer({ 'X-EcsReceiverMemberships': '21' })).toBe(403);
  expect(await answer({ 'X-EcsReceiverCommunities': '2' })).toBe(403);
  expect(await answer({ 'X-EcsReceiverCommunities': '1' })).toBe(201);
  expect([await moodle.events(), (await mahara.events()).length]).toEqual([[], 1]);
  expect(await moodle.json('GET', '/sys/memberships')).toMatchObject([
    {
      community: { cid: 1, name: 'north' },
      participants: [
        { pid: 1, mid: 11, itsyou: true, org: { abbr: 'moodle' } },
        { pid: 2, mid: 12, itsyou: false },
      ],
    },
  ]);
});

test("a bad status is refused on the draft's path, and quarantined on Moodle's", async () => {
  const { gateway, moodle, mahara } = await start();
  const to = { 'X-EcsReceiverMemberships': '2' };
  expect(await moodle.call('POST', STATUS, fromMoodle('gone'), to)).toMatchObject({
    status: 400,
    text: expect.stringContaining('"gone"'),
  });
  await moodle.post(MEMBER_STATUS, fromMoodle('gone'), 2);
  expect(
    (
      await moodle.call('POST', MEMBER_STATUS, `${gateway.url}/healthz`, {
        ...to,
        'Content-Type': 'text/uri-list',
      })
    ).status,
  ).toBe(201);
  expect((await gateway.get('/v1/messages?state=failed')).items).toMatchObject([
    { problems: [{ code: 'pointer' }] },
    { problems: [{ code: 'unknown-code' }] },
  ]);
  expect(await mahara.events()).toEqual([]);
});

test('what was popped and never confirmed is announced again, unless a newer status has followed', async () => {
  const { moodle, mahara } = await start({ announceAgainAfter: '300ms' });
  const post = (id, value) => mahara.post(STATUS, status('C', id, value), 1);
  const [lost, , confirmed] = [
    await post('a', 'unsubscribed'),
    await post('b', 'active'),
    await post('c', 'active'),
  ];
  await moodle.json('POST', '/sys/events/fifo?count=3');
  await moodle.json('GET', lost);
  await moodle.json('DELETE', confirmed);
  await moodle.json('DELETE', await post('b', 'unsubscribed'));
  await moodle.json('POST', '/sys/events/fifo');
  await expect
    .poll(() => moodle.json('GET', '/sys/events'))
    .toEqual([{ ressource: `campusconnect/member_status/${lost.split('/').at(-1)}`, status: 'created' }]);
});

test("ILIAS's status gets the address that Moodle matches on from ILIAS's courselink", async () => {
  const { gateway, ilias } = await start();
  await ilias.post(COURSELINKS, { id: 'il_1', title: 'Optics', url: 'https://ilias.example/1' }, 1);
  await ilias.post(MEMBER_STATUS, { ...fromMoodle('active'), url: '', id: 'il_1' }, 1);
  expect(await campusConnect(gateway.url).cron()).toEqual(['Optics ada']);
});

test('a redirect carries a token that its receiver alone can use, once', async () => {
  const { gateway, moodle, ilias } = await start();
  const url = await courselinkRedirect(
    { url: gateway.url, user: 'mahara', password: 'mahara-token' },
    { url: URL_1, mid: 1 },
    { login: 'ada', uid: '5' },
  );
  const [signed, hash] = url.split('&ecs_hash=');
  expect((await ilias.call('DELETE', `/sys/auths/${hash}`)).status).toBe(404);
  expect(await moodle.json('GET', `/sys/auths/${hash}/details`)).toMatchObject({
    receivers: [{ itsyou: true }],
    senders: [{ mid: 2 }],
  });
  expect(await moodle.json('DELETE', `/sys/auths/${hash}`)).toMatchObject({
    hash,
    pid: 2,
    abbr: 'mahara',
    realm: createHash('sha1').update(signed).digest('hex'),
  });
  expect([(await moodle.call('DELETE', `/sys/auths/${hash}`)).status, await moodle.events()]).toEqual([
    404,
    [],
  ]);
});

test('an expired token is 409', async () => {
  const { moodle, mahara } = await start({ tokenLifetime: '1ms' });
  const path = await mahara.post('/sys/auths', { url: URL_1 }, 1);
  await expect.poll(async () => (await moodle.call('GET', path)).status).toBe(409);
});

test.each([
  [[], 401],
  [['127.0.0.1'], 200],
])('X-EcsAuthId counts only from a trusted proxy (%j)', async (trustedProxies, expected) => {
  const { gateway } = await start({ trustedProxies, participants: { portal: { id: 5, authId: 'cert-5' } } });
  expect(
    (await gateway.call('GET', '/sys/memberships', { as: '', headers: { 'X-EcsAuthId': 'cert-5' } })).status,
  ).toBe(expected);
});

test("the SIS's changes reach a following Moodle behind one courselink, and Moodle's own do not come back", async () => {
  const { gateway, moodle } = await start({
    participants: { ...PARTICIPANTS, moodle: { ...PARTICIPANTS.moodle, follows: ['sis'] } },
  });
  const site = campusConnect(gateway.url);
  const after = async (feed) => {
    await gateway.feed(feed);
    await gateway.settled();
    return site.cron();
  };
  expect(
    await after(
      ims(
        person('P1', { login: 'ada' }),
        group('S1', { short: 'BIO' }),
        member('S1', 'P1'),
        member('S1', 'P1', { role: '08' }),
        member('S1', 'P2'),
      ),
    ),
  ).toEqual(['BIO ada']);
  expect(await gateway.deliveries('state=retrying')).toMatchObject([
    {
      person: 'P2',
      log: expect.arrayContaining([
        expect.objectContaining({ answer: expect.stringContaining('no ecs_login yet') }),
      ]),
    },
  ]);
  await gateway.feed(
    ims(person('P2', { login: 'bob' }), group('S1', { short: 'BIO', url: 'https://new.example/1' })),
  );
  await gateway.drained();
  expect(await after(ims(drop('S1', 'P1')))).toEqual(['BIO ada', 'BIO bob']);
  expect(await after(ims(person('P1', { login: 'ada', recstatus: 3 })))).toEqual(['BIO bob']);
  expect([...site.links.values()]).toEqual([
    { id: 'S1', title: 'BIO', url: 'https://new.example/1', mid: 1000 },
  ]);

  await moodle.post(MEMBER_STATUS, fromMoodle('denied', 'bob'), 1000);
  await expect
    .poll(async () => (await gateway.get('/v1/enrolments?person=P2')).items[0].state)
    .toBe('inactive');
  await gateway.drained();
  expect(await moodle.events()).toEqual([]);
});
