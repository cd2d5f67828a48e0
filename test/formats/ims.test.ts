import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { XMLParser } from 'fast-xml-parser';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { openFeed } from '../../src/index.js';
import { convert } from '../support/convert.js';
import { drop, group, ims, member, person, range, sourcedid } from '../support/ims.js';

const EVERY = readFileSync('test/fixtures/every-element.xml', 'utf8');
const CLEAN = ims(
  person('P1', { name: 'Zoë Müller' }),
  group('S1', { long: 'R&amp;D', end: '2027-10-28' }),
  member('S1', 'P1'),
);
const declared = (encoding) => `<?xml version="1.0" encoding="${encoding}"?>\n${CLEAN}`;

test('every element survives --to ims, which is valid', async () => {
  const written = await (await convert(EVERY)).write('ims');
  const tree = (xml) => ({
    ...new XMLParser({ ignoreAttributes: false, parseTagValue: false }).parse(xml).enterprise,
    properties: undefined,
  });
  expect(tree(written)).toEqual(tree(EVERY));
  expect((await convert(written, { strict: true })).errors()).toEqual([]);
});

test('an extension is JSON in which text stays text', async () => {
  expect((await convert(EVERY)).of('person')[0]).toMatchObject({
    ...{ person_id: '007', name: 'Ada <Addy> Test &amp; Co', middle_name: 'Maria' },
    extension: { major: [{ '@code': '007', '#text': 'Biology' }, 'Music'], name: { id: '0042' } },
  });
});

describe('a file as it is really saved gives the clean result', () => {
  const [properties] = /<properties>.*<\/properties>/.exec(CLEAN);
  const [, personLine, groupLine, memberLine] = CLEAN.split('\n');
  test.each<[string, string | Buffer, string?]>([
    ['ISO-8859-1', iconv.encode(declared('ISO-8859-1'), 'latin1')],
    ['Windows-1252 declared as UTF-8', iconv.encode(declared('UTF-8'), 'win1252'), 'not-utf-8'],
    ['UTF-8 declared as ISO-8859-1', declared('ISO-8859-1'), 'wrong-encoding'],
    ['UTF-8 declared as UTF-16', declared('UTF-16'), 'wrong-encoding'],
    ['UTF-16 with a mark', iconv.encode(declared('UTF-16'), 'utf16le', { addBOM: true })],
    ['UTF-16BE with none', iconv.encode(CLEAN, 'utf16be')],
    ['a UTF-8 mark', `\uFEFF${CLEAN}`],
    ['gzip', gzipSync(CLEAN)],
    ['a blank line before the declaration', `\n${declared('UTF-8')}`, 'not-well-formed'],
    ['a bare ampersand', CLEAN.replace('&amp;', '&'), 'bare-ampersand'],
    ['an HTML entity', CLEAN.replace('ü', '&uuml;'), 'html-entity'],
    ['a control character', CLEAN.replace('Zoë', 'Zo\x0bë'), 'control-character'],
    ['one line', CLEAN.replaceAll('\n', '')],
    ['no root', CLEAN.replace(/<\/?enterprise>/g, ''), 'no-root'],
    ['several roots', ims(personLine) + ims(groupLine, memberLine), 'several-roots'],
    ['no properties', CLEAN.replace(properties, ''), 'no-properties'],
    ['memberships first', ims(memberLine, groupLine, personLine), 'order'],
    ['a remote DTD', `<!DOCTYPE enterprise SYSTEM "http://127.0.0.1:9/ims.dtd">${CLEAN}`],
    [
      'a namespace',
      CLEAN.replace(/<(\/?)/g, '<$1ims:').replace('enterprise>', 'enterprise xmlns:ims="urn:x">'),
    ],
    ['upper-case elements', CLEAN.replace(/<\/?\w+/g, (tag) => tag.toUpperCase()), 'upper-case'],
    ['idtype as an attribute', CLEAN.replace('<idtype>1</idtype>', '<idtype idtype="1"/>'), 'idtype'],
    ['no idtype', CLEAN.replace('<idtype>1</idtype>', ''), 'idtype'],
    ['roletype as an element', CLEAN.replace(' roletype="01">', '><roletype>01</roletype>'), 'roletype'],
    ['roletype with no zero', CLEAN.replace('"01"', '"1"'), 'roletype'],
    [
      'codes as words',
      CLEAN.replace('"01"', '"Learner"')
        .replace('<status>1', '<status>Active')
        .replace('<idtype>1', '<idtype>Person'),
    ],
    ['no status', CLEAN.replace('<status>1</status>', ''), 'no-status'],
    ['padded ids', CLEAN.replaceAll('<id>', '<id>  ')],
    [
      'another source in a reference',
      ims(personLine, groupLine, memberLine.replaceAll('SIS', 'sis.example')),
    ],
    ['no source', CLEAN.replaceAll('<source>SIS</source>', ''), 'no-source'],
    ...[
      '28/Oct/2027',
      '2027-10-28   08:30:00AM',
      '28-oct-2027#16:06:02',
      '2027-10-28_1346',
      '1824724800',
    ].map((day): [string, string, string] => [
      `the date ${day}`,
      CLEAN.replace('2027-10-28', day),
      'date-spelling',
    ]),
  ])('%s', async (_, input, repair) => {
    const result = await convert([input]);
    expect(result.records).toEqual((await convert(CLEAN)).records);
    expect(result.errors()).toEqual([]);
    if (repair) expect(result.codes()).toContain(repair);
  });
});

