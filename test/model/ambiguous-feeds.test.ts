import { describe, expect, test } from 'vitest';
import { convert } from '../support/convert.js';
import { drop, group, ims, member, person, renamed, sourcedid, term } from '../support/ims.js';

const AUDITOR = { subrole: 'AUD' };
const BASE = [person('P'), group('S')];
const feeds = (...files) => files.map((records) => ims(BASE, records));
/** The roles of several one-role memberships, in one member. */
const together = (...members) =>
  members[0].replace(/<role.*<\/role>/, members.map((text) => /<role.*<\/role>/.exec(text)[0]).join(''));

describe('a drop', () => {
  test.each([
    ['in one member', [together(member('S', 'P', AUDITOR), drop('S', 'P'))], []],
    ['in two', [member('S', 'P', AUDITOR), drop('S', 'P')], ['other-role']],
  ])('of the learner spares an auditor whom the message repeats %s', async (_, records, codes) => {
    const result = await convert(feeds(member('S', 'P', AUDITOR), records));
    expect([result.states['S P Auditor'], result.codes()]).toEqual(['active', codes]);
  });

  test.each([
    ['a teacher dropped as a student', [member('S', 'P', { role: '02' }), drop('S', 'P')]],
    ['an auditor who was a student', [drop('S', 'P'), member('S', 'P', AUDITOR), drop('S', 'P')]],
  ])('that misses %s is warned of', async (_, files) => {
    expect((await convert(feeds(...files))).codes()).toEqual(['other-role']);
  });

  test.each([
    ['a bad date', drop('S', 'P', { end: '0000-00-00' }), 'withdrawn'],
    ['a bad code', person('P', { recstatus: 3, rest: '<tel teltype="Home">1</tel>' }), 'deleted'],
    [
      'our own marker',
      drop('S', 'P').replace('</role>', '<extension><enrolgate state="active"/></extension>$&'),
      'withdrawn',
    ],
  ])('arrives in spite of %s', async (_, record, state) => {
    expect((await convert([ims(BASE, member('S', 'P')), ims(record)])).states).toEqual({
      'S P Student': state,
    });
  });

  test.each([
    ['</role>', '<recstatus>3</recstatus></role>'],
    ['</member>', '<status>0</status></member>'],
    ['<member>', '<member status="0">'],
  ])('written at %s as %s is an error', async (from, to) => {
    const result = await convert(ims(BASE, member('S', 'P').replace(from, to)));
    expect([result.states, result.codes()]).toEqual([{}, ['bad-status']]);
  });

  test('ends no later enrolment with its end date, or says that it does', async () => {
    const dropped = drop('S', 'P', { end: '2026-09-10', restrict: true });
    const again = await convert(feeds(dropped, member('S', 'P', { begin: '2026-09-15' })));
    expect(again.states).toEqual({ 'S P Student': 'active' });
    expect((await convert(feeds(dropped, member('S', 'P')))).codes()).toEqual(['kept-end']);
  });
});

test.each([
  [
    'subroles',
    [
      member('S', 'P', { role: '02', subrole: 'Subordinate' }),
      drop('S', 'P', { role: '02', subrole: 'Primary' }),
    ],
  ],
  ['spells', [member('S', 'P', { end: '2026-12-01' }), member('S', 'P', { end: '2026-05-01' })]],
])('of two %s in one member the live one counts, in any order', async (_, roles) => {
  for (const ordered of [roles, roles.toReversed()])
    expect(Object.values((await convert(feeds(together(...ordered)))).states)).toEqual(['active']);
});

describe('a former id', () => {
  const moved = [person('A'), group('S'), member('S', 'A'), renamed('person', 'A', 'B')];

  test('can be deleted without the record that it became', async () => {
    const result = await convert([ims(moved), ims(person('A', { recstatus: 3 }))]);
    expect(result.states).toEqual({ 'S B Student': 'active' });
    expect(result.codes()).toContain('former-id');
  });

  test('can be given to another record', async () => {
    const result = await convert([
      ims(moved),
      ims(person('X'), member('T', 'X'), renamed('person', 'X', 'A')),
    ]);
    expect(result.states).toEqual({ 'S B Student': 'active', 'T A Student': 'active' });
    expect((await convert(await result.write('ims'))).states).toEqual(result.states);
  });

  test("of another source does not swallow this source's person", async () => {
    const change = renamed('person', '7', 'P').replace(/<source>SIS/, '<source>LEGACY');
    expect((await convert(ims(person('7'), change))).errors()).toEqual([expect.stringContaining('idScope')]);
  });

  test('on a member is not passed over in silence', async () => {
    const both = member('S', 'P').replace('<member>', `<member>${sourcedid('OLD')}`);
    expect((await convert(feeds(both))).codes()).toEqual(['member-ids']);
  });
});

describe('adminperiod', () => {
  const inPeriod = (record) =>
    record.replace('</description>', '$&<timeframe><adminperiod>T</adminperiod></timeframe>');
  const ended = term('T', { end: '2026-05-01' });

  test('passes from an offering to its sections', async () => {
    const feed = ims(
      ended,
      inPeriod(group('C', { kind: 'Course' })),
      group('S', { course: 'C' }),
      member('S', 'P'),
    );
    expect((await convert(feed)).states).toEqual({ 'S P Student': 'completed' });
  });

  test('finds its term among qualified ids, which are not qualified twice', async () => {
    const result = await convert(ims(ended, inPeriod(group('S')), member('S', 'P')), {
      idScope: 'qualified',
    });
    expect(result.states).toEqual({ 'SIS:S SIS:P Student': 'completed' });
    expect((await convert(await result.write('ims'), { idScope: 'qualified' })).text).toBe(result.text);
  });
});

test.each([
  ['<prop name="Social Security Number">X9</prop>', false],
  ['<prop name="Initial user password">X9</prop>', false],
  ['<prop><name>National Identity Number</name><value>X9</value></prop>', false],
  ['<param><fieldname>password</fieldname><fieldvalue>X9</fieldvalue></param>', false],
  ['<name>password</name><value>X9</value>', false],
  ...['USERPIN', 'userpw', 'passcode', 'apikey', 'nationalinsurancenumber', 'nino'].map((name) => [
    `<${name}>X9</${name}>`,
    false,
  ]),
  ...['pass_fail', 'secretary', 'credential_level'].map((name) => [`<${name}>X9</${name}>`, true]),
  ['<course><name>The Secret Life of Plants</name><code>X9</code></course>', true],
])('the extension %s is kept: %s', async (content, isKept) => {
  const result = await convert(ims(person('P', { rest: `<extension>${content}</extension>` })));
  expect(result.text.includes('X9')).toBe(isKept);
});
