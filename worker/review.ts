import type { Gateway } from '../src/gateway/gateway.js';
import { type Change, effectOf, takesAccess } from '../src/model/changes.js';
import { countIn, type Guard, holdReason } from '../src/model/guard.js';
import { countChange, noChanges } from '../src/store/changes.js';
import type { Session } from '../src/store/database.js';
import { liveByTerm } from '../src/store/enrolments.js';
import { loadPairs } from '../src/store/load-pairs.js';
import type { Message, StoredReport } from '../src/store/messages.js';
import { appendPreview, clearPreview } from '../src/store/previews.js';
import { compare, pairsOf } from './publish.js';

/** What publishing would change, as seen from inside the transaction that folded the message. */
async function* wouldChange(
  gateway: Gateway,
  session: Session,
  message: Message,
  atRisk: boolean,
): AsyncGenerator<Change[]> {
  const [calendar, done] = [gateway.calendar(), new Set<string>()];
  for await (const pairs of pairsOf(session, message.seq, { atRisk }))
    yield (await compare(session, await loadPairs(session, pairs, done), calendar)).changes;
}

/** Why the guard holds the message, or nothing. */
export async function guardMessage(
  gateway: Gateway,
  session: Session,
  message: Message,
  guard: Guard,
  report: StoredReport,
): Promise<string | undefined> {
  const [losing, uncounted] = [new Map<string, number>(), new Map<string, number>()];
  for await (const changes of wouldChange(gateway, session, message, true)) {
    for (const { previous } of changes.filter(takesAccess)) {
      const { term = '', state, sis, lms } = previous as Change['enrolment'];
      countIn(losing, term);
      // Whatever is about to lose access counts as live, also if it is completed or is another source's.
      if (state !== 'active' || (sis?.source !== message.source && lms?.source !== message.source))
        countIn(uncounted, term);
    }
  }
  if (losing.size === 0) return undefined;
  for (const [term, live] of await liveByTerm(session, message.source)) countIn(uncounted, term, live);
  const { persons, groups, members } = report.counts;
  return holdReason(guard, losing, uncounted, {
    snapshot: report.snapshot && { records: persons + groups + members },
  });
}

/** Stores what the message would change. It goes through another connection, since this transaction is rolled back. */
export async function previewMessage(
  gateway: Gateway,
  session: Session,
  message: Message,
  report: StoredReport,
): Promise<void> {
  const counts = noChanges();
  let [written, losingAccess] = [0, 0];
  await clearPreview(gateway.db, message.seq);
  for await (const changes of wouldChange(gateway, session, message, false)) {
    for (const change of changes) countChange(counts, change);
    const shown = changes.filter((change) => effectOf(change));
    losingAccess += shown.filter(takesAccess).length;
    await gateway.db.transaction((other) => appendPreview(other, message.seq, written + 1, shown));
    written += shown.length;
  }
  Object.assign(report, { changes: counts, losingAccess });
}
