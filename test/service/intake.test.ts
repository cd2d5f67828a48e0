import { connect } from 'node:net';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { parseConfig } from '../../src/config/load.js';
import { SOURCES, startGateway } from '../support/gateway.js';
import { drop, ims, member, range, status } from '../support/ims.js';

const FEED = ims(member('S1', 'P1'));
const basic = (user, password) => ({
  authorization: `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`,
});

test('a source posts and reads its own messages, and nothing else', async () => {
  const { call, feed } = await startGateway();
  for (const options of [{ as: '' }, { as: 'wrong' }, { headers: basic('moodle', 'sis-token') }]) {
    const refused = await call('POST', '/ims/enterprise', { body: FEED, ...options });
    expect([refused.status, refused.json.status, refused.headers.get('www-authenticate')]).toEqual([
      401,
      401,
      expect.stringMatching(/^Basic /),
    ]);
  }
  expect(
    (
      await call('POST', '/enrol/lmb/secure/liveimport.php', {
        body: FEED,
        headers: basic('sis', 'sis-token'),
      })
    ).status,
  ).toBe(200);
  const { id } = await feed(FEED);
  const statusOf = async (method, path, as) => (await call(method, path, { as })).status;
  expect(await statusOf('GET', `/v1/messages/${id}`, 'sis')).toBe(200);
  expect(await statusOf('GET', `/v1/messages/${id}`, 'moodle')).toBe(404);
  expect((await call('GET', '/v1/messages?source=sis', { as: 'moodle' })).json.items).toEqual([]);
  for (const path of ['/v1/enrolments', '/v1/changes', '/v1/export', `/v1/messages/${id}/body`])
    expect(await statusOf('GET', path, 'sis')).toBe(403);
  expect(await statusOf('POST', `/v1/messages/${id}/undo`, 'sis')).toBe(403);
  expect(await statusOf('POST', '/v1/feeds?source=sis', 'moodle')).toBe(403);
  expect((await call('GET', `/v1/messages/${id}/body`)).text).toBe(FEED);
});

test('a message that fails as a whole changes nothing, and blocks nothing', async () => {
  const gateway = await startGateway();
  const large = ims(range(5000).map((n) => member('S1', n)));
  for (const [body, line, code] of [
    [large.slice(0, -50), 5001, 'truncated'],
    ['', 1, 'empty'],
    ['<html/>', 1, 'not-ims'],
    ['{"a":1}', 1, 'not-ims'],
  ]) {
    const answer = await gateway.call('POST', '/ims/enterprise?wait=30', { as: 'sis', body });
    expect(answer).toMatchObject({ status: 422, json: { state: 'failed', problems: [{ line, code }] } });
  }
  expect(await gateway.states()).toEqual({});
  const mixed = await gateway.feed(gzipSync(ims(member('S1', 'P1'), member('S1', 'P2', { status: 'A' }))));
  expect(mixed).toMatchObject({ state: 'applied', counts: { adds: 1, rejected: 1 } });
});

test('a body past the limit gets 413, however it comes, and is not stored', async () => {
  const { call, url, get } = await startGateway({ limits: { feedBytes: 10_000, resourceBytes: 500 } });
  const big = FEED + ' '.repeat(3_000_000);
  expect((await call('POST', '/ims/enterprise', { as: 'sis', body: big })).status).toBe(413);
  expect((await call('POST', '/ims/enterprise', { as: 'sis', body: gzipSync(big) })).json).toMatchObject({
    status: 413,
    detail: expect.stringContaining('limits.feedBytes'),
  });
  const chunked = {
    method: 'POST',
    headers: basic('sis', 'sis-token'),
    body: new Blob([big]).stream(),
    duplex: 'half',
  } as const;
  expect((await fetch(`${url}/ims/enterprise`, chunked)).status).toBe(413);
  expect(
    (
      await call('POST', '/cc/enrolment_status', {
        as: 'moodle',
        body: status('S1', 'x'.repeat(600), 'active'),
      })
    ).status,
  ).toBe(413);
  expect((await get('/v1/messages')).items).toEqual([]);
});

