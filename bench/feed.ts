import { once } from 'node:events';
import { createWriteStream } from 'node:fs';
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
  <role roletype="${seat === 0 ? '02' : '01'}"><status>1</status></role></member>\n`;
    }
    yield '</membership>\n';
  }
  yield '</enterprise>\n';
}

/** Writes the same Banner-style full extract for the same size, every time. */
export async function writeFeed(path: string, size: FeedSize = STANDARD_SIZE): Promise<void> {
  const out = createWriteStream(path, { highWaterMark: 1 << 20 });
  for (const record of records(size)) if (!out.write(record)) await once(out, 'drain');
  await finished(out.end());
}
