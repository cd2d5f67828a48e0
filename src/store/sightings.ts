import type { Row } from '../model/rows.js';
import { ANY, type Sighting } from '../model/snapshot.js';
import type { Session } from './database.js';

/** What a snapshot speaks of goes into a temporary table, so that its size does not bound the snapshot's. */
export async function startSightings(session: Session): Promise<void> {
  await session.query(`CREATE TEMPORARY TABLE sighting
    (type text, group_id text COLLATE "C", person_id text COLLATE "C", slot text COLLATE "C") ON COMMIT DROP`);
}

export async function writeSightings(session: Session, sightings: readonly Sighting[]): Promise<void> {
  await session.insert('sighting (type, group_id, person_id, slot)', sightings);
}

const LINK_ROW = `s.type = 'claim' AND s.slot = '@group'`;

/** A person or group that the snapshot lists in a membership is not absent, even with no record of its own. */
const UNSEEN: Record<Row['type'], string> = {
  claim: `SELECT doc FROM claim c WHERE source = $1 AND live
    AND NOT EXISTS (SELECT FROM sighting s WHERE s.type = 'claim' AND s.group_id = c.group_id AND s.person_id = c.person_id AND s.slot = c.slot)
    AND NOT EXISTS (SELECT FROM sighting s WHERE s.slot = '${ANY}' AND s.group_id = c.group_id AND s.person_id = c.person_id)
    AND NOT EXISTS (SELECT FROM sighting s WHERE s.person_id = '${ANY}' AND s.group_id = c.group_id)
    AND NOT EXISTS (SELECT FROM sighting s WHERE s.group_id = '${ANY}' AND s.person_id = c.person_id)`,
  person: `SELECT doc FROM entity e WHERE source = $1 AND type = 'person' AND NOT moved
    AND coalesce(standing, '') NOT IN ('deleted', 'absent')
    AND NOT EXISTS (SELECT FROM sighting s WHERE s.person_id = e.id AND NOT (${LINK_ROW}))`,
  group: `SELECT doc FROM entity e WHERE source = $1 AND type = 'group' AND NOT moved
    AND coalesce(standing, '') NOT IN ('deleted', 'absent')
    AND NOT EXISTS (SELECT FROM sighting s WHERE s.group_id = e.id)
    AND NOT EXISTS (SELECT FROM sighting s WHERE s.person_id = e.id AND ${LINK_ROW})`,
};

/** The source's rows of one type that are in use and that the snapshot did not speak of. */
export async function* unseenRows(
  session: Session,
  source: string,
  type: Row['type'],
): AsyncGenerator<Row[]> {
  // Neither table's statistics know this transaction's rows, and a nested loop over both would never end.
  await session.query('SET LOCAL enable_nestloop = off');
  let first = true;
  for await (const page of session.pages<{ doc: Row }>(UNSEEN[type], [source], 2000)) {
    if (first) await session.query('RESET enable_nestloop');
    first = false;
    yield page.map((row) => row.doc);
  }
  if (first) await session.query('RESET enable_nestloop');
}
