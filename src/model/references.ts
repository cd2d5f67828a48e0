import { type Place, type Problem, quote } from './problems.js';
import { ownCopy } from './rows.js';
import type { EntityType } from './statements.js';
import type { World } from './world.js';

/** Bounds the memory of the two tables below. Forgetting a settled id costs only a second lookup. */
const REMEMBERED = 1_000_000;

/** Resolves the ids that one message refers to, and remembers which of them nobody has defined. */
export class References {
  /** The file that is being read, in a message of several. */
  file: string | undefined;
  /**
   * Ids that are defined and have not moved. They outlive the World of a batch. Each maps to itself, so that the
   * many claims that name it share one string.
   */
  private readonly settled = { person: new Map<string, string>(), group: new Map<string, string>() };
  private readonly unknown = { person: new Map<string, Place>(), group: new Map<string, Place>() };

  settledId(type: EntityType, id: string): string | undefined {
    return (type === 'person' ? this.settled.person : this.settled.group).get(id);
  }

  current(world: World, type: EntityType, id: string): string {
    return this.settledId(type, id) ?? world.directory(type).current(id);
  }

  isDefined(world: World, type: EntityType, id: string): boolean {
    if (this.settledId(type, id) !== undefined) return true;
    if (!world.directory(type).merged(id)) return false;
    this.defined(type, id);
    return true;
  }

  /** Notes a reference to a current id. */
  refer(world: World, type: EntityType, id: string, line: number): void {
    if (this.isDefined(world, type, id)) return;
    const unknown = this.unknown[type];
    if (!unknown.has(id) && unknown.size < REMEMBERED) unknown.set(ownCopy(id), { file: this.file, line });
  }

  defined(type: EntityType, id: string): void {
    const kept = ownCopy(id);
    if (this.settled[type].size < REMEMBERED) this.settled[type].set(kept, kept);
    this.unknown[type].delete(id);
  }

  moved(type: EntityType, id: string): void {
    this.settled[type].delete(id);
    this.unknown[type].delete(id);
  }

  /** Call at the end of the message, since a definition may follow its use. */
  *undefinedIds(): Generator<[type: EntityType, id: string, warning: Problem]> {
    for (const type of ['group', 'person'] as const) {
      for (const [id, place] of this.unknown[type]) {
        const cause = `${type} ${quote(id)} is not defined; kept as a placeholder`;
        yield [
          type,
          id,
          {
            severity: 'warning',
            code: `unknown-${type}`,
            ...place,
            cause,
            remedy: `Send the ${type}'s record`,
          },
        ];
      }
    }
  }
}
