import type { Change } from '../model/changes.js';
import { changeWithId } from './changes.js';
import { decodeChange, encodeChange } from './codec.js';
import { columns, type Session, type Sql } from './database.js';

export const DELIVERY_STATES = ['pending', 'delivered', 'failed', 'superseded'] as const;
export type DeliveryState = (typeof DELIVERY_STATES)[number];

export interface NewDelivery {
  target: string;
  change: Change;
  /** Its id in the change log, if it is there. */
  changeId?: number;
}

export interface Delivery {
  id: number;
  target: string;
  /** The enrolment's key now. It differs from the change's after a change of id. */
  section: string;
  person: string;
  role: string;
  changeId: number | null;
  change: Change;
  state: DeliveryState;
  createdAt: Date;
  dueAt: Date;
  attempts: number;
  firstAttemptAt: Date | null;
  /** The last ten attempts. */
  log: { at: string; answer: string }[];
}

const FIELDS = `d.id, d.target, d.section_id AS section, d.person_id AS person, d.role, d.change AS "changeId",
  coalesce(d.doc, ${changeWithId('d.change')}) AS change, d.state, d.created_at AS "createdAt",
  d.due_at AS "dueAt", d.attempts, d.first_attempt_at AS "firstAttemptAt", d.log`;

/** The change of a delivery that is long done may be gone from the log. */
async function deliveries(sql: Sql, text: string, values: unknown[]): Promise<Delivery[]> {
  const rows = await sql.query<Omit<Delivery, 'change'> & { change: string | null }>(text, values);
  return rows.map((row) => ({ ...row, change: (row.change && decodeChange(row.change)) as Change }));
}

/**
 * Call under the publishing lock, which puts the deliveries of each enrolment in order.
 * @param urgent they are not part of a bulk load, and go ahead of one: by being due since yesterday
 */
export async function insertDeliveries(
  session: Session,
  deliveries: readonly NewDelivery[],
  urgent: boolean,
): Promise<void> {
  // A minute's lead keeps them due even if this machine's clock is ahead of the database's.
  const due = new Date(Date.now() - (urgent ? 86_400_000 : 60_000)).toISOString();
  await session.insert(
    'delivery (target, change, doc, section_id, person_id, role, due_at)',
    deliveries.map(({ target, change, changeId }) => {
      const { section, person, role } = change.enrolment;
      return [
        target,
        changeId,
        changeId === undefined ? encodeChange(change) : null,
        section,
        person,
        role,
        due,
      ];
    }),
  );
}

/** After a change of id, what is still owed under the old key keeps its place in line under the new. */
export async function rekeyDeliveries(sql: Sql, changes: readonly Change[]): Promise<void> {
  if (changes.length === 0) return;
  await sql.query(
    `UPDATE delivery d SET section_id = k.g2, person_id = k.p2, role = k.r2
     FROM unnest($1::text[], $2::text[], $3::text[], $4::text[], $5::text[], $6::text[]) k(g, p, r, g2, p2, r2)
     WHERE d.person_id = k.p AND d.section_id = k.g AND d.role = k.r AND d.state IN ('pending', 'failed')`,
    columns(
      changes.map(({ previous: was, enrolment: is }) => [
        was?.section,
        was?.person,
        was?.role,
        is.section,
        is.person,
        is.role,
      ]),
      6,
    ),
  );
}

/** A delivery may go when it is due and is the oldest pending one of its person and section. */
const SENDABLE = `d.state = 'pending' AND d.due_at <= now() AND (
  SELECT e.id FROM delivery e WHERE e.person_id = d.person_id AND e.section_id = d.section_id AND e.target = d.target
    AND e.id < d.id AND e.state || '' = 'pending' LIMIT 1) IS NULL`;

const READY = 'NOT t.paused AND (t.retry_at IS NULL OR t.retry_at <= now())';

export async function dueDeliveries(sql: Sql, target: string, limit: number): Promise<Delivery[]> {
  return deliveries(
    sql,
    `SELECT ${FIELDS} FROM (
       SELECT * FROM delivery d WHERE d.target = $1 AND ${SENDABLE} AND EXISTS (SELECT FROM target t WHERE t.name = $1 AND ${READY})
       ORDER BY d.due_at, d.id LIMIT $2) d`,
    [target, limit],
  );
}

