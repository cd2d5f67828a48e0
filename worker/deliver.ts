import type { Gateway } from '../src/gateway/gateway.js';
import { World } from '../src/model/world.js';
import { isUnavailable, type Session } from '../src/store/database.js';
import { withDataset } from '../src/store/dataset.js';
import { type Attempt, dueDeliveries, recordAttempts, targetsWithWork } from '../src/store/deliveries.js';
import { enrolmentsOfPersons } from '../src/store/enrolments.js';
import { failuresOf, recordDown, recordUp } from '../src/store/targets.js';
import { ViewLoader } from '../src/store/view-loader.js';
import { outcomeOfError, redact } from '../src/targets/http.js';
import type { Subscription } from '../src/targets/subscription.js';
import type { Outcome, TargetContext } from '../src/targets/target.js';
import { errandsOf, recallSections } from './errands.js';

/** The longest wait between attempts at one delivery, and between probes of a receiver that is down. */
const MAX_WAIT = { delivery: 15 * 60, receiver: 60 };

export function backoff(first: number, failures: number, most: number): number {
  // The jitter keeps deliveries that failed together from coming back together.
  return Math.min(first * 2 ** Math.min(failures, 30), Math.max(most, first)) * (1 + Math.random() / 5);
}

function contextOf(gateway: Gateway, session: Session, { name, hears, admits }: Subscription): TargetContext {
  return {
    name,
    naming: gateway.config.ecs,
    hears,
    admits,
    session,
    withDataset: (use) => withDataset(gateway.db, gateway.calendar(), use),
    async enrolmentsOf(persons, also) {
      const enrolments = [...(await enrolmentsOfPersons(session, persons)).keys()];
      const loader = new ViewLoader(session, new World());
      const sections = [...new Set([...also, ...enrolments.map((enrolment) => enrolment.section)])];
      await loader.placements(sections);
      await loader.crossLists(sections);
      await recallSections(session, loader.world, also);
      return { enrolments, world: loader.world };
    },
  };
}

/** Sends one batch and records what came of it. Says whether there was one. */
async function deliverBatch(
  gateway: Gateway,
  session: Session,
  subscription: Subscription,
): Promise<boolean> {
  const { name, target, options } = subscription;
  const deliveries = await dueDeliveries(session, name, target.batchSize);
  if (deliveries.length === 0) return false;
  const errands = await errandsOf(gateway.storeId, session, deliveries);
  const outcomes = await target
    .deliver(errands, contextOf(gateway, session, subscription))
    .catch((error: unknown) => {
      if (isUnavailable(error)) throw error;
      return errands.map((): Outcome => outcomeOfError(error));
    });

  const attempts = deliveries.flatMap(({ id, attempts: before, firstAttemptAt }, n): Attempt[] => {
    const outcome = outcomes[n];
    if (!outcome) return [];
    const answer = redact(outcome.answer, target.secrets);
    if (outcome.result === 'delivered') return [[id, 'delivered', answer, 0]];
    const expired = Date.now() - (firstAttemptAt?.getTime() ?? Date.now()) >= options.retryFor * 1000;
    // While the receiver is down, its own wait governs, so that all is sent as soon as it is back.
    const most = outcome.result === 'down' ? MAX_WAIT.receiver : MAX_WAIT.delivery;
    return [
      [
        id,
        expired ? 'failed' : 'pending',
        answer,
        Math.max(backoff(options.retryDelay, before, most), outcome.retryAfterSeconds ?? 0),
      ],
    ];
  });
  await recordAttempts(session, attempts);

  const waits = attempts.flatMap(([, state, , wait]) => (state === 'pending' ? wait : []));
  const down = outcomes.find((outcome) => outcome?.result === 'down');
  if (down) {
    const wait = Math.max(
      backoff(options.retryDelay, await failuresOf(session, name), MAX_WAIT.receiver),
      down.retryAfterSeconds ?? 0,
    );
    await recordDown(session, name, redact(down.answer, target.secrets), wait);
    // An answer may quote a person, so the log has only the fact.
    gateway.log.warn(
      { target: name, retryInSeconds: Math.round(wait) },
      'the target is down; `enrolgate targets` shows its answer',
    );
    gateway.jobs.wakeLater({ kind: 'deliver', lane: name }, wait);
  } else if (attempts.some(([, state]) => state === 'delivered')) await recordUp(session, name);
  if (waits.length > 0) gateway.jobs.wakeLater({ kind: 'deliver', lane: name }, Math.min(...waits));
  return true;
}

/** Sends a target all that is due. Each target has a lane of its own, so a dead one delays no other. */
export async function drainTarget(gateway: Gateway, name: string, stopping: AbortSignal): Promise<void> {
  const subscription = gateway.subscriptions.get(name);
  const drain = async (session: Session): Promise<void> => {
    while (subscription && !stopping.aborted && (await deliverBatch(gateway, session, subscription)));
  };
  while (subscription && (await gateway.db.inLane(`target ${name}`, drain))) {
    if (stopping.aborted || (await targetsWithWork(gateway.db, [name])).length === 0) return;
  }
}
