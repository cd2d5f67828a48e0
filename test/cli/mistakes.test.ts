import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cli, folderWith } from '../support/convert.js';
import { startGateway, startReceiver } from '../support/gateway.js';
import { group, ims, member, person, term } from '../support/ims.js';

const FEED = ims(person('P1'), term('T'), group('S1', { short: 'BIO', term: 'T' }), member('S1', 'P1'));

test.each([
  ["accounts: { a: { role: admin, password: 'scrypt:…' } }", 1, 'accounts.a.password: is not a whole hash'],
  ['sources: { a: { kind: sis, token: ${X} } }', 1, "write '${NAME}' in quotes"],
  ['limits: { feedBytes: 2 GiB }', 1, 'limits.feedBytes: must be a plain number'],
  [
    "targets: { a: { type: webhook, url: 'https://a.example', secret: abcdef } }",
    0,
    'does not start with whsec_',
  ],
  [
    "targets: { a: { type: ecs, url: 'https://a.example', cert: no.pem, key: no.pem, memberships: [1] } }",
    0,
    'no.pem does not exist',
  ],
])('config check of %s', async (line, code, text) => {
  const cwd = folderWith({ 'c.yaml': `adminToken: a-token-that-is-long\n${line}` });
  expect(await cli(['config', 'check', 'c.yaml'], { cwd })).toMatchObject({
    code,
    err: expect.stringContaining(text),
  });
});

const ecsTarget = (dialect) =>
  `targets: { a: { type: ecs, url: 'https://a.example', user: u, password: p, memberships: [1], dialect: ${dialect} } }`;
const ecsParticipant = (settings) =>
  `ecs: { participants: { a: { id: 1, token: another-long-token, ${settings} } } }`;

test.each([
  [ecsTarget('ilias'), ['targets.a has dialect ilias']],
  [ecsTarget('moodle'), []],
  [ecsParticipant('dialect: ilias, follows: [sis]'), ['ecs.participants.a follows sis']],
  [ecsParticipant('dialect: ilias'), []],
  [ecsParticipant('dialect: moodle, follows: [sis]'), []],
])('config check of %s warns that ILIAS enrols nobody: %j', async (line, places) => {
  const cwd = folderWith({
    'c.yaml': `adminToken: a-token-that-is-long\nsources: { sis: { kind: sis, token: the-long-token-of-sis } }\n${line}`,
  });
  const { code, err } = await cli(['config', 'check', 'c.yaml'], { cwd });
  const warnings = [...err.matchAll(/warning: (.*), but ILIAS enrols and unenrols nobody on a status/g)];
  expect([code, warnings.map(([, place]) => place)]).toEqual([0, places]);
});

test('a role code in the configuration needs no quotes', async () => {
  const cwd = folderWith({ 'c.yaml': 'roles: { 05: Teacher }' });
  const { out } = await cli(['convert', '-', '--config', 'c.yaml'], {
    cwd,
    input: ims(member('S', 'P', { role: '05' })),
  });
  expect(out).toContain('"role":"Teacher"');
});

test('a report that cannot be written leaves no output', async () => {
  const cwd = folderWith();
  const { code, err } = await cli(['convert', '-', '--out', 'o.jsonl', '--report', 'no/r.json'], {
    cwd,
    input: FEED,
  });
  expect([code, err, readdirSync(cwd)]).toEqual([1, expect.stringContaining('there is no folder no'), []]);
});

test('an export to a zip reports its errors', async () => {
  const gateway = await startGateway();
  await gateway.feed(FEED);
  const { code, err } = await gateway.cli([
    'export',
    '--to',
    'order-tool',
    '--out',
    join(folderWith(), 'o.zip'),
  ]);
  expect([code, err]).toEqual([3, expect.stringContaining('error: ')]);
});

test.each([
  [['--terms', 'T,TYPO'], ['term "TYPO"']],
  [['--data-source', 'TYPO'], ['data source "TYPO"']],
  [['--scope', 'terms'], []],
])('a snapshot with %s warns of %s', async (flags, strays) => {
  const gateway = await startGateway();
  const { out } = await gateway.cli(['send', '-', '--json', '--mode', 'snapshot', ...flags], { input: FEED });
  expect(JSON.parse(out).problems.map(({ cause }) => /limited to (.*), and/.exec(cause)[1])).toEqual(strays);
});

test("explain takes a section's name, and says if there is no such section", async () => {
  const gateway = await startGateway();
  await gateway.feed(FEED);
  expect((await gateway.cli(['explain', 'P1', 'BIO'])).out).toContain('S1 (BIO): Student');
  expect(await gateway.cli(['explain', 'P1', 'TYPO'])).toMatchObject({
    code: 1,
    err: expect.stringContaining('no source has sent a section'),
  });
});

test('the list of targets shows the answer to a delivery that was refused', async () => {
  const portal = await startReceiver();
  portal.fault = (response) => void (response.statusCode = 400);
  const gateway = await startGateway({ targets: { portal: portal.target } });
  await gateway.feed(FEED);
  await expect.poll(async () => (await gateway.cli(['targets'])).out).toContain('HTTP 400');
});
