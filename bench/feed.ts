import { once } from 'node:events';
import { createWriteStream } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { finished } from 'node:stream/promises';

export interface FeedSize {
  persons: number;
  sections: number;
  /** Sections that each person takes. */
  load: number;
}

export const STANDARD_SIZE: FeedSize = { persons: 50_000, sections: 5_000, load: 5 };

const GIVEN = ['Ada', 'Björn', 'Chidi', 'Dana', 'Émile', 'Farah', 'Goran', 'Hana'];
const FAMILY = ['Okafor', 'Lindqvist', 'Müller', 'Nakamura', 'Silva', "O'Neill", 'Haddad'];
const TERM = '209910';

const sourcedid = (id: string): string => `<sourcedid><source>SIS</source><id>${id}</id></sourcedid>`;
export const personId = (n: number): string => String(1_000_000 + n);
export const sectionId = (n: number): string => `${10_000 + n}.${TERM}`;

function group(id: string, kind: string, name: string, rest: string): string {
  return `<group>${sourcedid(id)}
<grouptype><scheme>Luminis</scheme><typevalue level="1">${kind}</typevalue></grouptype>
<description><short>${name}</short><long>${kind} ${name}</long></description>
${rest}</group>\n`;
}

function* records({ persons, sections, load }: FeedSize): Generator<string> {
  yield '<?xml version="1.0" encoding="UTF-8"?>\n<enterprise>\n';
  yield '<properties><datasource>SIS</datasource><datetime>2026-01-05T02:00:00</datetime></properties>\n';
  for (let n = 0; n < persons; n++) {
    const given = GIVEN[n % GIVEN.length];
    const family = FAMILY[n % FAMILY.length];
    yield `<person>${sourcedid(personId(n))}
  <userid useridtype="Logon ID">u${n}</userid>
  <userid useridtype="Email ID">u${n}</userid>
  <name><fn>${given} ${family}</fn><n><family>${family}</family><given>${given}</given></n></name>
  <email>u${n}@example.edu</email>
  <institutionrole primaryrole="Yes" institutionroletype="Student"/>
</person>\n`;
  }
  yield group(
    TERM,
    'Term',
    'Long term',
    '<timeframe><begin>2026-01-05</begin><end>2099-12-17</end></timeframe>',
  );
  const term = `<relationship relation="1">${sourcedid(TERM)}<label>Term</label></relationship>`;
  for (let n = 0; n < sections; n++) yield group(sectionId(n), 'CourseSection', `SEC-${n}`, term);
  const seats = (persons * load) / sections;
  for (let n = 0; n < sections; n++) {
    yield `<membership>${sourcedid(sectionId(n))}\n`;
    for (let seat = 0; seat < seats; seat++) {
      // A stride that is coprime with the number of persons scatters each roster over all of them.
      const person = personId(((n * seats + seat) * 7919) % persons);
      yield `<member>${sourcedid(person)}<idtype>1</idtype>
    <role roletype="${seat === 0 ? '02' : '01'}"><status>1</status></role>\n  </member>\n`;
    }
    yield '</membership>\n';
  }
  yield '</enterprise>\n';
}

async function write(path: string, parts: Iterable<string>): Promise<string> {
  const out = createWriteStream(path, { highWaterMark: 1 << 20 });
  for (const part of parts) if (!out.write(part)) await once(out, 'drain');
  await finished(out.end());
  return path;
}

export function scaled(factor: number): FeedSize {
  return {
    ...STANDARD_SIZE,
    persons: STANDARD_SIZE.persons * factor,
    sections: STANDARD_SIZE.sections * factor,
  };
}

/** Writes the same Banner-style full extract for the same size, every time. */
export function writeFeed(path: string, size: FeedSize = STANDARD_SIZE): Promise<string> {
  return write(path, records(size));
}

/** Writes a Canvas Data 2 export of the same university into a folder. */
export async function writeCanvas(folder: string, { persons, sections, load }: FeedSize): Promise<string> {
  function* table(header: string, count: number, row: (n: number) => string): Generator<string> {
    yield `${header}\n`;
    for (let n = 0; n < count; n++) yield `${row(n)}\n`;
  }
  const global = (n: number): string => `1700000000${String(n).padStart(8, '0')}`;
  const stateOf = (n: number): string => (n % 10 === 0 ? 'inactive' : n % 23 === 0 ? 'completed' : 'active');
  const enrollment = (n: number): string =>
    [
      n,
      global((n * 7919) % persons),
      Math.floor((n * sections) / (persons * load)),
      'StudentEnrollment',
      stateOf(n),
      '2026-01-05T02:00:00Z',
      'U',
    ].join();
  await mkdir(folder, { recursive: true });
  await write(
    `${folder}/pseudonyms.csv`,
    table(
      'key.id,value.user_id,value.sis_user_id,value.unique_name',
      persons,
      (n) => `${n},${global(n)},${personId(n)},u${n}`,
    ),
  );
  await write(
    `${folder}/course_sections.csv`,
    table(
      'key.id,value.course_id,value.name,value.sis_source_id',
      sections,
      (n) => `${n},${n},SEC-${n},${sectionId(n)}`,
    ),
  );
  const header =
    'key.id,value.user_id,value.course_section_id,value.type,value.workflow_state,value.updated_at,meta.action';
  await write(`${folder}/enrollments.csv`, table(header, persons * load, enrollment));
  return folder;
}
