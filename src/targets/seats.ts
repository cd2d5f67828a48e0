import { z } from 'zod';
import { statusFor } from '../model/changes.js';
import { crossListOf } from '../model/cross-lists.js';
import { eppnOf, loginOf } from '../model/names.js';
import { type Enrolment, hasAccess } from '../model/resolve.js';
import type { Role } from '../model/roles.js';
import { Placements } from '../model/sections.js';
import { hasLeft } from '../model/states.js';
import type { World } from '../model/world.js';
import type { Errand, Outcome, TargetContext } from './target.js';

/** What the targets that mirror enrolments into another system's courses have in common. */

export const personValue = z.enum(['id', 'login', 'email', 'eppn']);
export const courseValue = z.enum(['id', 'short', 'long', 'offering']);
export const crossLists = z.enum(['merged', 'separate']).default('merged');

export function personKeyOf(
  { person, personId }: Errand,
  value: z.infer<typeof personValue>,
): string | undefined {
  const fields = person?.fields ?? {};
  return { id: personId, login: loginOf(fields), email: fields.email, eppn: eppnOf(fields) }[value];
}

/** An enrolment with the status that this target is to see, or nothing if it is none of the target's concern. */
export function heard(enrolment: Enrolment, { admits, hears }: TargetContext): Enrolment | undefined {
  const status = admits(enrolment) ? statusFor(enrolment, hears) : undefined;
  return status && { ...enrolment, state: status.state, ecs: status.ecs };
}

/** The persons' current enrolments, as this target is to see them. */
export async function heardEnrolments(
  errands: readonly Errand[],
  context: TargetContext,
): Promise<{ byPerson: Map<string, Enrolment[]>; world: World }> {
  const { enrolments, world } = await context.enrolmentsOf(
    errands.map(({ personId }) => personId),
    errands.map(({ sectionId }) => sectionId),
  );
  const byPerson = new Map<string, Enrolment[]>();
  for (const enrolment of enrolments.flatMap((any) => heard(any, context) ?? [])) {
    if (!byPerson.get(enrolment.person)?.push(enrolment)) byPerson.set(enrolment.person, [enrolment]);
  }
  return { byPerson, world };
}

/** What a person should have in one of the receiver's courses, by all of their enrolments that lead there. */
export interface Wish {
  /** `listed` is on the roster without access. */
  level: 'active' | 'listed' | 'waiting' | 'gone';
  /** The roles that give that level. */
  roles: Role[];
  /** Roles that the person has had there, and no longer has at that level. */
  formerRoles: Role[];
}

function wishOf(enrolments: readonly Enrolment[], { change }: Errand): Wish {
  const levelOf = ({ ecs, state }: Enrolment): Wish['level'] =>
    ecs === 'active' ? 'active' : ecs === 'pending' ? 'waiting' : hasLeft(state) ? 'gone' : 'listed';
  const level =
    (['active', 'listed', 'waiting'] as const).find((wanted) =>
      enrolments.some((enrolment) => levelOf(enrolment) === wanted),
    ) ?? 'gone';
  const roles =
    level === 'gone'
      ? []
      : enrolments.filter((enrolment) => levelOf(enrolment) === level).map(({ role }) => role);
  const all = [...enrolments, change.enrolment, change.previous ?? change.enrolment].map(({ role }) => role);
  return { level, roles, formerRoles: [...new Set(all)].filter((role) => !roles.includes(role)) };
}

/**
 * Targets of this kind do not replay a change. They bring the receiver to the present state of all the enrolments
 * that lead to the same course, which makes a repeat harmless, and keeps a person who has another role or section.
 */
export class Seating {
  private readonly placements: Placements;

  private constructor(
    private readonly byPerson: ReadonlyMap<string, Enrolment[]>,
    private readonly world: World,
    private readonly options: { value: z.infer<typeof courseValue>; crossLists: z.infer<typeof crossLists> },
  ) {
    this.placements = new Placements(world);
  }

  static async of(
    errands: readonly Errand[],
    context: TargetContext,
    options: Seating['options'],
  ): Promise<Seating> {
    const { byPerson, world } = await heardEnrolments(errands, context);
    return new Seating(byPerson, world, options);
  }

  /** The keys under which the receiver may know a section's course: its cross-list's first, then its own. */
  courseKeys(section: string): string[] {
    const crossList = this.options.crossLists === 'merged' ? crossListOf(this.world, section) : undefined;
    return [crossList, section].flatMap((id) => {
      if (id === undefined) return [];
      const { row, offering = id } = this.placements.of(id);
      return (
        { id, offering, short: row?.fields.description?.short, long: row?.fields.description?.long }[
          this.options.value
        ] ?? []
      );
    });
  }

  wish(errand: Errand, courseKey: string): Wish {
    const enrolments = this.byPerson.get(errand.personId) ?? [];
    return wishOf(
      enrolments.filter(({ section }) => this.courseKeys(section).includes(courseKey)),
      errand,
    );
  }

  /** For an errand whose user or course cannot be found: it waits, unless there is nothing to give and nothing was given. */
  unplaced(errand: Errand, answer: string): Outcome {
    const levels = this.courseKeys(errand.sectionId).map((key) => this.wish(errand, key).level);
    const { previous, enrolment } = errand.change;
    const nothingToGive =
      levels.length === 0
        ? hasLeft(enrolment.state)
        : levels.every((level) => level === 'gone' || level === 'waiting');
    return nothingToGive && !hasAccess(previous)
      ? { result: 'delivered', answer: `nothing to do: ${answer}` }
      : { result: 'retry', answer };
  }
}
