import type { Pair } from '../model/rows.js';
import { bestEcsStatus } from '../model/states.js';
import { enrolmentRecord, type EnrolmentRecord } from '../model/ucdm.js';
import { audit } from '../store/audit.js';
import type { Session } from '../store/database.js';
import {
  type Delivery,
  type DeliveryFilter,
  insertDeliveries,
  retryDeliveries,
} from '../store/deliveries.js';
import { byPair, enrolmentsOfPairs, pairsAfter } from '../store/enrolments.js';
import { setPaused, type TargetStatus, targetStatuses } from '../store/targets.js';
import type { Subscription } from '../targets/subscription.js';
import type { Gateway } from './gateway.js';
import { Refusal } from './refusal.js';

const PAGE = 2000;

export function requireTarget({ subscriptions }: Gateway, name: string): Subscription {
  const subscription = subscriptions.get(name);
  if (!subscription)
    throw new Refusal(
      404,
      `there is no such target. The targets are: ${[...subscriptions.keys()].join(', ') || 'none'}`,
    );
  return subscription;
}

export async function pause(
  gateway: Gateway,
  name: string,
  paused: boolean,
  actor: string,
): Promise<{ paused: boolean }> {
  requireTarget(gateway, name);
  await gateway.db.transaction(async (session) => {
    await setPaused(session, name, paused);
    await audit(session, actor, paused ? 'pause' : 'resume', `target ${name}`);
  });
  if (!paused) gateway.jobs.wake({ kind: 'deliver', lane: name });
  return { paused };
}

export async function retry(
  gateway: Gateway,
  filter: DeliveryFilter,
  actor: string,
): Promise<{ retried: number; superseded: number }> {
  const { targets, ...counts } = await gateway.db.session((session) =>
    session.transaction(async () => {
      const result = await retryDeliveries(session, filter);
      await audit(
        session,
        actor,
        'retry',
        `${result.retried} deliveries${filter.target ? ` to ${filter.target}` : ''}`,
      );
      return result;
    }),
  );
  for (const lane of targets) gateway.jobs.wake({ kind: 'deliver', lane });
  return counts;
}

/** Queues the current state of the pairs' enrolments, as if each were new, and counts them. Call in a transaction. */
export async function queueAsNew(
  session: Session,
  subscription: Subscription,
  pairs: readonly Pair[],
): Promise<number> {
  // Under this lock no change can come between reading an enrolment and queueing it.
  await session.lock('publish');
  const changes = [...byPair((await enrolmentsOfPairs(session, pairs)).keys()).values()].flatMap((roles) => {
    const ecs = bestEcsStatus(roles.map((role) => role.ecs));
    return roles.map((enrolment) => ({ enrolment, previous: null, ecs }));
  });
  const wanted = changes.filter((change) => subscription.wants(change));
  await insertDeliveries(
    session,
    wanted.map((change) => ({ target: subscription.name, change })),
    false,
  );
  return wanted.length;
}

/** Queues the current state of every enrolment that the target's filters admit, as if each were new. */
export async function sendCurrentState(
  gateway: Gateway,
  name: string,
  actor: string,
): Promise<{ queued: number }> {
  const subscription = requireTarget(gateway, name);
  let queued = 0;
  await gateway.db.session(async (session) => {
    await audit(session, actor, 'sync', `target ${name}`);
    let after: Pair | undefined;
    do {
      after = await session.transaction(async () => {
        const page = await pairsAfter(session, after, PAGE);
        queued += await queueAsNew(session, subscription, page);
        return page[PAGE - 1];
      });
      gateway.jobs.wake({ kind: 'deliver', lane: name });
    } while (after);
  });
  return { queued };
}

export async function listTargets(
  { db, subscriptions }: Gateway,
  most?: number,
): Promise<(TargetStatus & { type: string })[]> {
  const statuses = await targetStatuses(db, [...subscriptions.keys()], most);
  return statuses.map((status) => ({ ...status, type: subscriptions.get(status.name)?.type ?? '' }));
}

/** A delivery as the API shows it. */
export function deliveryView({
  change,
  ...delivery
}: Delivery): Omit<Delivery, 'change'> & { enrolment?: EnrolmentRecord } {
  // Retention may have removed the change of a delivery that is long done.
  return { ...delivery, enrolment: change ? enrolmentRecord(change.enrolment) : undefined };
}
