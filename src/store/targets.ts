import type { Sql } from './database.js';

export interface TargetStatus {
  name: string;
  paused: boolean;
  pending: number;
  /** Pending after at least one attempt. */
  retrying: number;
  failed: number;
  /** Since when the receiver as a whole has been down. */
  failingSince: Date | null;
  /** The receiver's answer while it is down, else its answer to the latest delivery that is in trouble. */
  lastAnswer: string | null;
  deliveredAt: Date | null;
}

export async function registerTargets(sql: Sql, names: readonly string[]): Promise<void> {
  // A start may follow a change of the configuration, so no target is left waiting out an old failure.
  await sql.query(
    'INSERT INTO target (name) SELECT unnest($1::text[]) ON CONFLICT (name) DO UPDATE SET retry_at = NULL',
    [names],
  );
}

/** @param most where to stop counting */
export async function targetStatuses(
  sql: Sql,
  names: readonly string[],
  most?: number,
): Promise<TargetStatus[]> {
  // Each order is that of an index which holds only such rows.
  const counted = (condition: string, order: string): string =>
    `(SELECT count(*) FROM (SELECT FROM delivery WHERE target = name AND ${condition} ORDER BY ${order} LIMIT $2) some_rows)`;
  const answer = (condition: string): string =>
    `(SELECT log->-1->>'answer' FROM delivery WHERE target = name AND ${condition} ORDER BY id DESC LIMIT 1)`;
  return sql.query(
    `SELECT name, paused, failing_since AS "failingSince", delivered_at AS "deliveredAt",
       coalesce(last_answer, ${answer(`state = 'pending' AND attempts > 0`)}, ${answer(`state = 'failed'`)}) AS "lastAnswer",
       ${counted(`state = 'pending'`, 'due_at')} AS pending,
       ${counted(`state = 'pending' AND attempts > 0`, 'id')} AS retrying,
       ${counted(`state = 'failed'`, 'id')} AS failed
     FROM target WHERE name = ANY($1) ORDER BY name`,
    [names, most],
  );
}

export async function setPaused(sql: Sql, name: string, paused: boolean): Promise<void> {
  await sql.query('UPDATE target SET paused = $2, retry_at = NULL WHERE name = $1', [name, paused]);
}

export async function recordUp(sql: Sql, name: string): Promise<void> {
  await sql.query(
    'UPDATE target SET failures = 0, failing_since = NULL, retry_at = NULL, last_answer = NULL, delivered_at = now() WHERE name = $1',
    [name],
  );
}

export async function failuresOf(sql: Sql, name: string): Promise<number> {
  return (
    (await sql.query<{ failures: number }>('SELECT failures FROM target WHERE name = $1', [name]))[0]
      ?.failures ?? 0
  );
}

export async function recordDown(
  sql: Sql,
  name: string,
  answer: string,
  retryInSeconds: number,
): Promise<void> {
  await sql.query(
    `UPDATE target SET failures = failures + 1, failing_since = coalesce(failing_since, now()), last_answer = $2,
       retry_at = now() + make_interval(secs => $3) WHERE name = $1`,
    [name, answer, retryInSeconds],
  );
}
