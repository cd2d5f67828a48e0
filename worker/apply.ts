import type { SourceConfig } from '../src/config/rules.js';
import { findSource } from '../src/config/sources.js';
import { errorForLog, type Gateway } from '../src/gateway/gateway.js';
import { isUnavailable, type Session } from '../src/store/database.js';
import { countFailure, type Message, nextMessages, sourcesWithWork } from '../src/store/messages.js';
import { applyMessage, couldTrip, guardOf } from './apply-message.js';
import { applyStatuses } from './apply-statuses.js';
import { settleFailure } from '../src/gateway/settle.js';

const RUN = 500;
/** A message that keeps hitting a fault of ours is failed, so that it does not block its source for ever. */
const MAX_FAILURES = 5;

/** Applies the next message, or run of statuses, and says whether there was one. */
async function applyNext(
  gateway: Gateway,
  session: Session,
  name: string,
  source: SourceConfig,
): Promise<boolean> {
  const queue = await nextMessages(session, name, RUN);
  // A folded message is finished first, even if an older one has been approved since.
  const message = queue.find((candidate) => candidate.folded) ?? queue[0];
  if (!message) return false;
  const isSimple = (candidate: (typeof queue)[number]): candidate is Message & { body: Buffer } =>
    candidate.body !== null &&
    candidate.state === 'queued' &&
    candidate.failures === 0 &&
    !couldTrip(guardOf(gateway, source), 1);
  try {
    if (message.failures >= MAX_FAILURES && !message.folded) {
      const cause = 'enrolgate failed on this message again and again, and changed nothing';
      const remedy = "Report the error in the gateway's log, then replay the message";
      await session.transaction(() =>
        settleFailure(gateway, session, message, { severity: 'error', code: 'internal', cause, remedy }),
      );
    } else if (isSimple(message)) {
      const end = queue.findIndex((candidate) => !isSimple(candidate));
      await applyStatuses(
        gateway,
        session,
        queue.slice(0, end < 0 ? undefined : end).filter(isSimple),
        source,
      );
    } else await applyMessage(gateway, session, message, source);
  } catch (error) {
    if (!isUnavailable(error)) {
      gateway.log.error(
        { message: message.id, ...errorForLog(error) },
        'applying failed; it will be tried again',
      );
      await countFailure(session, message.seq);
    }
    throw error;
  }
  return true;
}

/** Applies a source's messages in order of arrival, until there are none or the worker is stopping. */
export async function drainSource(gateway: Gateway, name: string, stopping: AbortSignal): Promise<void> {
  const source = findSource(gateway.config, name);
  const drain = async (session: Session): Promise<void> => {
    while (source && !stopping.aborted && (await applyNext(gateway, session, name, source)));
  };
  // The job for a message that came just before we left the lane found it taken, so look once more.
  while (source && (await gateway.db.inLane(`source ${name}`, drain))) {
    if (stopping.aborted || (await sourcesWithWork(gateway.db, [name])).length === 0) return;
  }
}
