import { z } from 'zod';
import { duration, id, name } from '../config/values.js';
import type { EcsNaming } from '../formats/options.js';
import type { Change, Hears } from '../model/changes.js';
import type { Dataset } from '../model/dataset.js';
import type { Enrolment } from '../model/resolve.js';
import { ROLES } from '../model/roles.js';
import type { GroupRow, PersonRow } from '../model/rows.js';
import type { World } from '../model/world.js';
import type { Session } from '../store/database.js';

/** The options that every kind of target has. */
export const commonOptions = z.strictObject({
  /** The source that is the same system as this target. What it says is never sent back to it. */
  source: name.optional(),
  filter: z
    .strictObject({
      sources: z.array(name).optional(),
      terms: z.array(id).optional(),
      roles: z.array(z.enum(ROLES)).optional(),
    })
    .prefault({}),
  timeout: duration.prefault('30s'),
  retryDelay: duration.prefault('1s'),
  retryFor: duration.prefault('3d'),
});
export type CommonOptions = z.infer<typeof commonOptions>;

/** One change to be told to one target. */
export interface Errand {
  /** The same on every attempt, and for no other errand. */
  id: string;
  at: Date;
  isRetry: boolean;
  change: Change;
  /**
   * The enrolment's person and section as they are now, which may be under new ids. For a drop, a name that they
   * have lost is filled in.
   */
  personId: string;
  sectionId: string;
  person: PersonRow | undefined;
  section: GroupRow | undefined;
  /** For a drop: the person under each name by which the receiver may have heard of them before. */
  formerPersons: readonly PersonRow[];
}

/**
 * What became of an errand. `retry` concerns that errand alone, and delays no other. `down` concerns the receiver
 * as a whole, which is then left alone for a while. `answer` is shown to operators.
 */
export interface Outcome {
  result: 'delivered' | 'retry' | 'down';
  answer: string;
  retryAfterSeconds?: number;
}

export interface TargetContext {
  name: string;
  naming: EcsNaming;
  hears: Hears | undefined;
  /** Whether an enrolment passes the target's filters of term and role. */
  admits(enrolment: Enrolment): boolean;
  /** The persons' current enrolments, with a World that holds their groups, these sections, and the cross-lists of both. */
  enrolmentsOf(
    persons: readonly string[],
    sections: readonly string[],
  ): Promise<{ enrolments: Enrolment[]; world: World }>;
  withDataset<T>(use: (dataset: Dataset) => Promise<T>): Promise<T>;
  /** Holds the target's lane. Call its `requireLocks` before each write to the receiver. */
  session: Session;
}

export interface Finding {
  ok: boolean;
  /** What was checked, or what is wrong and how to mend it. */
  text: string;
}

/**
 * A kind of receiver. A batch holds at most one errand for each person and section, and the next comes only after
 * this one is delivered or given up. An errand may come again after a crash, so delivering must bear repeating.
 */
export interface Target {
  batchSize: number;
  /** It is told a person's enrolments again when they get a new login or address. */
  followsNames?: boolean;
  /** An outcome for each errand, in order; none for one that was not tried. Throwing counts as `down` for all. */
  deliver(errands: readonly Errand[], context: TargetContext): Promise<(Outcome | undefined)[]>;
  /** Tests the address, the credentials and the permissions, and changes nothing. */
  check(): Promise<Finding[]>;
  /** Whatever must not appear in a log or an answer. */
  secrets: readonly string[];
}
