import { type Pair, pairKey } from '../model/rows.js';
import { bestEcsStatus } from '../model/states.js';
import { enrolmentRecord, type EnrolmentRecord } from '../model/ucdm.js';
import { audit } from '../store/audit.js';
import {
  type Delivery,
  type DeliveryFilter,
  insertDeliveries,
  retryDeliveries,
} from '../store/deliveries.js';
import { byPair, type EnrolmentKey, enrolmentsOfPairs, listEnrolments } from '../store/enrolments.js';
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
    let after: EnrolmentKey | undefined;
    do {
      after = await session.transaction(async () => {
        // Under this lock no change can come between reading an enrolment and queueing it.
        await session.lock('publish');
        const page = await listEnrolments(session, { after }, PAGE);
        const pairs = [...byPair(page).values()].map(([first]): Pair => [
          first?.section ?? '',
          first?.person ?? '',
        ]);
        const roles = byPair((await enrolmentsOfPairs(session, pairs)).keys());
        const changes = page.map((enrolment) => {
          const statuses =
            roles.get(pairKey(enrolment.section, enrolment.person))?.map((role) => role.ecs) ?? [];
          return { enrolment, previous: null, ecs: bestEcsStatus(statuses) };
        });
        const wanted = changes.filter((change) => subscription.wants(change));
        await insertDeliveries(
          session,
          wanted.map((change) => ({ target: name, change })),
          false,
        );
        queued += wanted.length;
        const last = page[PAGE - 1];
        return last && [last.section, last.person, last.role];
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
