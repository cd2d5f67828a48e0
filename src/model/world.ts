import { distinct } from './collections.js';
import { namesOf } from './names.js';
import { applyPatch } from './patch.js';
import type { Claim, Edit, EntityRow, GroupRow, PersonRow, Row } from './rows.js';
import type { EntityType } from './statements.js';

const NONE: readonly never[] = [];

function addTo<K, V>(index: Map<K, Set<V>>, key: K, value: V): void {
  index.set(key, (index.get(key) ?? new Set<V>()).add(value));
}

/** A list of exactly the needed size, since there is one for each of millions of keys. */
function plus<R>(rest: readonly R[], row: R | undefined): readonly R[] {
  return !row ? rest : rest.length === 0 ? [row] : rest.concat([row]);
}

/** Rows from the one that counts least to the one that counts most: SIS over LMS, sent over left out, then the latest. */
export function byPrecedence<R extends EntityRow>(rows: readonly R[]): readonly R[] {
  if (rows.length < 2) return rows;
  const rank = ({ side, standing }: R): number => (side === 'sis' ? 2 : 0) + (standing === 'absent' ? 0 : 1);
  return rows.toSorted((a, b) => rank(a) - rank(b) || a.message - b.message);
}

/** The persons or the groups of all sources. */
export class Directory<R extends EntityRow> {
  readonly rows = new Map<string, readonly R[]>();
  /** Built on first use. It may list an id under a name that the id no longer has. */
  private byName?: Map<string, Set<string>>;

  /** Whether any row has ever had a standing. Most directories have none, which saves a look-up for each claim. */
  hasStandings = false;

  of(id: string): readonly R[] {
    return this.rows.get(id) ?? NONE;
  }

  own(id: string, source: string): R | undefined {
    return this.rows.get(id)?.find((row) => row.source === source);
  }

  /** The id that `id` has become, after all moves. */
  current(id: string): string {
    // The bound ends a cycle, which two sources that disagree could make.
    for (let hops = 0; hops < 32; hops++) {
      const next = byPrecedence(this.of(id)).findLast((row) => row.movedTo !== undefined)?.movedTo;
      if (next === undefined) break;
      id = next;
    }
    return id;
  }

  /** All sources' definitions of `id` as one, or nothing for a placeholder. */
  merged(id: string): R | undefined {
    const rows = byPrecedence(this.of(id));
    if (rows.some((row) => row.movedTo !== undefined)) return undefined;
    if (rows.length < 2) return rows[0];
    return rows.reduce((base, row) => ({
      ...row,
      formerIds: base.formerIds
        ? distinct([...base.formerIds, ...(row.formerIds ?? [])]).sort()
        : row.formerIds,
      fields: applyPatch<object>(base.fields, row.fields),
    }));
  }

  /** The current ids of the records that have the name. */
  named(name: string): string[] {
    if (!this.byName) {
      this.byName = new Map();
      for (const rows of this.rows.values()) for (const row of rows) this.index(row);
    }
    const ids = [...(this.byName.get(name) ?? NONE)];
    const holders = ids.filter((id) => this.of(id).some((row) => namesOf(row).includes(name)));
    return [...new Set(holders.map((id) => this.current(id)))];
  }

  set(key: R, row: R | undefined): R | undefined {
    const rows = this.of(key.id);
    const before = rows.find((other) => other.source === key.source);
    const rest = before ? rows.filter((other) => other !== before) : rows;
    if (row) this.index(row);
    if (row?.standing) this.hasStandings = true;
    if (row || rest.length > 0) this.rows.set(key.id, plus(rest, row));
    else this.rows.delete(key.id);
    return before;
  }

  private index(row: R): void {
    if (this.byName) for (const name of namesOf(row)) addTo(this.byName, name, row.id);
  }
}

/**
 * The views of all sources, in memory. `convert` holds everything in one World. The service loads into a
 * World just the rows that a batch needs, runs the same rules on it, and writes its edits back.
 */
export class World {
  readonly persons = new Directory<PersonRow>();
  readonly groups = new Directory<GroupRow>();
  /** Claims by group, then by person. */
  readonly rosters = new Map<string, Map<string, readonly Claim[]>>();
  private byRef?: Map<string, Claim[]>;
  private groupsOfPerson?: Map<string, Set<string>>;

  constructor(private readonly onEdit?: (edit: Edit) => void) {}

  directory(type: EntityType): Directory<EntityRow> {
    return (type === 'person' ? this.persons : this.groups) as Directory<EntityRow>;
  }

  claims(group: string, person: string): readonly Claim[] {
    return this.rosters.get(group)?.get(person) ?? NONE;
  }

  claimsInGroup(group: string): Claim[] {
    return [...(this.rosters.get(group)?.values() ?? NONE)].flat();
  }

  claimsOfMember(person: string): Claim[] {
    if (this.rosters.size === 0) return [];
    if (!this.groupsOfPerson) {
      this.groupsOfPerson = new Map();
      for (const [group, roster] of this.rosters) {
        for (const member of roster.keys()) addTo(this.groupsOfPerson, member, group);
      }
    }
    return [...(this.groupsOfPerson.get(person) ?? NONE)].flatMap((group) => this.claims(group, person));
  }

  claimsWithRef(ref: string): Claim[] {
    if (!this.byRef) {
      this.byRef = new Map();
      for (const roster of this.rosters.values())
        for (const claims of roster.values()) for (const claim of claims) this.indexRef(claim);
    }
    // The index may hold claims that have since been replaced or removed.
    return [...new Set((this.byRef.get(ref) ?? NONE).flatMap((claim) => this.find(claim) ?? []))];
  }

  /** The row that now has the key of `row`. */
  find<R extends Row>(row: R): R | undefined {
    if (row.type !== 'claim') return this.directory(row.type).own(row.id, row.source) as R | undefined;
    const claims = this.claims(row.group, row.person);
    return claims.find((claim) => claim.source === row.source && claim.slot === row.slot) as R | undefined;
  }

  /** Adds a stored row, which is no edit. */
  load(row: Row): void {
    this.set(row, row);
  }

  put(row: Row): void {
    const before = this.set(row, row);
    this.onEdit?.({ before, after: row });
  }

  remove(row: Row): void {
    const before = this.set(row, undefined);
    if (before) this.onEdit?.({ before, after: undefined });
  }

  private set(key: Row, row: Row | undefined): Row | undefined {
    if (key.type !== 'claim') return this.directory(key.type).set(key, row as EntityRow | undefined);
    let roster = this.rosters.get(key.group);
    if (!roster) this.rosters.set(key.group, (roster = new Map()));
    const claims = roster.get(key.person) ?? NONE;
    const before = claims.find((claim) => claim.source === key.source && claim.slot === key.slot);
    const rest = before ? claims.filter((claim) => claim !== before) : claims;
    if (row || rest.length > 0) roster.set(key.person, plus(rest, row as Claim | undefined));
    else roster.delete(key.person);
    if (this.groupsOfPerson) addTo(this.groupsOfPerson, key.person, key.group);
    if (!before) this.indexRef(key);
    return before;
  }

  private indexRef(claim: Claim): void {
    if (claim.ref !== undefined) this.byRef?.set(claim.ref, (this.byRef.get(claim.ref) ?? []).concat(claim));
  }
}
