import { describe, expect, test } from 'vitest';
import { startGateway, startReceiver } from '../support/gateway.js';
import { drop, group, ims, member, person, range, renamed, term } from '../support/ims.js';

const SNAPSHOT = 'mode=snapshot';
const roster = (section, count, first = 0, make = member) =>
  range(count, first).map((n) => make(section, `P${n}`));
const GROUPS = [
  term('NOW'),
  term('PAST', { end: '2026-06-30' }),
  term('NEXT'),
  group('S1', { term: 'NOW' }),
  group('OLD', { term: 'PAST' }),
  group('NEW', { term: 'NEXT' }),
];
const PERSONS = range(300).map((n) => person(`P${n}`));
const CURRENT = [
  PERSONS,
  GROUPS.filter((record) => !/PAST/.test(record)),
  roster('S1', 300),
  roster('NEW', 25),
];
const FULL = ims(PERSONS, GROUPS, roster('OLD', 100), roster('NEW', 25), roster('S1', 300));

async function loaded(settings = {}) {
  const gateway = await startGateway({ targets: { portal: (await startReceiver()).target }, ...settings });
  await gateway.call('POST', '/v1/targets/portal/pause');
  await gateway.feed(FULL, SNAPSHOT);
  const tally = async () =>
    Object.values<string>(await gateway.states()).reduce(
      (sums, state) => ({ ...sums, [state]: (sums[state] ?? 0) + 1 }),
      {},
    );
  const notified = async () => (await gateway.get('/v1/targets')).items[0].pending - 425;
  return { ...gateway, tally, notified };
}

describe('nobody is locked out by', () => {
  const flat = `EXTERNAL_COURSE_KEY|EXTERNAL_PERSON_KEY\n${range(300)
    .map((n) => `S1|P${n}\n`)
    .join('')}`;
  test.each([
    ['a truncated file', FULL.slice(0, -20_000), 'failed'],
    ['a flat file that is cut at the end of a line', flat.split('\n').slice(0, 150).join('\n'), 'held'],
    ['a corrupt temporary file', FULL.slice(0, 30_000) + '\0'.repeat(4096) + FULL.slice(34_096), 'failed'],
    ['a temporary file with only its frame', ims(), 'held'],
    ['a flat file with only its header', flat.split('\n')[0], 'held'],
    ['a small correction sent as a full refresh', ims(member('S1', 'P1')), 'held'],
    ['an SIS that stops exporting a finished term', ims(...CURRENT), 'applied'],
  ])('%s', async (_, body, state) => {
    const gateway = await loaded();
    expect((await gateway.feed(body, SNAPSHOT)).state).toBe(state);
    expect([await gateway.tally(), await gateway.notified()]).toEqual([{ active: 325, completed: 100 }, 0]);
  });
});

describe('a snapshot', () => {
  test('withdraws what it leaves out, only for its kinds of record, and gives it back when it returns', async () => {
    const gateway = await loaded();
    expect((await gateway.feed(ims(PERSONS), SNAPSHOT)).counts.drops).toBe(0);
    expect((await gateway.feed(ims(roster('S1', 297), roster('NEW', 25)), SNAPSHOT)).counts.drops).toBe(3);
    expect((await gateway.feed(ims(PERSONS.slice(1)), SNAPSHOT)).counts.drops).toBe(2);
    expect(await gateway.tally()).toEqual({ active: 320, withdrawn: 5, completed: 100 });
    expect((await gateway.feed(FULL, SNAPSHOT)).counts.adds).toBe(5);
  });

  test.each(['terms=NEXT', 'scope=terms'])('stays within its scope: %s', async (scope) => {
    const gateway = await loaded();
    expect((await gateway.feed(ims(roster('NEW', 23)), `${SNAPSHOT}&${scope}`)).counts.drops).toBe(2);
  });

  test('withdraws completed enrolments only when told to', async () => {
    const gateway = await loaded({
      guard: false,
      sources: { sis: { kind: 'sis', token: 'sis-token', mode: 'snapshot', withdrawCompleted: true } },
    });
    await gateway.feed(ims(...CURRENT));
    expect(await gateway.tally()).toEqual({ active: 325, withdrawn: 100 });
  });

  test('does not take a rejected record for an absent one, and withdraws nothing if it cannot tell', async () => {
    const gateway = await loaded();
    const rest = [...roster('S1', 298), ...roster('NEW', 25)];
    const unknowable = await gateway.feed(
      ims(rest, '<membership><member><idtype>1</idtype></member></membership>'),
      SNAPSHOT,
    );
    expect(unknowable).toMatchObject({
      counts: { drops: 0 },
      problems: [{}, { code: 'absence-unknowable', line: 325 }],
    });
    await gateway.feed(ims(rest, member('S1', 'P298', { status: 'A' })), SNAPSHOT);
    expect(await gateway.states()).toMatchObject({
      'S1 P298 Student': 'active',
      'S1 P299 Student': 'withdrawn',
    });
  });
});

