import { leaveForward } from './moves.js';
import { revert, same } from './patch.js';
import { type Claim, type Edit, type EntityRow, FORWARD, isMembership, type Row } from './rows.js';
import type { World } from './world.js';

function restored(before: Row, after: Row, current: Row): Row {
  const untouched = current.message === after.message;
  if (untouched) return before;
  const fields = revert<object>(before.fields, after.fields, current.fields) ?? {};
  if (current.type !== 'claim') {
    const [was, is] = [before, after] as [EntityRow, EntityRow];
    const steady = current.standing === is.standing && current.absentSince === is.absentSince;
    return { ...current, fields, ...(steady && { standing: was.standing, absentSince: was.absentSince }) };
  }
  const [{ state, said, since, line, outright }, is] = [before, after] as [Claim, Claim];
  const steady = current.since === is.since && current.state === is.state;
  return { ...current, fields, ...(steady && { state, said, since, line, outright }) };
}

/**
 * Takes back edits, last first, except where a later message has changed the same field or status.
 * @param undo the number of the message that undoes them
 * @returns how many edits were left, in whole or in part, for that reason
 */
export function undoEdits(world: World, edits: readonly Edit[], undo: number): number {
  let kept = 0;
  const moves: Row[] = [];
  for (const { before, after } of edits.toReversed()) {
    const current = world.find((after ?? before) as Row);
    if (current && current.message !== after?.message) kept++;
    if (!after) {
      if (before && !current) world.put({ ...before, repeated: undo });
    } else if (!current) continue;
    else if (before) {
      const row = restored(before, after, current);
      if (!same(row, current)) world.put({ ...row, repeated: undo });
    } else if (current.message === after.message) world.remove(current);
    if (after?.movedTo !== undefined && world.find(after)?.movedTo === undefined) moves.push(after);
  }
  for (const move of moves) if (move.type !== 'claim') moveIdBack(world, move);
  for (const move of moves) if (move.type === 'claim') moveClaimsBack(world, move, edits);
  return kept;
}

/** The new id becomes a name of the old, which brings other sources' enrolments back too. */
function moveIdBack(world: World, forward: EntityRow): void {
  const to = forward.movedTo as string;
  if (!world.directory(forward.type).own(to, forward.source))
    world.put({ ...forward, id: to, movedTo: forward.id });
}

/** What has been said under the new id since then goes back with it. */
function moveClaimsBack(world: World, forward: Claim, edits: readonly Edit[]): void {
  const [group, person] = forward.movedTo ?? [forward.group, forward.person];
  const arrived = (claim: Claim): boolean =>
    edits.some(
      ({ before, after }) =>
        !before && after?.type === 'claim' && after.slot !== FORWARD && world.find(after) === claim,
    );
  for (const claim of world.claims(group, person)) {
    if (claim.source !== forward.source || !isMembership(claim) || !arrived(claim)) continue;
    world.remove(claim);
    world.put({ ...claim, group: forward.group, person: forward.person });
  }
  leaveForward(world, { ...forward, group, person }, [forward.group, forward.person]);
}
