import { familyOf } from './cross-lists.js';
import { type Match, matchCourse, matchPerson, stillLoose } from './match.js';
import { moveEntity } from './moves.js';
import { applyPatch, same } from './patch.js';
import { BadRecord, type Problem, quote, type ReportProblem } from './problems.js';
import { References } from './references.js';
import {
  type Claim,
  type EntityRow,
  isMembership,
  lastHeard,
  LINK,
  NO_ROLE,
  type Origin,
  type Pair,
  pairKey,
  rolesHeld,
  type Row,
} from './rows.js';
import { hasLeft, isChartStep, STATES } from './states.js';
import type {
  EntityStatement,
  LinkStatement,
  MemberStatement,
  Statement,
  StatusStatement,
} from './statements.js';
import type { World } from './world.js';

export interface FoldOptions {
  requireReferences?: boolean;
  /** Blackboard's Move Cross-listed Enrollment. On unless false. */
  moveCrossListed?: boolean;
  courseUrlTemplate?: string;
  /** Stamp the rows that the message repeats unchanged, so that an older held message spares them. */
  noteRepeats?: boolean;
}

/** Told of everything that the message speaks of, changed or not, under its current id. */
export interface Witness {
  saw(row: Row): void;
  rejected(statement: Statement & { type: 'rejected' }, world: World): void;
  covers(statement: Statement & { type: 'covers' }, world: World): void;
}

export interface FoldCounts {
  persons: number;
  groups: number;
  members: number;
  rejected: number;
  /** Statements of an approved message that a later message has overtaken. */
  overtaken: number;
}

type Said = Pick<MemberStatement, 'state' | 'said' | 'line' | 'fields' | 'outright'>;
type Identity = Pick<Claim, 'slot' | 'role' | 'sourceRole' | 'crossList' | 'loose'>;

/** Folds the statements of one message into its source's view. */
export class Fold {
  readonly counts: FoldCounts = { persons: 0, groups: 0, members: 0, rejected: 0, overtaken: 0 };
  readonly references = new References();
  private file: string | undefined;
  private waiting: MemberStatement[] | undefined = [];
  private readonly waitingPairs = new Set<string>();

  constructor(
    /** The service swaps this for each batch. */
    public world: World,
    readonly origin: Origin,
    readonly options: FoldOptions,
    private readonly onProblem: ReportProblem,
    private readonly witness?: Witness,
  ) {}

  apply(statement: Statement): void {
    switch (statement.type) {
      case 'person':
      case 'group':
        return this.define(statement);
      case 'member':
        return this.enrol(statement);
      case 'link':
        return this.link(statement);
      case 'status':
        return this.status(statement);
      case 'file':
        this.file = this.references.file = statement.name;
        return;
      case 'covers':
        return this.witness?.covers(statement, this.world);
      case 'rejected':
        this.counts.rejected++;
        return this.witness?.rejected(statement, this.world);
    }
  }

  /** At the end of the message: the statements that waited for a definition. Apply them, then `finish`. */
  takeWaiting(): MemberStatement[] {
    const waiting = this.waiting ?? [];
    this.waiting = undefined;
    return waiting;
  }

  finish(): void {
    for (const [, , warning] of this.references.undefinedIds()) this.report(warning);
  }

  pairOf({ group, person }: MemberStatement): Pair {
    const { references, world } = this;
    return [references.current(world, 'group', group), references.current(world, 'person', person)];
  }

  private report(problem: Problem): void {
    this.onProblem({ file: this.file, ...problem });
  }

  private define(statement: EntityStatement): void {
    const { world, origin } = this;
    const { type, line, formerIds = [] } = statement;
    const directory = world.directory(type);
    this.counts[type === 'person' ? 'persons' : 'groups']++;
    let id = directory.current(statement.id);
    // A change of id that is taken back.
    if (formerIds.some((former) => directory.current(former) === id)) id = statement.id;
    if (id !== statement.id) {
      const cause = `the id has been changed to ${quote(id)}; applied to that record`;
      this.report({ severity: 'warning', code: 'former-id', line, record: `${type} ${statement.id}`, cause });
    }
    const before = directory.own(id, origin.source);
    if (before && this.isOvertaken(before)) return;
    for (const former of formerIds) {
      const from = directory.current(former);
      if (from === id) continue;
      moveEntity(world, origin, type, from, id);
      this.references.moved(type, from);
    }
    const old = directory.own(id, origin.source);
    const row = {
      type,
      source: origin.source,
      side: origin.side,
      message: old?.message ?? origin.message,
      repeated: old?.repeated,
      id,
      issuer: statement.issuer ?? old?.issuer,
      formerIds: old?.formerIds,
      standing: statement.standing,
      fields: applyPatch<object>(old?.fields, statement.fields),
    } as EntityRow;
    this.references.defined(type, id);
    this.save(old, row);
  }