describe('the guard', () => {
  test.each([
    ['20 of one term', roster('NEW', 20, 0, drop), 'applied'],
    ['21 of one term', roster('NEW', 21, 0, drop), 'held'],
    ['10% of a term', roster('S1', 30, 0, drop), 'applied'],
    ['more than 10%', roster('S1', 31, 0, drop), 'held'],
    ['suspensions', range(40).map((n) => member('S1', `P${n}`, { status: 0 })), 'held'],
    ['a deleted group', [group('NEW', { recstatus: 3 })], 'held'],
    ['deleted persons', range(40, 200).map((n) => person(`P${n}`, { recstatus: 3 })), 'held'],
    ['a term that is closed by a wrong date', [term('NOW', { end: '2025-12-31', restrict: true })], 'held'],
    ['a change of id', [renamed('group', 'S1', 'S9')], 'applied'],
  ])('%s', async (_, records, state) => {
    expect((await (await loaded()).feed(ims(records))).state).toBe(state);
  });

  test('has configurable numbers', async () => {
    const gateway = await loaded({ guard: { count: 0, percent: 0 } });
    expect((await gateway.feed(ims(drop('S1', 'P1')))).state).toBe('held');
  });

  test('shows what would go, blocks nothing, and on approval spares what has been said since', async () => {
    const gateway = await loaded();
    const held = await gateway.feed(
      ims(roster('S1', 200), roster('NEW', 25), member('S1', 'P900')),
      SNAPSHOT,
    );
    expect(held).toMatchObject({
      state: 'held',
      hold: expect.stringContaining("100 of the source's 325"),
      counts: { losingAccess: 100, adds: 1 },
    });
    expect(held.preview[0]).toMatchObject({ effect: 'drop', enrolment: { person_id: 'P200' } });
    expect(
      (await gateway.feed(ims(member('S1', 'P250'), member('S1', 'P901'), drop('S1', 'P0')))).state,
    ).toBe('applied');
    const approved = await gateway.cli(['approve', held.id, '--json']);
    expect(JSON.parse(approved.out)).toMatchObject({
      state: 'applied',
      counts: { drops: 99 },
      history: [{ action: 'approved', by: expect.stringMatching(/^admin \(.+\)$/) }],
    });
    const student = (id) => `S1 ${id} Student`;
    expect(await gateway.states()).toMatchObject({
      [student('P0')]: 'withdrawn',
      [student('P250')]: 'active',
      [student('P251')]: 'withdrawn',
      [student('P900')]: 'active',
      [student('P901')]: 'active',
    });
    expect((await gateway.act(held.id, 'approve')).state).toBe('applied');
  });

  test('lets a later snapshot of the same scope replace a held one', async () => {
    const gateway = await loaded();
    const held = await gateway.feed(ims(roster('S1', 5)), SNAPSHOT);
    await gateway.feed(ims(roster('NEW', 25)), `${SNAPSHOT}&terms=NEXT`);
    expect((await gateway.get(`/v1/messages/${held.id}`)).state).toBe('held');
    const later = await gateway.feed(FULL, SNAPSHOT);
    expect(await gateway.get(`/v1/messages/${held.id}`)).toMatchObject({
      state: 'discarded',
      history: [{ action: 'replaced', message: later.id }],
    });
    expect((await gateway.act(held.id, 'approve')).status).toBe(409);
  });
});

test('a dry run gives the exact changes that its replay then makes', async () => {
  const gateway = await loaded();
  const input = ims(
    roster('S1', 298, 1),
    roster('NEW', 25),
    member('S1', 'P5', { status: 0 }),
    member('S1', 'P900'),
  );
  const dry = JSON.parse(
    (await gateway.cli(['send', '-', '--mode', 'snapshot', '--dry-run', '--json'], { input })).out,
  );
  expect(dry).toMatchObject({ dryRun: true, counts: { adds: 1, changes: 1, drops: 2 } });
  expect([await gateway.tally(), await gateway.notified()]).toEqual([{ active: 325, completed: 100 }, 0]);
  const real = await gateway.act(dry.id, 'replay');
  expect(real).toMatchObject({ state: 'applied', replayOf: dry.id });
  const withoutId = ({ id, ...change }) => change;
  expect((await gateway.get(`/v1/messages/${real.id}/changes`)).items.map(withoutId)).toEqual(
    dry.preview.map(withoutId),
  );
});

test('undo restores fields and statuses except where changed since, notifies, and is safe to ask twice', async () => {
  const gateway = await loaded();
  const bad = await gateway.feed(
    ims(
      person('P1', { name: 'Wrong', login: 'wrong' }),
      drop('S1', 'P1'),
      drop('S1', 'P2'),
      member('S1', 'P900'),
      renamed('person', 'P3', 'X3'),
    ),
  );
  await gateway.feed(ims(person('P1', { name: 'Later', login: 'wrong' }), member('S1', 'P2', { status: 0 })));
  const before = await gateway.notified();
  const undo = await gateway.act(bad.id, 'undo');
  expect(undo).toMatchObject({ state: 'applied', undoOf: bad.id, history: [{ by: 'admin' }] });
  expect(await gateway.tally()).toEqual({ active: 324, inactive: 1, completed: 100 });
  expect(await gateway.states()).toMatchObject({ 'S1 P3 Student': 'active' });
  expect(await gateway.exported()).toContain('"person_id":"P1","name":"Later","login":"uP1"');
  expect((await gateway.notified()) - before).toBe(5);
  expect([
    (await gateway.act(bad.id, 'undo')).id,
    (await gateway.get(`/v1/messages/${bad.id}`)).state,
  ]).toEqual([undo.id, 'undone']);
  expect((await gateway.get('/v1/audit')).items[0]).toMatchObject({ actor: 'admin', action: 'undo' });
});