test('a character split across chunks is read whole', async () => {
  const bytes = Buffer.from(ims(person('P1', { name: `${'x'.repeat(2000)}é漢😀` })));
  const { of } = await convert([
    (function* () {
      for (const byte of bytes) yield Buffer.of(byte);
    })(),
  ]);
  expect(of('person')[0].name.slice(2000)).toBe('é漢😀');
});

test('members come out before their membership has ended', async () => {
  let sent = 0;
  function* endless() {
    yield Buffer.from(`<enterprise><membership>${sourcedid('S1')}`);
    for (;;)
      yield Buffer.from(
        `<member>${sourcedid(sent++)}<idtype>1</idtype><role><status>1</status></role></member>`,
      );
  }
  let read = 0;
  for await (const batch of (await openFeed(endless())).statements) if ((read += batch.length) > 1000) break;
  expect(sent - read).toBeLessThan(200);
});

describe('one bad record is skipped and named, and the rest apply', () => {
  test.each([
    [
      member('S1', 'P2', { status: 'A' }),
      'feed:3: member P2 in S1: status "A" is not 0 or 1; record skipped',
    ],
    [member('S1', 'P2', { role: '42' }), 'roletype "42" is not one of 01 to 08'],
    [member('S1', 'P2', { recstatus: 9 }), 'recstatus "9" is not 1, 2 or 3'],
    [member('S1', 'P2', { idtype: 7 }), 'idtype "7" is not 1 or 2'],
    [
      member('S1', 'P2', { end: '03/04/2026' }),
      '"03/04/2026" is ambiguous: the day or the month could come first; record skipped. Set the option dateOrder',
    ],
    [member('S1', 'P2', { end: '2026-02-30' }), '"2026-02-30" is not a date'],
    [member('S1', ''), '<sourcedid> has no <id>'],
    [member('S1', 'P2').replaceAll('status>', 'state>'), 'the status is given as state'],
  ])('%#', async (bad, message) => {
    const result = await convert(ims(member('S1', 'P1'), bad, member('S1', 'P3')));
    expect(result.states).toEqual({ 'S1 P1 Student': 'active', 'S1 P3 Student': 'active' });
    expect(result.errors()).toEqual([expect.stringContaining(message)]);
  });

  test('repeats are one problem with a count', async () => {
    const { problems } = await convert(ims(range(900).map((n) => member('S1', n, { status: 'A' }))));
    expect(problems()).toMatchObject([{ count: 900, line: 2 }]);
  });
});