  private enrol(statement: MemberStatement): void {
    const pair = this.pairOf(statement);
    const [group, person] = pair;
    if (this.options.requireReferences && !this.checkReferences(statement, pair)) return;
    const own = this.ownClaims(group, person);
    if (statement.exclusive && !hasLeft(statement.state) && !this.leaveSiblings(statement, pair)) return;
    this.counts.members++;
    this.references.refer(this.world, 'group', group, statement.line);
    this.references.refer(this.world, 'person', person, statement.line);

    const targets = this.targetsOf(statement, own);
    for (const target of targets) this.claim(pair, target, statement);
    for (const other of own) {
      if (targets.some((target) => target.slot === other.slot)) continue;
      if (other.slot === NO_ROLE) this.world.remove(other);
      else if (statement.exclusive) this.withdraw(other, 'role replaced', statement.line);
    }
  }

  /** The claims that a statement is about. */
  private targetsOf(statement: MemberStatement, own: readonly Claim[]): readonly Identity[] {
    const { role, sourceRole, state, fields } = statement;
    if (role === undefined) {
      const held = rolesHeld(own);
      return held.length > 0 ? held : [{ slot: 'Student', role: 'Student' }];
    }
    const slot = role === 'NoData' ? `NoData:${fields.roletype ?? sourceRole?.toLowerCase()}` : role;
    // Drops often leave out the subrole that told an assistant from an instructor, and must still arrive.
    if (state !== 'active' && fields.roletype && !fields.subrole && !own.some((c) => c.slot === slot)) {
      const meant = own.filter((c) => c.fields.roletype === fields.roletype && c.since < this.origin.message);
      if (meant.length > 0) return meant;
    }
    return [{ slot, role, sourceRole }];
  }

  private checkReferences(statement: MemberStatement, [group, person]: Pair): boolean {
    const { references, world } = this;
    const missing = !references.isDefined(world, 'group', group)
      ? `group ${quote(group)}`
      : !references.isDefined(world, 'person', person) && `person ${quote(person)}`;
    const key = pairKey(group, person);
    if (this.waiting && (missing || this.waitingPairs.has(key))) {
      this.waiting.push(statement);
      this.waitingPairs.add(key);
      return false;
    }
    if (!missing) return true;
    const remedy = 'Send its record first, or turn requireReferences off';
    this.reject(statement, new BadRecord('unknown-reference', `${missing} is not defined`, remedy));
    return false;
  }

  /** In a merged course a person is enabled in only one child. */
  private leaveSiblings(statement: MemberStatement, [group, person]: Pair): boolean {
    const siblings = familyOf(this.world, group).filter((id) => id !== group);
    const enabled = siblings.flatMap((id) => this.ownClaims(id, person)).filter((c) => !hasLeft(c.state));
    if (enabled[0] && this.options.moveCrossListed === false) {
      const cause = `the person is already enabled in ${quote(enabled[0].group)} of the same merged course`;
      const remedy = 'Disable that membership first, or turn moveCrossListed on';
      this.reject(statement, new BadRecord('cross-listed', cause, remedy));
      // A snapshot that failed to move the person must not take the old seat away as well.
      for (const claim of enabled) this.witness?.saw(claim);
      return false;
    }
    if (enabled.some((claim) => this.isOvertaken(claim))) return false;
    for (const claim of enabled) this.withdraw(claim, 'moved within a merged course', statement.line);
    return true;
  }

