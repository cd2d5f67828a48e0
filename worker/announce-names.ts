import type { Gateway } from '../src/gateway/gateway.js';
import { queueAsNew } from '../src/gateway/target-actions.js';
import type { Session } from '../src/store/database.js';
import { pairsOfRenamed } from '../src/store/touches.js';
import type { Subscription } from '../src/targets/subscription.js';

export function nameFollowers({ subscriptions }: Gateway): Subscription[] {
  return [...subscriptions.values()].filter(({ target }) => target.followsNames);
}

/**
 * A receiver that knows a person only by login or e-mail address hears of their enrolments again when that changes.
 * @param lastChange the last change before the message was published. Later ones carry the new name anyway.
 */
export async function announceNames(
  gateway: Gateway,
  session: Session,
  message: number,
  lastChange: number,
): Promise<void> {
  const followers = nameFollowers(gateway);
  if (followers.length === 0) return;
  for await (const pairs of pairsOfRenamed(session, message, lastChange)) {
    for (const subscription of followers) {
      await session.transaction(() => queueAsNew(session, subscription, pairs));
      gateway.jobs.wake({ kind: 'deliver', lane: subscription.name });
    }
  }
}
