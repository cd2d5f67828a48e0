import { describe, expect, test } from 'vitest';
import { parseLines } from '../support/convert.js';
import { SOURCES, startGateway } from '../support/gateway.js';
import { drop, group, ims, member, person, range, renamed, status, term } from '../support/ims.js';

const sources = { ...SOURCES, other: { kind: 'sis', token: 'other-token' } };
const flat = (...rows) => ['EXTERNAL_COURSE_KEY|EXTERNAL_PERSON_KEY|ROLE', ...rows].join('\n');
const crowd = (section) => range(30).map((n) => member(section, `P${n}`));

async function start() {
  const gateway = await startGateway({ sources });
  const active = async () =>
    Object.entries(await gateway.states()).flatMap(([key, state]) => (state === 'active' ? key : []));
  const persons = async () =>
    parseLines(await gateway.exported()).flatMap((r) =>
      r.entity === 'person' ? `${r.person_id} ${r.name}` : [],
    );
  return { ...gateway, active, persons };
}

describe('undo', () => {
  test.each([
    ['person', ['A', 'B'], ['S B Student']],
    ['group', ['S', 'T'], ['T A Student']],
  ])('follows a later change of the id of a %s', async (type, [from, to], expected) => {
    const gateway = await start();
    await gateway.feed(ims(person('A'), group('S'), member('S', 'A')));
    const bad = await gateway.feed(ims(person('A', { name: 'Wrong' }), drop('S', 'A'), member('S', 'X')));
    await gateway.feed(ims(renamed(type, from, to)));
    await gateway.act(bad.id, 'undo');
    expect(await gateway.active()).toEqual(expected);
    expect(await gateway.exported()).not.toContain('Wrong');
  });

  test('leaves a change of id alone when another has followed it', async () => {
    const gateway = await start();
    await gateway.feed(ims(person('A'), group('S'), member('S', 'A')));
    const first = await gateway.feed(ims(renamed('person', 'A', 'B')));
    await gateway.feed(ims(renamed('person', 'B', 'C')));
    await gateway.act(first.id, 'undo');
    expect([await gateway.states(), await gateway.persons()]).toEqual([
      { 'S C Student': 'active' },
      ['C Person A'],
    ]);
  });

  test('leaves a change of id alone when somebody has since been merged into the new id', async () => {
    const gateway = await start();
    await gateway.feed(ims(person('A'), person('C'), member('S', 'A'), member('T', 'C')));
    const first = await gateway.feed(ims(renamed('person', 'A', 'B')));
    await gateway.feed(ims(renamed('person', 'C', 'B')));
    await gateway.act(first.id, 'undo');
    expect([await gateway.active(), await gateway.persons()]).toEqual([
      ['S B Student', 'T B Student'],
      ['B Person A'],
    ]);
  });

  test("of a merge follows a later change of the section's id", async () => {
    const gateway = await start();
    await gateway.feed(ims(person('A'), person('B'), group('S'), member('S', 'A')));
    const merge = await gateway.feed(ims(renamed('person', 'A', 'B')));
    await gateway.feed(ims(renamed('group', 'S', 'T')));
    await gateway.act(merge.id, 'undo');
    expect(await gateway.states()).toEqual({ 'T A Student': 'active' });
  });

  test('of a change of id frees the new id for somebody else', async () => {
    const gateway = await start();
    await gateway.feed(ims(person('A'), group('S'), member('S', 'A')));
    const bad = await gateway.feed(ims(renamed('person', 'A', 'B')));
    await gateway.feed(ims(member('T', 'B')), '', 'other');
    await gateway.act(bad.id, 'undo');
    const real = await gateway.feed(ims(person('B'), member('S', 'B')));
    expect(await gateway.persons()).toEqual(['A Person A', 'B Person B']);
    expect(await gateway.active()).toEqual(['S A Student', 'S B Student', 'T A Student']);
    expect((await gateway.act(real.id, 'undo')).counts).toMatchObject({ drops: 1, changes: 0 });
  });

  test("of a merge brings another source's enrolments back", async () => {
    const gateway = await start();
    await gateway.feed(ims(person('A'), person('B')));
    await gateway.feed(ims(member('S', 'A'), member('T', 'B')), '', 'other');
    const bad = await gateway.feed(ims(renamed('person', 'A', 'B')));
    expect(await gateway.active()).toEqual(['S B Student', 'T B Student']);
    await gateway.act(bad.id, 'undo');
    expect(await gateway.active()).toEqual(['S A Student', 'T B Student']);
  });

  test('revives no Blackboard role whose replacement has been deleted since', async () => {
    const gateway = await start();
    await gateway.feed(flat('S|A|Student', 'S|B|Student'));
    const bad = await gateway.feed(flat('S|A|Instructor', 'S|B|Instructor'));
    await gateway.feed(flat('S|A|Instructor'), 'mode=delete');
    await gateway.act(bad.id, 'undo');
    expect(await gateway.active()).toEqual(['S B Student']);
  });

  test('leaves a person in one child of a merged course', async () => {
    const gateway = await start();
    await gateway.feed('EXTERNAL_COURSE_KEY|COURSE_NAME|MASTER_COURSE_KEY\nM|M|\nC1|1|M\nC2|2|M\nC3|3|M');
    await gateway.feed(flat('C1|A|Student', 'C1|B|Student'));
    const bad = await gateway.feed(flat('C2|A|Student', 'C2|B|Student'));
    await gateway.feed(flat('C3|A|Student'));
    await gateway.act(bad.id, 'undo');
    expect(await gateway.active()).toEqual(['C1 B Student', 'C3 A Student']);
  });
});

