import { type Change, type Effect, effectOf, takesAccess } from '../model/changes.js';
import { decodeChange, encodeChange } from './codec.js';
import type { Session, Sql } from './database.js';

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
      encodeChange(change),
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
  const rows = await sql.query<{ n: number; doc: string }>(
    'SELECT n, doc FROM preview WHERE message = $1 AND n > $2::bigint AND ($3::text IS NULL OR effect = $3) AND (loses_access OR NOT $4) ORDER BY n LIMIT $5',
    [message, filter.after ?? 0, filter.effect, filter.losingAccess ?? false, limit],
  );
  return rows.map(({ n, doc }) => ({ id: n, change: decodeChange(doc) }));
}
