import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { folderWith, run } from '../support/convert.js';
import { campusConnect, COURSELINKS, MEMBER_STATUS, participant, PARTICIPANTS } from '../support/ecs.js';
import { SOURCES, standIn, startGateway, startReceiver } from '../support/gateway.js';
import { drop, group, ims, member, person } from '../support/ims.js';

const fromMoodle = (personID, status) => ({
  url: 'https://moodle.example/7',
  id: 'BIO',
  personID,
  personIDtype: 'ecs_login',
  status,
});

/** A second gateway plays the existing ECS, behind a proxy that can lose chosen requests or their answers. */
async function existingEcs() {
  const ecs = await startGateway({
    ecs: {
      trustedProxies: ['127.0.0.1'],
      participants: { ...PARTICIPANTS, mahara: { ...PARTICIPANTS.mahara, authId: 'portal' } },
    },
  });
  const losses: [RegExp, 'request' | 'answer'][] = [];
  const proxy = await standIn(async ({ method, url, headers, body }, response) => {
    const loss = losses[0]?.[0].test(`${method} ${url}`) ? losses.shift()[1] : undefined;
    if (loss === 'request') return void (response.statusCode = 503);
    const [answer] = await once(request(ecs.url + url, { method, headers }).end(body), 'response');
    const text = Buffer.concat(await answer.toArray());
    if (loss) response.statusCode = 504;
    else response.writeHead(answer.statusCode, answer.headers).write(text);
  });
  return {
    ecs,
    losses,
    moodle: participant(ecs.url, 'moodle'),
    connection: { url: proxy.url, user: 'mahara', password: 'mahara-token' },
  };
}

test('polling loses and repeats nothing, whichever call fails', async () => {
  const { ecs, losses, moodle, connection } = await existingEcs();
  const portal = participant(ecs.url, 'mahara');
  await moodle.post(MEMBER_STATUS, fromMoodle('ada', 'pendig'), 2);
  // Its event is lost, so only the list shows it.
  await portal.events();
  await moodle.post(COURSELINKS, { id: 'BIO', title: 'Biology', url: 'https://moodle.example/7' }, 2);
  for (const value of ['active', 'unsubscribed', 'active'])
    await moodle.post(MEMBER_STATUS, fromMoodle('ada', value), 2);
  losses.push([/^GET .*\d$/, 'answer'], [/^DELETE/, 'request'], [/^DELETE/, 'answer'], [/^POST/, 'answer']);

  const receiver = await startReceiver();
  const gateway = await startGateway({
    sources: { moodle: { kind: 'lms', ecs: { ...connection, every: '50ms' } } },
    targets: { hook: receiver.target },
  });
  await expect
    .poll(receiver.heard)
    .toEqual(['BIO ada pending', 'BIO ada active', 'BIO ada withdrawn', 'BIO ada active']);
  await expect.poll(() => portal.json('GET', '/sys/events')).toEqual([]);
  expect([
    losses,
    (await portal.call('GET', MEMBER_STATUS)).text,
    (await gateway.get('/v1/messages')).items.length,
  ]).toEqual([[], '', 4]);
});

test('a courselink whose answer was lost is not posted twice', async () => {
  const { ecs, losses, connection } = await existingEcs();
  losses.push([/^POST .*courselinks/, 'answer']);
  const gateway = await startGateway({
    targets: { ecs: { type: 'ecs', ...connection, dialect: 'moodle', memberships: [1], retryDelay: '20ms' } },
  });
  const site = campusConnect(ecs.url);
  await gateway.feed(ims(person('P1'), person('P2'), group('S1'), member('S1', 'P1'), member('S1', 'P2')));
  await gateway.feed(ims(drop('S1', 'P2')));
  await gateway.drained();
  expect([await site.cron(), site.links.size, losses]).toEqual([['S1 uP1'], 1, []]);
});

test('a client certificate signs in, and the check says what to fix', async () => {
  const { ecs, moodle } = await existingEcs();
  const cwd = folderWith();
  for (const name of ['server', 'portal']) {
    const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', `${name}.key`];
    await run(
      'openssl',
      [
        'req',
        '-x509',
        ...key,
        '-out',
        `${name}.pem`,
        '-subj',
        `/CN=${name}`,
        '-addext',
        'subjectAltName=IP:127.0.0.1',
      ],
      { cwd },
    );
  }
  const read = (name) => readFileSync(join(cwd, name));
  const tls = createServer(
    { key: read('server.key'), cert: read('server.pem'), ca: read('portal.pem'), requestCert: true },
    (incoming, response) => {
      const headers = {
        ...incoming.headers,
        'X-EcsAuthId': (incoming.socket as any).getPeerCertificate().subject.CN,
      };
      const onward = request(ecs.url + incoming.url, { method: incoming.method, headers }, (answer) =>
        answer.pipe(response.writeHead(answer.statusCode, answer.headers)),
      );
      incoming.pipe(onward.on('error', () => response.destroy()));
    },
  );
  await once(tls.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void tls.close().closeAllConnections());

  const connection = {
    url: `https://127.0.0.1:${(tls.address() as any).port}`,
    cert: join(cwd, 'portal.pem'),
    key: join(cwd, 'portal.key'),
    ca: join(cwd, 'server.pem'),
  };
  const gateway = await startGateway({
    sources: { ...SOURCES, moodle: { kind: 'lms', ecs: { ...connection, every: '50ms' } } },
    targets: { ecs: { type: 'ecs', ...connection, memberships: [1, 42] } },
  });
  await moodle.post(MEMBER_STATUS, fromMoodle('ada', 'active'), 2);
  await expect.poll(async () => (await gateway.get('/v1/enrolments')).items).toHaveLength(1);
  expect(await gateway.cli(['targets', 'check'])).toMatchObject({
    code: 1,
    out: expect.stringMatching(
      /ok: signed in.*\n.*FAILED: memberships 42 cannot be reached. Choose among 1, 2, 3/,
    ),
  });
});