describe('an approved message', () => {
  test('spares a person whom a later message enrols', async () => {
    const gateway = await start();
    await gateway.feed(
      ims(
        range(30).map((n) => person(`P${n}`)),
        crowd('S'),
      ),
    );
    const held = await gateway.feed(ims(person('P0'), member('S', 'P0')), 'mode=snapshot');
    await gateway.feed(ims(member('T', 'P5'), member('S', 'P6')));
    await gateway.act(held.id, 'approve');
    expect(await gateway.active()).toEqual(['S P0 Student', 'S P6 Student', 'T P5 Student']);
  });

  test('gives no second Blackboard role', async () => {
    const gateway = await start();
    await gateway.feed(flat(...range(30).map((n) => `S|P${n}|Student`)));
    const held = await gateway.feed(flat('Y|A|Instructor'), 'mode=snapshot');
    await gateway.feed(flat('Y|A|Student'));
    await gateway.act(held.id, 'approve');
    expect(await gateway.active()).toEqual(['Y A Student']);
  });

  test('adds nobody whom a later snapshot of that term leaves out', async () => {
    const gateway = await start();
    await gateway.feed(ims(term('NEXT'), group('N', { term: 'NEXT' }), crowd('S')));
    const held = await gateway.feed(
      ims(member('N', 'A'), member('N', 'B'), member('S', 'C')),
      'mode=snapshot',
    );
    await gateway.feed(ims(member('N', 'A')), 'mode=snapshot&terms=NEXT');
    await gateway.act(held.id, 'approve');
    expect(await gateway.active()).toEqual(['N A Student', 'S C Student']);
  });
});

describe('with several sources', () => {
  test("a person whom one leaves out keeps the other's enrolments", async () => {
    const gateway = await start();
    await gateway.feed(ims(person('K'), member('T', 'K')), '', 'other');
    await gateway.feed(ims(person('K'), person('L'), member('S', 'K'), member('S', 'L')));
    await gateway.feed(ims(person('L')), 'mode=snapshot');
    expect(await gateway.active()).toEqual(['S L Student', 'T K Student']);
    await gateway.feed(ims(person('K', { name: 'New' })), '', 'other');
    expect(await gateway.active()).toEqual(['S L Student', 'T K Student']);
  });

  test("the guard counts the other's enrolments that a change of id carries into a deleted group", async () => {
    const gateway = await start();
    await gateway.feed(ims(group('S'), group('T', { recstatus: 3 })));
    await gateway.feed(ims(crowd('S')), '', 'other');
    const held = await gateway.feed(
      ims(renamed('group', 'S', 'T').replace('<group>', '<group recstatus="3">')),
    );
    expect(held).toMatchObject({ state: 'held', counts: { losingAccess: 30 } });
    expect(await gateway.active()).toHaveLength(30);
    await gateway.act(held.id, 'approve');
    expect(await gateway.active()).toEqual([]);
    await gateway.act(held.id, 'undo');
    expect(await gateway.active()).toHaveLength(30);
  });

  test('a dry run shows a waiting status joining its record', async () => {
    const gateway = await start();
    await gateway.status(status('S', 'uA', 'denied'));
    const dry = await gateway.feed(ims(person('A'), group('S'), member('S', 'A')), 'dryRun=true');
    const { adds, changes, drops } = (await gateway.act(dry.id, 'replay')).counts;
    expect(dry.counts).toMatchObject({ adds, changes, drops });
    expect(dry.preview).toMatchObject([{ enrolment: { person_id: 'A', enrollment_status: 'Inactive' } }]);
  });
});

test.each(['name=%00', 'mode=snapshot&terms=%00', 'mode=snapshot&dataSource=a%00'])(
  '%s is refused, and blocks nothing',
  async (query) => {
    const gateway = await start();
    expect(await gateway.feed(ims(), query)).toMatchObject({
      status: 400,
      detail: expect.stringContaining('zero byte'),
    });
    expect((await gateway.feed(ims(member('S', 'A')), 'name=C:%5Cu0000')).state).toBe('applied');
  },
);
