import { applyPatch, same } from './patch.js';
import { type Claim, isMembership, lastHeard, type Origin, type Pair, type Row } from './rows.js';
import { hasLeft } from './states.js';
import type { MemberStatement } from './statements.js';
import type { World } from './world.js';

export type Said = Pick<MemberStatement, 'state' | 'said' | 'line' | 'fields' | 'outright'>;
export type Identity = Pick<Claim, 'slot' | 'role' | 'sourceRole' | 'crossList' | 'loose' | 'ref'>;

function isRepeat(claim: Claim, identity: Identity, said: Said): boolean {
  const isPlain = !(claim.loose ?? identity.loose ?? claim.crossList ?? identity.crossList);
  return (
    isPlain &&
    claim.role === identity.role &&
    claim.sourceRole === identity.sourceRole &&
    claim.outright === said.outright &&
    same(claim.fields, said.fields)
  );
}

/** Writes rows in the name of one message. It writes only what changes, and never over a later message. */
export class Author {
  /** Statements of an approved message that a later message has overtaken. */
  overtaken = 0;

  constructor(
    /** The service swaps this for each batch. */
    public world: World,
    readonly origin: Origin,
    /** Stamp the rows that the message repeats unchanged, so that an older held message spares them. */
    private readonly noteRepeats: boolean,
    /** Told of every row that the message speaks of, changed or not. */
    readonly saw: (row: Row) => void,
  ) {}

  ownClaims(group: string, person: string): readonly Claim[] {
    const claims = this.world.claims(group, person);
    return claims.length === 0
      ? claims
      : claims.filter((claim) => claim.source === this.origin.source && isMembership(claim));
  }

  claim({ 0: group, 1: person }: Pair, identity: Identity, said: Said): void {
    const { source, side, message } = this.origin;
    const { slot } = identity;
    const old = this.world.claims(group, person).find((c) => c.source === source && c.slot === slot);
    if (old && this.isOvertaken(old)) return;
    const steady = old?.state === said.state ? old : undefined;
    // Nearly all of a nightly snapshot says again what is known.
    if (steady && isRepeat(steady, identity, said)) return this.save(steady, steady);
    const claim: Claim = {
      type: 'claim',
      source,
      side,
      message: old?.message ?? message,
      group,
      person,
      slot,
      role: identity.role,
      state: said.state,
      said: steady?.said ?? said.said,
      since: steady?.since ?? message,
      line: steady?.line ?? said.line,
      fields: applyPatch(old?.fields, said.fields),
      outright: said.outright,
      ref: identity.ref,
    };
    if (old?.repeated) claim.repeated = old.repeated;
    if (identity.sourceRole) claim.sourceRole = identity.sourceRole;
    if (identity.crossList) claim.crossList = true;
    if (identity.loose) claim.loose = identity.loose;
    this.save(old, claim);
  }

  withdraw(claim: Claim, said: string, line: number): void {
    if (!hasLeft(claim.state))
      this.claim([claim.group, claim.person], claim, { state: 'withdrawn', said, line, fields: {} });
  }

  save(old: Row | undefined, row: Row): void {
    const { message } = this.origin;
    this.saw(row);
    if (!old || !same(old, row)) {
      row.message = message;
      this.world.put(row);
    } else if (this.noteRepeats && lastHeard(old) < message) this.world.put({ ...old, repeated: message });
  }

  /** Only an approved message is older than a row that it meets. */
  isOvertaken(row: Row): boolean {
    if (lastHeard(row) <= this.origin.message) return false;
    this.overtaken++;
    this.saw(row);
    return true;
  }
}