export async function targetsWithWork(sql: Sql, targets: readonly string[]): Promise<string[]> {
  const rows = await sql.query<{ name: string }>(
    `SELECT t.name FROM target t WHERE t.name = ANY($1) AND ${READY}
       AND (SELECT d.id FROM delivery d WHERE d.target = t.name AND ${SENDABLE} ORDER BY d.due_at, d.id LIMIT 1) IS NOT NULL`,
    [targets],
  );
  return rows.map((row) => row.name);
}

export type Attempt = readonly [id: number, state: DeliveryState, answer: string, retryInSeconds: number];

export async function recordAttempts(sql: Sql, attempts: readonly Attempt[]): Promise<void> {
  if (attempts.length === 0) return;
  await sql.query(
    `UPDATE delivery d SET state = a.state, attempts = attempts + 1, first_attempt_at = coalesce(first_attempt_at, now()),
       due_at = now() + make_interval(secs => a.wait),
       log = CASE WHEN jsonb_array_length(log) < 10 THEN log ELSE log - 0 END || jsonb_build_object('at', now(), 'answer', a.answer)
     FROM unnest($1::bigint[], $2::text[], $3::text[], $4::float8[]) a(id, state, answer, wait) WHERE d.id = a.id AND d.id = ANY($1)`,
    columns(attempts, 4),
  );
}

export interface DeliveryFilter {
  id?: number;
  target?: string;
  /** `retrying` is pending after at least one attempt. */
  state?: DeliveryState | 'retrying';
  person?: string;
  section?: string;
}

function where({ id, target, state, person, section }: DeliveryFilter): [string, unknown[]] {
  const text = `($1::bigint IS NULL OR d.id = $1) AND ($2::text IS NULL OR d.target = $2)
    AND ($3::text IS NULL OR d.state = $3) AND (NOT $4 OR d.attempts > 0)
    AND ($5::text IS NULL OR d.person_id = $5) AND ($6::text IS NULL OR d.section_id = $6)`;
  return [
    text,
    [id, target, state === 'retrying' ? 'pending' : state, state === 'retrying', person, section],
  ];
}

/** Newest first. */
export async function listDeliveries(
  sql: Sql,
  filter: DeliveryFilter,
  before: number | undefined,
  limit: number,
): Promise<Delivery[]> {
  const [text, values] = where(filter);
  return deliveries(
    sql,
    `SELECT ${FIELDS} FROM (SELECT * FROM delivery d WHERE ${text} AND ($7::bigint IS NULL OR d.id < $7) ORDER BY d.id DESC LIMIT $8) d`,
    [...values, before, limit],
  );
}

const IN_TROUBLE = `(d.state = 'failed' OR (d.state = 'pending' AND d.attempts > 0))`;

/** @param most where to stop counting */
export async function countRetryable(sql: Sql, filter: DeliveryFilter, most?: number): Promise<number> {
  const [text, values] = where(filter);
  const some = `SELECT FROM delivery d WHERE ${IN_TROUBLE} AND ${text} ORDER BY d.target, d.id LIMIT $7`;
  return (
    (await sql.query<{ count: number }>(`SELECT count(*) FROM (${some}) some_rows`, [...values, most]))[0]
      ?.count ?? 0
  );
}

/**
 * Makes failed and waiting deliveries due now. A failed one that a later delivery of the same enrolment has
 * overtaken is superseded instead, since sending it would leave the receiver with the older status.
 */
export async function retryDeliveries(
  sql: Sql,
  filter: DeliveryFilter,
): Promise<{ retried: number; superseded: number; targets: string[] }> {
  const [text, values] = where(filter);
  const [result] = await sql.query<{ retried: number; superseded: number; targets: string[] }>(
    `WITH done AS (
       UPDATE delivery d SET due_at = now(), first_attempt_at = NULL, state = CASE WHEN d.state = 'failed' AND EXISTS (
         SELECT FROM delivery e WHERE e.person_id = d.person_id AND e.section_id = d.section_id AND e.target = d.target
           AND e.role = d.role AND e.id > d.id) THEN 'superseded' ELSE 'pending' END
       WHERE ${IN_TROUBLE} AND ${text} RETURNING d.state, d.target),
     woken AS (UPDATE target SET retry_at = NULL WHERE name IN (SELECT target FROM done))
     SELECT count(*) FILTER (WHERE state = 'pending') AS retried, count(*) FILTER (WHERE state = 'superseded') AS superseded,
       coalesce(array_agg(DISTINCT target), '{}') AS targets FROM done`,
    values,
  );
  return result as { retried: number; superseded: number; targets: string[] };
}
