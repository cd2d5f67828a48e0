import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { cli, TODAY } from '../support/convert.js';
import { startGateway, startReceiver } from '../support/gateway.js';
import { drop, ims, member, person, range, renamed, status } from '../support/ims.js';

test('10,000 active, 1,000 inactive and 500 completed explain their 11,500 Enrolled', async () => {
  const rows = range(11_500).map(
    (n) => `S1,P${n},student,${n < 10_000 ? 'active' : n < 11_000 ? 'inactive' : 'completed'}`,
  );
  const { out } = await cli(['reconcile', '-'], {
    input: ['section_id,user_id,role,status', ...rows].join('\n'),
  });
  expect(out).toContain('LMS: 10,000 active + 1,000 inactive + 500 completed = 11,500 Enrolled');
  expect(out).toMatch(/LMS +inactive +Enrolled +Inactive +1,000/);
});

test('files and a running gateway give the same reconciliation, also after changes', async () => {
  const gateway = await startGateway();
  await gateway.feed(readFileSync('samples/banner.xml'));
  await gateway.cli(['send', 'samples/canvas'], { as: 'moodle' });
  await gateway.act((await gateway.feed(ims(member('S9', 'P9')))).id, 'undo');
  await gateway.feed(readFileSync('samples/banner-drop.xml'));
  const results = [
    await cli([
      'reconcile',
      'samples/banner.xml',
      'samples/canvas',
      'samples/banner-drop.xml',
      '--as-of',
      TODAY,
      '--json',
    ]),
    await gateway.cli(['reconcile', '--json']),
  ];
  const [files, store] = results.map(({ out }) => {
    const { items, ...summary } = JSON.parse(out);
    return {
      ...summary,
      items: items.map((d) => `${d.finding} ${d.person_id} ${d.sis?.state} ${d.lms?.state}`).sort(),
    };
  });
  expect(store).toEqual(files);
  expect(files.items).toEqual([
    ...['disagree H1002 withdrawn active', 'disagree H1003 active inactive', 'disagree H1004 active pending'],
    ...['only-lms canvas:20 undefined active', 'only-sis H1005 active undefined'],
  ]);
  const seen = [];
  for (let after = ''; after !== null;) {
    const page = await gateway.get(`/v1/reconcile?limit=2&after=${after}`);
    seen.push(...page.items);
    after = page.next;
  }
  expect(seen).toHaveLength(5);
});

test('no cell of the CSV is a formula', async () => {
  const gateway = await startGateway();
  await gateway.feed(ims(member('@SUM(A1)', '=1+1'), member('+1', '-2;=3')));
  expect(
    (await gateway.call('GET', '/v1/reconcile?format=csv')).text
      .split('\r\n')
      .slice(1, 3)
      .map((line) => line.split(',Student')[0]),
  ).toEqual([`only-sis,"'-2;=3",'+1`, "only-sis,'=1+1,'@SUM(A1)"]);
});

test('explain shows what each source said and where, the rule, and who was told', async () => {
  const gateway = await startGateway({ targets: { portal: (await startReceiver()).target } });
  await gateway.feed(ims(person('P0', { login: 'ada' }), member('S1', 'P0'), member('S2', 'P0')));
  await gateway.feed(ims(renamed('person', 'P0', 'P1')));
  await gateway.status(status('S1', 'ada', 'active'));
  const dropped = await gateway.feed(ims(member('S3', 'P2'), drop('S1', 'P1')));
  await gateway.drained();
  const { out } = await gateway.cli(['explain', 'ADA', 'S1']);
  expect(out).toContain(
    'S1: Student, Withdrawn/Not-enrolled, because the SIS and the LMS disagree, and the SIS decides',
  );
  expect(out).toMatch(
    new RegExp(`sis \\(SIS\\) said "recstatus 3" at 20\\S+, in message ${dropped.id}, line 3`),
  );
  expect(out).toMatch(
    /moodle \(LMS\) said "active"[^]*new -> active.*\n +portal: delivered \(HTTP 200\)[^]*active -> withdrawn.*\n +portal: delivered/,
  );
  expect(out).not.toContain('S2');
  expect(await gateway.cli(['explain', 'nobody'])).toMatchObject({
    code: 1,
    err: expect.stringContaining('no source has sent a person'),
  });
});