  private link(statement: LinkStatement): void {
    const { world, references } = this;
    const { line, state, crossList, fields } = statement;
    const child = references.current(world, 'group', statement.child);
    const group = statement.group && references.current(world, 'group', statement.group);
    if (statement.exclusive) {
      for (const other of world.claimsOfMember(child)) {
        const mine = other.slot === LINK && other.source === this.origin.source;
        if (mine && other.crossList && other.group !== group) this.withdraw(other, 'link replaced', line);
      }
    } else this.counts.members++;
    if (!group) return;
    references.refer(world, 'group', child, line);
    this.claim([group, child], { slot: LINK, crossList }, { line, state, said: state, fields });
  }

  private status({ reference, line, state, said }: StatusStatement): void {
    const course = matchCourse(this.world, reference, this.options.courseUrlTemplate);
    const person = matchPerson(this.world, reference);
    const record = `status of ${reference.person} in ${reference.course ?? reference.url}`;
    const warn = (code: string, cause: string, remedy?: string): void =>
      this.report({ severity: 'warning', code, line, record, cause, remedy });
    const check = (what: string, { matched, rivals }: Match): void => {
      const kept = "kept under the event's own ids";
      if (rivals) {
        const cause = `the ${what} matches ${rivals.slice(0, 5).map(quote).join(' and ')}; ${kept}`;
        warn(`ambiguous-${what}`, `ambiguous match: ${cause}`, 'Make the value unique in the SIS');
      } else if (!matched)
        warn(`unmatched-${what}`, `the ${what} is not known; ${kept} until the SIS sends it`);
    };
    check('course', course);
    check('person', person);
    this.counts.members++;

    const held = rolesHeld(this.ownClaims(course.id, person.id));
    const [from, to] = [held[0] ? STATES[held[0].state].ecs : ('none' as const), STATES[state].ecs];
    if (!isChartStep(from, to))
      warn('outside-chart', `${from} to ${to} is outside the ECS state chart; applied`);
    const loose = stillLoose(reference, course, person);
    const identities: readonly Identity[] = held.length > 0 ? held : [{ slot: NO_ROLE }];
    for (const identity of identities) {
      const claimed = identity.slot === NO_ROLE ? { slot: NO_ROLE, loose } : identity;
      this.claim([course.id, person.id], claimed, { line, state, said, outright: true, fields: {} });
    }
  }

  private ownClaims(group: string, person: string): readonly Claim[] {
    const claims = this.world.claims(group, person);
    return claims.length === 0
      ? claims
      : claims.filter((c) => c.source === this.origin.source && isMembership(c));
  }

  private claim([group, person]: Pair, identity: Identity, said: Said): void {
    const { source, side, message } = this.origin;
    const { slot } = identity;
    const old = this.world.claims(group, person).find((c) => c.source === source && c.slot === slot);
    if (old && this.isOvertaken(old)) return;
    const steady = old?.state === said.state ? old : undefined;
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
    };
    if (old?.repeated) claim.repeated = old.repeated;
    if (said.outright) claim.outright = true;
    if (identity.sourceRole) claim.sourceRole = identity.sourceRole;
    if (identity.crossList) claim.crossList = true;
    if (identity.loose) claim.loose = identity.loose;
    this.save(old, claim);
  }

  private withdraw(claim: Claim, said: string, line: number): void {
    if (hasLeft(claim.state)) return;
    this.claim([claim.group, claim.person], claim, { state: 'withdrawn', said, line, fields: {} });
  }

  private save(old: Row | undefined, row: Row): void {
    const { message } = this.origin;
    this.witness?.saw(row);
    if (!old || !same(old, row)) {
      row.message = message;
      this.world.put(row);
    } else if (this.options.noteRepeats && lastHeard(old) < message)
      this.world.put({ ...old, repeated: message });
  }

  /** Only an approved message is older than a row that it meets. */
  private isOvertaken(row: Row): boolean {
    if (lastHeard(row) <= this.origin.message) return false;
    this.counts.overtaken++;
    this.witness?.saw(row);
    return true;
  }

  private reject({ line, group, person }: MemberStatement, error: BadRecord): void {
    this.report(error.at({ line, record: `member ${person} in ${group}` }));
    this.apply({ type: 'rejected', of: 'member', line, group, person });
  }
}