test('an upload that stalls or is cut short stores nothing', async () => {
  const { url, get, sql } = await startGateway({ uploadTimeout: '200ms' });
  const upload = (body) => {
    const socket = connect(Number(new URL(url).port), '127.0.0.1').on('error', () => {});
    socket.write(
      `POST /ims/enterprise HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer sis-token\r\nContent-Length: 9000000\r\n\r\n${body}`,
    );
    return socket;
  };
  upload(FEED + ' '.repeat(3_000_000)).end();
  const stalled = upload(FEED);
  expect(String(await new Promise((resolve) => stalled.once('data', resolve)))).toMatch(/^HTTP\/1.1 408/);
  stalled.destroy();
  expect((await get('/v1/messages')).items).toEqual([]);
  await expect.poll(() => sql('SELECT n FROM body_part')).toEqual([]);
});

test('only an Idempotency-Key marks a repeat', async () => {
  const gateway = await startGateway();
  const post = (body, key?) =>
    gateway.call('POST', '/ims/enterprise?wait=30', {
      as: 'sis',
      body,
      headers: key && { 'idempotency-key': key },
    });
  const first = await post(FEED, 'k1');
  await post(ims(drop('S1', 'P1')));
  expect((await post(FEED, 'k1')).json.id).toBe(first.json.id);
  expect(await gateway.states()).toEqual({ 'S1 P1 Student': 'withdrawn' });
  expect((await post(ims(member('S1', 'P2')), 'k1')).json.detail).toContain('a different message');
  await post(FEED);
  expect(await gateway.states()).toEqual({ 'S1 P1 Student': 'active' });
});

test('mistakes in a request are named, not passed over', async () => {
  const { call } = await startGateway();
  const detail = async (method, path, options = {}) => {
    const { status: code, json, text } = await call(method, path, options);
    return `${code} ${json?.detail ?? text}`;
  };
  expect(await detail('POST', '/ims/enterprise?dryrun=true', { body: FEED })).toMatch(
    /^400 dryrun: not a parameter.*dryRun/,
  );
  expect(await detail('POST', '/ims/enterprise?terms=T1', { body: FEED })).toMatch(/^400 .*mode=snapshot/);
  expect(await detail('POST', '/ims/enterprise', { body: new FormData() })).toMatch(/^415 .*--data-binary/);
  expect(
    await detail('POST', '/cc/enrolment_status', { as: 'moodle', body: status('S1', 'a', 'gone') }),
  ).toMatch(/^400 status "gone" is not known/);
  expect(await detail('GET', '/ims/enterprise')).toMatch(/^405/);
  expect(await detail('GET', '/v1/messages/nonsense')).toMatch(/^404/);
  expect(await detail('GET', '/v1/messages/%E0')).toMatch(/^400/);
  expect(await detail('GET', '/v1/enrolments?person=%00')).toMatch(/^400/);
  expect(await detail('GET', '/v1/enrolments?after=x')).toMatch(/^400/);
});

test.each([
  [{ sources: { sis: { kind: 'sis', tokn: 'x' } } }, 'sources.sis.tokn: is not a known key'],
  [{ timezone: 'Mars/Olympus' }, 'timezone: is not a time zone'],
  [{ adminToken: '${NOT_SET}' }, 'adminToken: the environment variable NOT_SET is not set'],
  [{ adminToken: 'sis-token', sources: SOURCES }, 'sources.sis.token: is the same as adminToken'],
  [
    { targets: { a: { type: 'webhook', url: 'ftp://x', secret: 's' } } },
    'targets.a.url: must be an http or https address',
  ],
  [
    { ecs: { participants: { a: { id: 1, token: 'x' }, b: { id: 1, token: 'y' } } } },
    'ecs.participants.b.id: is already used by ecs.participants.a.id',
  ],
  [
    { ecs: { participants: { a: { id: 1, token: 'x', follows: ['nope'] } } } },
    'ecs.participants.a.follows.0: names "nope"',
  ],
])('a configuration error names its key: %#', (settings, message) => {
  expect(() => parseConfig({ adminToken: 'a', ...settings })).toThrow(message);
});