test.each([
  ['', /feed:1: the input is empty/],
  [CLEAN.slice(0, -60), /feed:4: the input is truncated/],
  ['<html><body>Sign in</body></html>', /feed:1: this is not IMS Enterprise: the root element is <html>/],
  ['Export failed', /feed:1: the content is in no known format/],
  [CLEAN.replace('</name>', ''), /feed:2: the XML is not well-formed: <name> of line 2 is not closed/],
  [CLEAN.replace('<group>', `${'\0'.repeat(512)}<group>`), /feed:3: the file holds a run of zero bytes/],
  [gzipSync(CLEAN).subarray(0, 100), /feed: the gzip data is damaged or cut short/],
])('input that cannot be trusted fails as a whole: %#', async (input, message) => {
  await expect(convert([input])).rejects.toThrow(message);
});

test('dateOrder settles an ambiguous date', async () => {
  const end = async (dateOrder) =>
    (await convert(ims(member('S1', 'P1', { end: '03/04/2027' })), { dateOrder })).of(
      'course_section_enrollment',
    )[0].end_date;
  expect([await end('dmy'), await end('mdy')]).toEqual(['2027-04-03', '2027-03-04']);
});

test('recstatus on a membership, and a delete that has only an id', async () => {
  const start = ims(member('S1', 'P1'), member('S2', 'P2'));
  const deletes = ims(
    `<person recstatus="3">${sourcedid('P2')}</person>`,
    member('S1', 'P1').replace('<membership>', '<membership recstatus="3">'),
  );
  expect((await convert([start, deletes])).states).toEqual({
    'S1 P1 Student': 'withdrawn',
    'S2 P2 Student': 'deleted',
  });
});

test('secrets reach no output', async () => {
  const secrets = `<userid useridtype="personNIN">s3cret1</userid><userid password="s3cret2" useridtype="Logon ID">ada</userid>
    <name><fn>Ada</fn></name><extension><WEBCREDENTIALS>s3cret3</WEBCREDENTIALS><x><webcredential>s3cret4</webcredential><room>B12</room></x></extension>`;
  const result = await convert(ims(`<person>${sourcedid('P1')}${secrets}</person>`, member('S1', 'P1')));
  expect(result.of('person')[0]).toMatchObject({ login: 'ada', extension: { x: { room: 'B12' } } });
  expect(
    result.text +
      (await result.write('ims')) +
      (await result.write('ecs')) +
      JSON.stringify(result.problems()),
  ).not.toContain('s3cret');
});

test('strict reading rejects what lenient reading repairs, with its line', async () => {
  const feed = ims(
    person('P1'),
    `<person>${sourcedid('P2')}<email>a@b.c</email><name><fn>Out of order</fn></name></person>`,
  );
  expect((await convert(feed)).of('person')).toHaveLength(2);
  const strict = await convert(feed, { strict: true });
  expect(strict.of('person')).toHaveLength(1);
  expect(strict.errors()).toEqual([
    expect.stringMatching(/^feed:3: person P2: not valid IMS 1.1: Element 'email'/),
  ]);
});

test("the Moodle profile has what Moodle's importer can read, and nothing that it would misread", async () => {
  const feed = ims(
    ...[
      person('P1', { login: 'Ada' }),
      person('P2'),
      group('T1', { kind: 'Term' }),
      group('S1', { long: 'R&amp;D', term: 'T1' }),
    ],
    ...[
      member('S1', 'P1'),
      member('S1', 'P1', { role: '08' }),
      drop('S1', 'P1', { role: '02' }),
      drop('S1', 'P2'),
    ],
  );
  const xml = (await (await convert(feed)).write('ims', { profile: 'moodle' })).replace(/>\s+</g, '><');
  const members = [
    ...xml.matchAll(
      /<member>.*?<id>(.*?)<.*?<role roletype="(\d+)"><status>(\d)<\/status><\/role><\/member>/g,
    ),
  ];
  expect(members.map((match) => match.slice(1).join(' '))).toEqual(['P1 01 1', 'P1 08 1', 'P2 01 0']);
  expect(xml.match(/<group>/g)).toHaveLength(1);
  expect(xml).toContain('<userid>ada</userid>');
  expect(xml).not.toMatch(/&|<sourcedid /);
});
