import fc from 'fast-check';
import { expect, test } from 'vitest';
import { convert, parseLines } from '../support/convert.js';
import { SOURCES, startGateway, startReceiver } from '../support/gateway.js';
import { crossList, drop, group, ims, member, person, range, renamed, status, term } from '../support/ims.js';

async function withReceiver(settings = {}) {
  const receiver = await startReceiver();
  return { receiver, gateway: await startGateway({ targets: { portal: receiver.target }, ...settings }) };
}

test('a reader that follows next misses nothing while two sources load', async () => {
  const gateway = await startGateway({ sources: { ...SOURCES, hr: { kind: 'sis', token: 'hr-token' } } });
  let loading = true;
  const loads = Promise.all(
    ['sis', 'hr'].map((as) => gateway.feed(ims(range(4500).map((n) => member(`${as}${n % 7}`, n))), '', as)),
  ).finally(() => (loading = false));
  const seen = new Set();
  for (let [after, last] = ['0', false]; ; last = !loading) {
    const { items, next } = await gateway.get(`/v1/changes?limit=1000&after=${after}`);
    for (const { enrolment } of items) seen.add(`${enrolment.course_section_id} ${enrolment.person_id}`);
    after = next;
    if (last && items.length === 0) break;
  }
  await loads;
  expect(seen.size).toBe(9000);
});

test('a change of id, or an event joining its record, is never told as a drop', async () => {
  const { gateway, receiver } = await withReceiver();
  await gateway.status(status('BIO', 'ada', 'active'));
  await gateway.feed(ims(person('P1', { login: 'ada' }), group('S1', { short: 'BIO' }), member('S1', 'P1')));
  await gateway.feed(ims(renamed('person', 'P1', 'P2')));
  await gateway.drained();
  expect(receiver.heard()).toEqual(['BIO ada active', 'S1 P1 active', 'S1 P2 active']);
  expect(receiver.events[2].data.previous.person_id).toBe('P1');
  expect(await gateway.states()).toEqual({ 'S1 P2 Student': 'active' });
});

test('a date that passes changes enrolments with no message', async () => {
  const { gateway, receiver } = await withReceiver();
  await gateway.feed(
    ims(
      term('T', { end: '2026-10-01' }),
      group('S1', { term: 'T' }),
      member('S1', 'P1'),
      member('S2', 'P1', { begin: '2026-10-02', restrict: true }),
    ),
  );
  await gateway.drained();
  await gateway.stop();
  await startGateway({
    databaseUrl: gateway.databaseUrl,
    targets: { portal: receiver.target },
    asOf: '2026-10-02',
  });
  await expect.poll(() => receiver.heard().slice(2).sort()).toEqual(['S1 P1 completed', 'S2 P1 active']);
});

test("moving a term's end reaches the enrolments below it", async () => {
  const gateway = await startGateway();
  await gateway.feed(
    ims(
      term('T'),
      group('O', { kind: 'Course', term: 'T' }),
      group('S1', { course: 'O' }),
      member('S1', 'P1'),
    ),
  );
  await gateway.feed(ims(term('T', { end: '2026-01-01' })));
  expect(await gateway.states()).toEqual({ 'S1 P1 Student': 'completed' });
});

test('among sources of one kind the latest change wins, and a repeat is no change', async () => {
  const gateway = await startGateway({ sources: { ...SOURCES, hr: { kind: 'sis', token: 'hr-token' } } });
  await gateway.feed(ims(member('S1', 'P1')));
  await gateway.feed(ims(drop('S1', 'P1')), '', 'hr');
  await gateway.feed(ims(member('S1', 'P1')));
  expect(await gateway.states()).toEqual({ 'S1 P1 Student': 'withdrawn' });
});

test('the service and convert agree on any sequence of messages', async () => {
  const gateway = await startGateway({ guard: false });
  let run = 0;
  const few = fc.integer({ min: 1, max: 3 });
  const record = fc.oneof(
    {
      weight: 4,
      arbitrary: fc
        .tuple(
          few,
          few,
          fc.constantFrom(
            {},
            { status: 0 },
            { recstatus: 3 },
            { role: '02' },
            { role: '05' },
            { end: '2026-01-01' },
          ),
        )
        .map(
          ([s, p, more]) =>
            (k) =>
              member(`${k}S${s}`, `${k}P${p}`, more),
        ),
    },
    fc.tuple(few, few, fc.constantFrom(undefined, 3)).map(
      ([p, login, recstatus]) =>
        (k) =>
          person(`${k}P${p}`, { login: `${k}u${login}`, recstatus }),
    ),
    fc.tuple(few, fc.constantFrom({}, { recstatus: 3 }, { kind: 'Department' }, { kind: 'Course' })).map(
      ([s, more]) =>
        (k) =>
          group(`${k}S${s}`, { term: `${k}T`, ...more }),
    ),
    fc.constantFrom('2026-01-01', '2027-01-01').map((end) => (k) => term(`${k}T`, { end })),
    fc.tuple(fc.constantFrom('person', 'group'), few, few).map(
      ([type, a, b]) =>
        (k) =>
          renamed(
            type,
            ...([a, b].map((n) => `${k}${type === 'person' ? 'P' : 'S'}${n}`) as [string, string]),
          ),
    ),
    few.map((s) => (k) => crossList(`XLS${k}`, `${k}S${s}`)),
  );
  const message = fc.oneof(
    {
      weight: 2,
      arbitrary: fc
        .array(record, { minLength: 1, maxLength: 6 })
        .map((records) => (k) => ims(...records.map((make) => make(k)))),
    },
    fc.tuple(few, few, fc.constantFrom('active', 'denied', 'unsubscribed')).map(
      ([s, p, value]) =>
        (k) =>
          status(`${k}S${s}`, `${k}u${p}`, value),
    ),
  );
  const property = fc.asyncProperty(fc.array(message, { minLength: 3, maxLength: 8 }), async (makers) => {
    // Each run has ids of its own, so that all share one gateway.
    const key = `r${run++}_`;
    const bodies = makers.map((make) => make(key));
    for (const body of bodies)
      expect((await (body[0] === '{' ? gateway.status(body) : gateway.feed(body))).state).toBe('applied');
    const own = (await gateway.exported())
      .split('\n')
      .filter((line) => line.includes(key))
      .join('\n');
    expect(
      parseLines(own),
      bodies.join('\n').replace(/<properties>.*|<source>SIS<.source>|<\/\w+>|<(sourced)?id>/g, ' '),
    ).toEqual((await convert(bodies)).records);
    await gateway.states();
  });
  await fc.assert(property, { seed: 20261219, numRuns: Number(process.env.RUNS ?? 30), endOnFailure: true });
});
