import type { Claim, Pair } from '../model/rows.js';
import type { Touch } from '../model/touches.js';
import type { Session, Sql } from './database.js';

/**
 * Besides a `Touch`: `answer` is a name that unmatched claims may want, `answer-all` stands for too many of those
 * to list, and `moved` is an id that has changed.
 */
export type StoredTouch = Touch | readonly [kind: 'answer' | 'answer-all' | 'moved', key: string, unused: ''];

export const PAIRS_PER_PAGE = 2000;

export async function writeTouches(
  session: Session,
  message: number,
  touches: readonly StoredTouch[],
): Promise<void> {
  await session.insert(
    'touch (message, kind, group_id, person_id)',
    touches.map((touch) => [message, ...touch]),
  );
}

export async function clearTouches(sql: Sql, message: number): Promise<void> {
  await sql.query('DELETE FROM touch WHERE message = $1', [message]);
}

export async function touchedGroups(sql: Sql, message: number): Promise<string[]> {
  const rows = await sql.query<{ id: string }>(
    `SELECT DISTINCT group_id AS id FROM touch WHERE message = $1 AND kind = 'group'`,
    [message],
  );
  return rows.map((row) => row.id);
}

/**
 * The pairs that a message touched, each once. Pairs that have moved come first, so that each is published
 * together with its destination.
 * @param groups the touched groups with all those below them
 * @param atRisk only the pairs that have access now
 */
export async function* touchedPairs(
  session: Session,
  message: number,
  groups: readonly string[],
  { atRisk = false, inTransaction = true },
): AsyncGenerator<Pair[]> {
  const [table, column, filter] = atRisk
    ? ['enrolment', 'section_id', 'access']
    : ['claim', 'group_id', `slot <> '@group'`];
  const pages = session.pages<{ g: string; p: string }>(
    `SELECT g, p FROM (
       SELECT group_id AS g, person_id AS p, kind = 'forward' AS moved FROM touch
       WHERE message = $1 AND kind IN ('pair', 'forward' ${atRisk ? '' : `, 'fresh'`})
       UNION ALL
       SELECT c.${column}, c.person_id, false FROM touch t,
         LATERAL (SELECT ${column}, person_id FROM ${table} WHERE person_id = t.person_id AND ${filter} OFFSET 0) c
       WHERE t.message = $1 AND t.kind = 'person'
       UNION ALL
       SELECT c.${column}, c.person_id, false FROM unnest($2::text[]) k,
         LATERAL (SELECT ${column}, person_id FROM ${table} WHERE ${column} = k AND ${filter} OFFSET 0) c
     ) pairs GROUP BY g, p ORDER BY bool_or(moved) DESC, g, p`,
    [message, groups],
    PAIRS_PER_PAGE,
    inTransaction,
  );
  for await (const page of pages) yield page.map(({ g, p }) => [g, p]);
}

/** A source's claims that a message may have given a new home: by a change of id, or by a match. */
export async function* strayClaims(
  session: Session,
  message: number,
  source: string,
): AsyncGenerator<Claim[]> {
  const pages = session.pages<{ doc: string }>(
    `SELECT c.doc::text FROM touch t, LATERAL (
       SELECT doc FROM claim WHERE wants IS NOT NULL AND wants @> ARRAY[t.group_id] AND source = $2 OFFSET 0) c
     WHERE t.message = $1 AND t.kind = 'answer'
     UNION
     SELECT doc::text FROM claim WHERE wants IS NOT NULL AND source = $2
       AND EXISTS (SELECT FROM touch WHERE message = $1 AND kind = 'answer-all')
     UNION
     SELECT c.doc::text FROM touch t, LATERAL (
       SELECT doc FROM claim WHERE (group_id = t.group_id OR person_id = t.group_id) AND source = $2 AND slot <> '@moved' OFFSET 0) c
     WHERE t.message = $1 AND t.kind = 'moved'`,
    [message, source],
    PAIRS_PER_PAGE,
  );
  for await (const page of pages) yield page.map(({ doc }) => JSON.parse(doc) as Claim);
}
