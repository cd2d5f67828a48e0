import { readdirSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { SaxesParser } from 'saxes';
import { describe, expect, test } from 'vitest';
import { BadMessage } from '../../src/index.js';
import { XmlScanner } from '../../src/text/xml.js';
import { convert } from '../support/convert.js';

const RUNS = Number(process.env.RUNS ?? 150);
const read = (path) => readFileSync(path);
const SEEDS = {
  ims: read('test/fixtures/every-element.xml'),
  'ims in UTF-16': Buffer.from(`\uFEFF${read('samples/pifu.xml')}`, 'utf16le'),
  'ims, gzipped': gzipSync(read('samples/colleague.xml')),
  ecs: Buffer.from(
    `[${readdirSync('samples')
      .filter((name) => name.startsWith('status-'))
      .map((name) => read(`samples/${name}`))}]`,
  ),
  'ecs lines': Buffer.from(
    `${JSON.stringify(JSON.parse(read('samples/status-moodle.json').toString()))}\n`.repeat(3),
  ),
  blackboard: Buffer.concat([
    read('samples/blackboard/person.txt'),
    Buffer.from('C9|x|"A ""B""\r\nC"|Ü||\r\n'),
  ]),
  canvas: read('samples/canvas/enrollments.csv'),
  'canvas lines': Buffer.from(
    '{"key":{"id":1},"value":{"user_id":2,"course_section_id":3,"type":"TaEnrollment","workflow_state":"active"}}\n'.repeat(
      3,
    ),
  ),
  d2l: Buffer.from(
    'LogId,UserId,OrgUnitId,RoleId,Action,EnrollmentDate\n1,2,3,4,Enroll,2026-01-01T00:00:00.1Z\n2,2,3,4,Unenroll,2026-01-02\n',
  ),
  'blackboard data': Buffer.from(
    'ID,STAGE,TERM_ID,END_DATE\n1,"{""batch_uid"": ""S1""}",2,2026-01-01\n2,{},2,\n',
  ),
  'order tool': Buffer.from('"sis_user_id","network_id","firstname"\n"1","a","A \\"B\\""\n"2","null","C"\n'),
};
const SPLINTERS = [
  '<',
  '>',
  '&',
  '"',
  '\\',
  '\r',
  '\n',
  '\r\n',
  '\0',
  '\x1b',
  '|',
  ',',
  '{',
  ']',
  '<!--',
  '-->',
  '<![CDATA[',
  ']]>',
  '<?',
  '&#0;',
  '&#xD800;',
  '&amp',
  '</',
  '/>',
  'é',
  '\uFEFF',
  '__proto__',
  'constructor',
  ' a="1"',
];

const mutation = fc.tuple(
  fc.nat(100_000),
  fc.nat(12),
  fc.oneof(
    fc.constantFrom(...SPLINTERS).map((text) => Buffer.from(text)),
    fc.uint8Array({ maxLength: 3 }),
  ),
);

function mutated(seed: Buffer, mutations) {
  return mutations.reduce((bytes, [place, length, insert]) => {
    const at = (place * 7919) % (bytes.length + 1);
    return Buffer.concat([bytes.subarray(0, at), insert, bytes.subarray(at + (length > 8 ? length : 0))]);
  }, seed);
}

function* cut(whole, sizes) {
  for (let [at, n] = [0, 0]; at < whole.length; at += sizes[n++ % sizes.length])
    yield whole.slice(at, at + sizes[n % sizes.length]);
}

/** The records and problems, or the message that says why there are none. Anything else that is thrown fails the test. */
async function outcome(input) {
  try {
    const result = await convert([input]);
    await result.write('ims');
    return {
      text: result.text,
      problems: result
        .problems()
        .map(({ message, count }) => `${count} ${message}`)
        .sort(),
    };
  } catch (error) {
    if (!(error instanceof BadMessage)) throw error;
    return error.message;
  }
}

describe.each(Object.entries(SEEDS))('%s', (_, seed) => {
  test('any damage gives records or a clear error, the same however the bytes are cut', async () => {
    const sizes = fc.array(fc.integer({ min: 1, max: 90 }), { minLength: 1, maxLength: 5 });
    const property = fc.asyncProperty(
      fc.array(mutation, { maxLength: 4 }),
      sizes,
      async (mutations, lengths) => {
        const bytes = mutated(seed, mutations);
        expect(await outcome(cut(bytes, lengths))).toEqual(await outcome(bytes));
      },
    );
    await fc.assert(property, { seed: 7, numRuns: RUNS });
  });
});

test('the XML scanner reads whatever saxes finds well-formed just as saxes does', () => {
  const record = (events) => ({
    wantsBlanks: true,
    open: (name, attributes) => void events.push(['open', name, { ...attributes }]),
    text: (text) =>
      void (events.at(-1)?.[0] === 'text' ? (events.at(-1)[1] += text) : text && events.push(['text', text])),
    close: () => void events.push(['close']),
  });
  let compared = 0;
  const property = fc.property(
    fc.array(mutation, { maxLength: 3 }),
    fc.integer({ min: 1, max: 50 }),
    (mutations, size) => {
      const xml = mutated(SEEDS.ims, mutations).toString().trim();
      const [expected, actual] = [[], []];
      const [theirs, saxes] = [record(expected), new SaxesParser()];
      saxes.on('opentag', ({ name, attributes }) => theirs.open(name, attributes));
      for (const event of ['text', 'cdata'] as const) saxes.on(event, theirs.text);
      saxes.on('closetag', theirs.close);
      try {
        saxes.write(xml).close();
      } catch {
        return;
      }
      if (xml.includes('\x7f')) return;
      const scanner = new XmlScanner(record(actual), () => {}, { valueBytes: 10_000, depth: 64 });
      for (const chunk of cut(xml, [size])) scanner.write(chunk);
      scanner.end();
      const inside = (events) => events.slice(events.findIndex(([kind]) => kind === 'open'));
      expect(inside(actual)).toEqual(inside(expected));
      compared++;
    },
  );
  fc.assert(property, { seed: 11, numRuns: RUNS * 10 });
  expect(compared).toBeGreaterThan(RUNS);
});
