import type { SourceConfig } from '../src/config/rules.js';
import type { Gateway } from '../src/gateway/gateway.js';
import type { Guard } from '../src/model/guard.js';
import { BadMessage, ProblemLog } from '../src/model/problems.js';
import { ROLES } from '../src/model/roles.js';
import type { Pair } from '../src/model/rows.js';
import { countChange, countChangesOf, lastChangeId, noChanges } from '../src/store/changes.js';
import type { Session } from '../src/store/database.js';
import {
  isApproved,
  markFolded,
  type Message,
  type MessageState,
  startProcessing,
  type StoredReport,
} from '../src/store/messages.js';
import { clearPreview } from '../src/store/previews.js';
import { askForRewrite } from '../src/store/targets.js';
import { clearTouches, pairsToReaddress } from '../src/store/touches.js';
import { yieldToLaterSnapshots } from './approval.js';
import { pairsOf, publish, type Published, publishPages, wakeTargets } from './publish.js';
import { readFeed, type Reading } from './read-message.js';
import { asIfRelinked, relink } from './relink.js';
import { guardMessage, previewMessage } from './review.js';
import { emptyReport, settleFailure, settleMessage, withProblems } from '../src/gateway/settle.js';
import { readUndo } from './undo.js';
import { ViewEditor } from './view-editor.js';

/** Thrown to roll back a message that was read only to see what it would do. */
class Withheld extends Error {
  constructor(readonly state: MessageState) {
    super(state);
  }
}

export function guardOf({ config }: Gateway, source: SourceConfig): Guard | undefined {
  return (source.guard ?? config.guard) || undefined;
}

/** Whether changing so many pairs could make the guard hold a message that is no snapshot. */
export function couldTrip(guard: Guard | undefined, pairs: number): boolean {
  return guard !== undefined && pairs * ROLES.length > guard.count;
}

/**
 * Folds the message into its source's view, whole or not at all. A small one is published and settled in the same
 * transaction, and then this returns what was published.
 */
async function fold(reading: Reading): Promise<Published | undefined> {
  const { gateway, session, editor, message, report, problems } = reading;
  const { request, seq } = message;
  // An undo also takes back the moves of other sources' claims.
  const sources = request.undoOf ? Object.keys(gateway.config.sources).sort() : [message.source];
  for (const source of sources) await session.lock(`view ${source}`);
  try {
    await (request.undoOf ? readUndo(reading) : readFeed(reading));
    if (isApproved(message)) await yieldToLaterSnapshots(reading);
  } finally {
    await editor.settle();
  }

  const exempt = request.undoOf !== undefined || isApproved(message);
  const guard = exempt ? undefined : guardOf(gateway, reading.source);
  const guarded =
    guard && (report.snapshot ? editor.atRisk > 0 : couldTrip(guard, editor.atRisk)) ? guard : undefined;
  const touchesOnlyPairs = !editor.spilled && editor.entities === 0 && !editor.regrouped;
  if (!guarded && !request.dryRun && touchesOnlyPairs) {
    const published = await publish(
      gateway,
      session,
      editor.touches.map(([, group, person]): Pair => [group, person]),
      () => seq,
    );
    const changes = noChanges();
    for (const change of published.changes) countChange(changes, change);
    await settleMessage(gateway, session, message, 'applied', withProblems({ ...report, changes }, problems));
    return published;
  }

  await editor.storeTouches();
  report.relink = editor.entities > 0;
  const review = async (): Promise<void> => {
    report.hold = guarded && (await guardMessage(gateway, session, message, guarded, report));
    if (!report.hold && !request.dryRun) return;
    await previewMessage(gateway, session, message, report);
    throw new Withheld(request.dryRun ? 'discarded' : 'held');
  };
  if (guarded ?? request.dryRun)
    await (report.relink ? asIfRelinked(gateway, session, message, review) : review());
  await markFolded(session, seq, withProblems(report, problems));
  return undefined;
}

/** Takes a message from wherever a crash left it to its final state. */
export async function applyMessage(
  gateway: Gateway,
  session: Session,
  message: Message,
  source: SourceConfig,
): Promise<void> {
  const { seq, request } = message;
  let report = message.report as StoredReport;
  if (!message.folded) {
    if (!(await startProcessing(session, seq))) return;
    if (message.report) await clearPreview(session, seq);
    const { courseUrlTemplate } = gateway.config.ecs;
    const editor = new ViewEditor(session, seq, {
      journal: !request.undoOf && !request.dryRun,
      courseUrlTemplate,
    });
    const reading: Reading = {
      gateway,
      session,
      editor,
      message,
      source,
      problems: new ProblemLog(),
      report: emptyReport(),
    };
    try {
      const published = await session.transaction(() => fold(reading));
      if (published) return wakeTargets(gateway, published);
      report = withProblems(reading.report, reading.problems);
    } catch (error) {
      if (error instanceof BadMessage)
        return session.transaction(() =>
          settleFailure(gateway, session, message, error.problem, reading.report.format),
        );
      if (!(error instanceof Withheld)) throw error;
      return session.transaction(() =>
        settleMessage(gateway, session, message, error.state, withProblems(reading.report, reading.problems)),
      );
    }
  }

  // These steps bear repeating: after a crash they find the part that was done unchanged.
  if (report.relink) await relink(gateway, session, message);
  const lastChange = await lastChangeId(session);
  await publishPages(gateway, session, pairsOf(session, seq, { inTransaction: false }), seq);
  const subscriptions = [...gateway.subscriptions.values()];
  if (subscriptions.some(({ addressing }) => addressing))
    await publishPages(gateway, session, pairsToReaddress(session, seq, lastChange), seq);
  const toRewrite = subscriptions.filter(({ target }) => report.relink && 'rewrite' in target);
  await session.transaction(async () => {
    await askForRewrite(
      session,
      toRewrite.map(({ name }) => name),
    );
    await clearTouches(session, seq);
    await settleMessage(gateway, session, message, 'applied', {
      ...report,
      changes: await countChangesOf(session, seq),
    });
  });
}
