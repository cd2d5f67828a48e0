import { promisify } from 'node:util';
import { deflate, inflate } from 'node:zlib';
import type { Edit } from '../model/rows.js';
import { packEdit, unpackEdit } from './codec.js';
import type { Sql } from './database.js';

export interface JournalEntry {
  message: number;
  edits: readonly Edit[];
}

/** Adds a batch to the journal of each message. */
export async function writeJournal(sql: Sql, entries: readonly JournalEntry[]): Promise<void> {
  if (entries.length === 0) return;
  const packed = entries.map(({ edits }) => {
    const json = Buffer.from(JSON.stringify(edits.map(packEdit)));
    // JSON starts with "[" and deflated data never does, so a small entry can stay as it is.
    return json.length < 4096 ? json : promisify(deflate)(json, { level: 1 });
  });
  await sql.query(
    `INSERT INTO journal SELECT m, coalesce((SELECT max(n) + 1 FROM journal WHERE message = m), 0), edits
     FROM unnest($1::bigint[], $2::bytea[]) k(m, edits)`,
    [entries.map((entry) => entry.message), await Promise.all(packed)],
  );
}

/** A message's batches of edits, last first. */
export async function* readJournalBackwards(sql: Sql, message: number): AsyncGenerator<Edit[]> {
  for (let below = 2 ** 31 - 1; ;) {
    const [row] = await sql.query<{ n: number; edits: Buffer }>(
      'SELECT n, edits FROM journal WHERE message = $1 AND n < $2 ORDER BY n DESC LIMIT 1',
      [message, below],
    );
    if (!row) return;
    below = row.n;
    const json = row.edits[0] === 0x5b ? row.edits : await promisify(inflate)(row.edits);
    yield (JSON.parse(json.toString()) as unknown[][]).map(unpackEdit);
  }
}
