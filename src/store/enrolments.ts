import type { Publication } from '../model/changes.js';
import type { ByTerm } from '../model/guard.js';
import { type Finding, findingOf } from '../model/reconcile.js';
import { type Enrolment, hasAccess, recheckDay } from '../model/resolve.js';
import { type Pair, pairKey } from '../model/rows.js';
import type { State } from '../model/states.js';
import { type Cell, columns, type Session, type Sql } from './database.js';

const COLUMNS =
  'section_id, person_id, role, state, access, term_id, sis_source, lms_source, recheck_on, finding, doc';

async function docs(sql: Sql, text: string, values: unknown[]): Promise<Enrolment[]> {
  return (await sql.query<{ doc: Enrolment }>(text, values)).map((row) => row.doc);
}

export function byPair(enrolments: readonly Enrolment[]): Map<string, Enrolment[]> {
  const pairs = new Map<string, Enrolment[]>();
  for (const enrolment of enrolments) {
    const key = pairKey(enrolment.section, enrolment.person);
    if (!pairs.get(key)?.push(enrolment)) pairs.set(key, [enrolment]);
  }
  return pairs;
}

export async function enrolmentsOfPairs(sql: Sql, pairs: readonly Pair[]): Promise<Enrolment[]> {
  return docs(
    sql,
    `SELECT e.doc FROM unnest($1::text[], $2::text[]) k(g, p),
       LATERAL (SELECT doc FROM enrolment WHERE section_id = k.g AND person_id = k.p OFFSET 0) e`,
    columns(pairs, 2),
  );
}

export async function enrolmentsOfPersons(sql: Sql, persons: Iterable<string>): Promise<Enrolment[]> {
  const text =
    'SELECT e.doc FROM unnest($1::text[]) k, LATERAL (SELECT doc FROM enrolment WHERE person_id = k OFFSET 0) e';
  return docs(sql, text, [[...new Set(persons)]]);
}

export async function writeEnrolments(
  session: Session,
  { added, updated, removed }: Publication,
  today: string,
): Promise<void> {
  const cells = (e: Enrolment): Cell[] => [
    ...[e.section, e.person, e.role, e.state, hasAccess(e), e.term],
    ...[e.sis?.source, e.lms?.source, recheckDay(e, today), findingOf(e), JSON.stringify(e)],
  ];
  if (removed.length > 0) {
    await session.query(
      `DELETE FROM enrolment e USING unnest($1::text[], $2::text[], $3::text[]) k(g, p, r)
       WHERE e.section_id = k.g AND e.person_id = k.p AND e.role = k.r`,
      columns(removed.map(cells), 3),
    );
  }
  if (updated.length > 0) {
    await session.query(
      `INSERT INTO enrolment (${COLUMNS}) SELECT * FROM unnest($1::text[], $2::text[], $3::text[], $4::text[],
         $5::boolean[], $6::text[], $7::text[], $8::text[], $9::date[], $10::text[], $11::json[])
       ON CONFLICT (section_id, person_id, role) DO UPDATE SET (${COLUMNS}) = ROW(${COLUMNS.replace(/\w+/g, 'excluded.$&')})`,
      columns(updated.map(cells), 11),
    );
  }
  await session.insert(`enrolment (${COLUMNS})`, added.map(cells));
}

export type EnrolmentKey = [section: string, person: string, role: string];

export interface EnrolmentFilter {
  person?: string;
  section?: string;
  term?: string;
  state?: State;
  after?: EnrolmentKey;
}

/** In order of section, person and role. */
export async function listEnrolments(sql: Sql, filter: EnrolmentFilter, limit: number): Promise<Enrolment[]> {
  const { person, section, term, state, after = ['', '', ''] } = filter;
  return docs(
    sql,
    `SELECT doc FROM enrolment
     WHERE ($1::text IS NULL OR person_id = $1) AND ($2::text IS NULL OR section_id = $2)
       AND ($3::text IS NULL OR term_id = $3) AND ($4::text IS NULL OR state = $4)
       AND (section_id, person_id, role) > ($5, $6, $7)
     ORDER BY section_id, person_id, role LIMIT $8`,
    [person, section, term, state, ...after, limit],
  );
}

export async function listDifferences(
  sql: Sql,
  finding: Finding,
  after: EnrolmentKey = ['', '', ''],
  limit: number,
): Promise<Enrolment[]> {
  return docs(
    sql,
    `SELECT doc FROM enrolment WHERE finding = $1 AND section_id >= $2 AND (section_id, person_id, role) > ($2, $3, $4)
     ORDER BY section_id, person_id, role LIMIT $5`,
    [finding, ...after, limit],
  );
}

/** The source's enrolments that are active now. */
export async function liveByTerm(sql: Sql, source: string): Promise<ByTerm> {
  const rows = await sql.query<{ term: string; count: number }>(
    `SELECT coalesce(term_id, '') AS term, count(*) FROM enrolment
     WHERE state = 'active' AND $1 IN (sis_source, lms_source) GROUP BY 1`,
    [source],
  );
  return new Map(rows.map(({ term, count }) => [term, count]));
}

/** The pairs that a date may have changed by `today`; or all pairs, if the calendar has been set back. */
export async function* pairsToRecheck(
  session: Session,
  today: string,
  all: boolean,
  size: number,
): AsyncGenerator<Pair[]> {
  const text =
    'SELECT DISTINCT section_id AS g, person_id AS p FROM enrolment WHERE $2 OR recheck_on <= $1 ORDER BY 1, 2';
  for await (const page of session.pages<{ g: string; p: string }>(text, [today, all], size, false)) {
    yield page.map(({ g, p }) => [g, p]);
  }
}
