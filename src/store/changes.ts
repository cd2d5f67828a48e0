import { type Change, type Effect, effectOf, takesAccess } from '../model/changes.js';
import { disagrees } from '../model/resolve.js';
import type { Session, Sql } from './database.js';
import type { ChangeCounts } from './messages.js';

export interface LoggedChange {
  id: number;
  at: Date;
  /** The id and source of the message that was being published. Null when a date passed. */
  message: string | null;
  source: string | null;
  change: Change;
}

/** Call under the publishing lock. Returns the id of the first change. */
export async function appendChanges(
  session: Session,
  changes: readonly Change[],
  messageOf: (change: Change) => number | undefined,
): Promise<number> {
  const [counter] = await session.query<{ last: number }>(
    `UPDATE setting SET value = value::bigint + $1 WHERE name = 'last change' RETURNING value::bigint AS last`,
    [changes.length],
  );
  const first = (counter?.last as number) - changes.length + 1;
  await session.insert(
    'change (id, message, section_id, person_id, effect, disagrees, doc)',
    changes.map((change, n) => {
      const { enrolment } = change;
      return [
        first + n,
        messageOf(change),
        enrolment.section,
        enrolment.person,
        effectOf(change),
        disagrees(enrolment),
        JSON.stringify(change),
      ];
    }),
  );
  return first;
}

export interface ChangeFilter {
  after?: number;
  message?: number;
  effect?: Effect;
}

function withMessages(changes: string): string {
  return `SELECT c.id, c.at, m.id AS message, m.source, c.doc AS change FROM (${changes}) c LEFT JOIN message m ON m.seq = c.message ORDER BY c.id`;
}

export async function listChanges(
  sql: Sql,
  { after = 0, message, effect }: ChangeFilter,
  limit: number,
): Promise<LoggedChange[]> {
  const text = `SELECT * FROM change WHERE id > $1 AND ($3::text IS NULL OR effect = $3)
    AND ($2::bigint IS NULL OR (message = $2 AND effect IS NOT NULL)) ORDER BY ${message === undefined ? '' : 'message, '}id LIMIT $4`;
  return sql.query(withMessages(text), [after, message, effect, limit]);
}

/** The latest changes of some persons in some sections, oldest first. */
export async function changesOfPersons(
  sql: Sql,
  persons: readonly string[],
  sections: readonly string[],
  limit: number,
): Promise<LoggedChange[]> {
  const text =
    'SELECT * FROM (SELECT * FROM change WHERE person_id = ANY($1) OFFSET 0) own WHERE section_id = ANY($2) ORDER BY id DESC LIMIT $3';
  return sql.query(withMessages(text), [persons, sections, limit]);
}

export function noChanges(): ChangeCounts {
  return { adds: 0, changes: 0, drops: 0, disagreements: 0 };
}

export function countChange(counts: ChangeCounts, change: Change): void {
  const effect = effectOf(change);
  if (effect) counts[`${effect}s`]++;
  if (disagrees(change.enrolment)) counts.disagreements++;
}

export async function countChangesOf(sql: Sql, message: number): Promise<ChangeCounts> {
  const [counts] = await sql.query<ChangeCounts>(
    `SELECT count(*) FILTER (WHERE effect = 'add') AS adds, count(*) FILTER (WHERE effect = 'change') AS changes,
       count(*) FILTER (WHERE effect = 'drop') AS drops, count(*) FILTER (WHERE disagrees) AS disagreements
     FROM change WHERE message = $1`,
    [message],
  );
  return counts as ChangeCounts;
}

export async function clearPreview(sql: Sql, message: number): Promise<void> {
  await sql.query('DELETE FROM preview WHERE message = $1', [message]);
}

/** @param changes those that have an effect */
export async function appendPreview(
  session: Session,
  message: number,
  first: number,
  changes: readonly Change[],
): Promise<void> {
  await session.insert(
    'preview (message, n, effect, loses_access, doc)',
    changes.map((change, n) => [
      message,
      first + n,
      effectOf(change),
      takesAccess(change),
      JSON.stringify(change),
    ]),
  );
}

export interface PreviewFilter {
  after?: number;
  effect?: Effect;
  losingAccess?: boolean;
}

export async function listPreview(
  sql: Sql,
  message: number,
  filter: PreviewFilter,
  limit: number,
): Promise<{ id: number; change: Change }[]> {
  return sql.query(
    `SELECT n AS id, doc AS change FROM preview
     WHERE message = $1 AND n > $2 AND ($3::text IS NULL OR effect = $3) AND (loses_access OR NOT $4) ORDER BY n LIMIT $5`,
    [message, filter.after ?? 0, filter.effect, filter.losingAccess ?? false, limit],
  );
}
