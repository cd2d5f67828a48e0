import type { Sql } from './database.js';

export interface Trouble {
  kind: 'message.held' | 'message.failed' | 'source.silent' | 'source.unreachable' | 'target.failing';
  /** The message's id if it is held; else the name of the source or target. */
  subject: string;
  summary: string;
  source?: string;
  message?: string;
}

export interface Alert {
  id: number;
  body: unknown;
  attempts: number;
  due: boolean;
}

const keyOf = ({ kind, subject }: Pick<Trouble, 'kind' | 'subject'>): string => `${kind} ${subject}`;
const alertOf = (type: string): string =>
  `json_build_object('type', '${type}', 'timestamp', now(), 'data', doc)`;

/** Notes trouble, and queues an alert if it is new and `alert` is set. */
export async function startTrouble(sql: Sql, trouble: Trouble, alert: boolean): Promise<void> {
  await sql.query(
    `WITH started AS (INSERT INTO trouble (key, doc) VALUES ($1, $2) ON CONFLICT DO NOTHING RETURNING doc)
     INSERT INTO alert (body) SELECT ${alertOf('alert.started')} FROM started WHERE $3`,
    [keyOf(trouble), JSON.stringify(trouble), alert],
  );
}

export async function endTrouble(
  sql: Sql,
  trouble: Pick<Trouble, 'kind' | 'subject'>,
  alert: boolean,
): Promise<void> {
  await sql.query(
    `WITH ended AS (DELETE FROM trouble WHERE key = $1 RETURNING doc)
     INSERT INTO alert (body) SELECT ${alertOf('alert.ended')} FROM ended WHERE $2`,
    [keyOf(trouble), alert],
  );
}

export async function listTroubles(sql: Sql): Promise<(Trouble & { since: Date })[]> {
  const rows = await sql.query<{ doc: Trouble; since: Date }>(
    'SELECT doc, since FROM trouble ORDER BY since LIMIT 1000',
  );
  return rows.map(({ doc, since }) => ({ ...doc, since }));
}

/** Whether the source's latest failure has been neither discarded nor followed by a feed that was applied. */
export async function isFailing(sql: Sql, source: string): Promise<boolean> {
  const rows = await sql.query(
    `SELECT FROM (SELECT seq FROM message WHERE source = $1 AND state = 'failed' AND request->>'dryRun' IS DISTINCT FROM 'true'
                  ORDER BY seq DESC LIMIT 1) f
     WHERE NOT EXISTS (SELECT FROM message WHERE source = $1 AND seq > f.seq AND state IN ('applied', 'undone'))`,
    [source],
  );
  return rows.length > 0;
}

/** Seconds since the source itself last sent something, or since we first listened for it. */
export async function silenceOf(sql: Sql, source: string): Promise<number> {
  const [row] = await sql.query<{ seconds: number }>(
    `WITH first AS (INSERT INTO setting VALUES ('watching ' || $1, now()) ON CONFLICT DO NOTHING)
     SELECT extract(epoch FROM now() - coalesce(
       (SELECT received_at FROM message WHERE source = $1 AND request->>'undoOf' IS NULL AND request->>'replayOf' IS NULL
          AND request->>'dryRun' IS DISTINCT FROM 'true' ORDER BY seq DESC LIMIT 1),
       (SELECT value::timestamptz FROM setting WHERE name = 'watching ' || $1), now()))::float8 AS seconds`,
    [source],
  );
  return row?.seconds ?? 0;
}

/** Whether the receiver has been down, or a delivery has been refused, for that long; or one was given up. */
export async function isTargetFailing(sql: Sql, target: string, seconds: number): Promise<boolean> {
  const rows = await sql.query(
    `SELECT FROM target WHERE name = $1 AND (failing_since < now() - make_interval(secs => $2) OR EXISTS (
       SELECT FROM delivery WHERE target = $1 AND (state = 'failed' OR (state = 'pending' AND attempts > 0))
         AND (state = 'failed' OR first_attempt_at < now() - make_interval(secs => $2))))`,
    [target, seconds],
  );
  return rows.length > 0;
}

export async function nextAlert(sql: Sql): Promise<Alert | undefined> {
  return (
    await sql.query<Alert>('SELECT id, body, attempts, due_at <= now() AS due FROM alert ORDER BY id LIMIT 1')
  )[0];
}

export async function finishAlert(sql: Sql, id: number, retryInSeconds?: number): Promise<void> {
  if (retryInSeconds === undefined) await sql.query('DELETE FROM alert WHERE id = $1', [id]);
  else
    await sql.query(
      'UPDATE alert SET attempts = attempts + 1, due_at = now() + make_interval(secs => $2) WHERE id = $1',
      [id, retryInSeconds],
    );
}
