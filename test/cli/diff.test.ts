import { expect, test } from 'vitest';
import { cli, convert, folderWith } from '../support/convert.js';
import { group, ims, member, person, renamed } from '../support/ims.js';

async function diff(before, after, ...flags) {
  const result = await cli(['diff', 'old.xml', 'new.xml', ...flags], {
    cwd: folderWith({ 'old.xml': before, 'new.xml': after }),
  });
  const records = [
    ...result.out
      .replace(/>\s+</g, '><')
      .matchAll(/<(person|group) recstatus="(\d)".*?<id>(\w+)|<member>.*?<id>(\w+).*?recstatus="(\d)"/g),
  ];
  return {
    ...result,
    records: records.map(([, type, recstatus, id, who, change]) =>
      type ? `${type} ${id} ${recstatus}` : `member ${who} ${change}`,
    ),
  };
}

const STEADY = [person('P0'), group('S1'), member('S1', 'P0')];
const OLD = ims(
  STEADY,
  person('P1', { rest: '<url>https://example.edu</url>' }),
  person('P2'),
  member('S1', 'P1'),
  member('S1', 'P2'),
);

test('only the changes come out, with recstatus, and they turn the old state into the new', async () => {
  const NEW = ims(
    STEADY,
    person('P1', { name: 'Changed' }),
    person('P3'),
    member('S1', 'P1', { status: 0 }),
    member('S1', 'P3'),
  );
  const { code, out, records } = await diff(OLD, NEW);
  expect([code, records]).toEqual([
    0,
    ['person P1 2', 'person P3 1', 'person P2 3', 'member P1 2', 'member P3 1', 'member P2 3'],
  ]);
  const applied = await convert([OLD, out], { strict: true });
  expect(applied.states).toEqual({ ...(await convert(NEW)).states, 'S1 P2 Student': 'deleted' });
  expect([applied.errors(), await applied.write('ims')]).toEqual([
    [],
    expect.not.stringContaining('https://example.edu'),
  ]);
  expect((await diff(OLD, OLD)).records).toEqual([]);
});

test('a change of id drops nobody', async () => {
  const { out } = await diff(
    ims(STEADY),
    ims(person('P9'), renamed('person', 'P0', 'P9'), group('S1'), member('S1', 'P9')),
  );
  expect((await convert([ims(STEADY), out])).states).toEqual({ 'S1 P9 Student': 'active' });
});

test('a finished course that is no longer exported stays, unless told otherwise', async () => {
  const before = ims(STEADY, person('P5'), group('S5', { end: '2020-01-01' }), member('S5', 'P5'));
  expect((await diff(before, ims(STEADY))).records).toEqual([]);
  expect((await diff(before, ims(STEADY), '--withdraw-completed')).records).toEqual([
    'person P5 3',
    'group S5 3',
    'member P5 3',
  ]);
});

test('a new extract that is cut short, or has rejected records, deletes nothing', async () => {
  expect(await diff(OLD, OLD.slice(0, -40))).toMatchObject({ code: 1, out: '' });
  expect(await diff(OLD, ims(STEADY, member('S1', 'P1', { status: 'A' })))).toMatchObject({
    code: 3,
    records: [],
    err: expect.stringContaining('has rejected records'),
  });
});

test('a new extract that was cut short is warned of', async () => {
  const rows = [
    'EXTERNAL_COURSE_KEY|EXTERNAL_PERSON_KEY',
    ...Array.from({ length: 100 }, (_, n) => `C1|P${n}`),
  ];
  expect((await diff(rows.join('\n'), rows.slice(0, 4).join('\n'))).err).toContain(
    "take access from 97 of the source's 100",
  );
});

test.each([
  ['two roles that UCDM lacks', [member('S2', 'P0', { role: '04' }), member('S2', 'P0', { role: '05' })], []],
  [
    'a section whose end has moved',
    [group('S2', { end: '2020-01-01' }), member('S2', 'P0')],
    [group('S2', { end: '2099-01-01' })],
  ],
  [
    'a learner beside an auditor',
    [member('S2', 'P0', { subrole: 'AUD' })],
    [member('S2', 'P0', { status: 0 }), member('S2', 'P0', { subrole: 'AUD' })],
  ],
])('with %s, the changes leave just those with access whom the new extract has', async (_, before, after) => {
  const [old, now] = [ims(STEADY, before), ims(STEADY, after)];
  const active = async (feeds) =>
    Object.entries((await convert(feeds)).states).filter(([, state]) => state === 'active');
  expect(await active([old, (await diff(old, now)).out])).toEqual(await active(now));
});
