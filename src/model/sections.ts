import type { DateLimit, GroupKind } from './fields.js';
import { nameKey } from './names.js';
import type { GroupRow } from './rows.js';
import type { World } from './world.js';

/** A group with what it inherits from the groups above it. */
export interface Placement {
  id: string;
  kind: GroupKind;
  /** Nothing for a placeholder. */
  row: GroupRow | undefined;
  term?: string;
  offering?: string;
  /** The group's own dates, else its offering's, else its term's. */
  begin?: DateLimit;
  end?: DateLimit;
}

/** The `<label>` that tells the kind of a parent that is not defined. */
const KIND_OF_LABEL: ReadonlyMap<string, GroupKind> = new Map([
  ['term', 'term'],
  ['semester', 'term'],
  ['course', 'offering'],
  ['course offering', 'offering'],
]);

export function kindOf(row: GroupRow | undefined): GroupKind {
  return row?.fields.kind ?? 'section';
}

/** Whether a person in a group of this kind is enrolled, and not just affiliated. */
export function holdsEnrolments(kind: GroupKind): boolean {
  return kind !== 'organization' && kind !== 'term';
}

/** Works out, and remembers, where groups stand. Make a new one after the World's groups change. */
export class Placements {
  private readonly known = new Map<string, Placement>();

  constructor(private readonly world: World) {}

  of(id: string): Placement {
    let placement = this.known.get(id);
    if (!placement) this.known.set(id, (placement = this.place(id)));
    return placement;
  }

  private place(id: string): Placement {
    const { groups } = this.world;
    const row = groups.merged(id);
    const kind = kindOf(row);
    const [offering] = kind === 'section' ? this.parents(id, 'offering') : [];
    const period =
      row?.fields.timeframe?.adminperiod ??
      (offering && groups.merged(offering)?.fields.timeframe?.adminperiod);
    const term = !holdsEnrolments(kind)
      ? undefined
      : (this.parents(id, 'term')[0] ??
        (offering && this.parents(offering, 'term')[0]) ??
        (period && groups.current(period)));
    const frames = [id, offering, term].map((group) =>
      group ? groups.merged(group)?.fields.timeframe : undefined,
    );
    const limit = (edge: 'begin' | 'end'): DateLimit | undefined =>
      frames.find((f) => f?.[edge]?.value)?.[edge];
    return { id, kind, row, term, offering, begin: limit('begin'), end: limit('end') };
  }

  private parents(id: string, wanted: GroupKind): string[] {
    const { groups } = this.world;
    const stated = (groups.merged(id)?.fields.relationship ?? []).flatMap(
      ({ relation, sourcedid, label }) => {
        if ((relation ?? 'Parent') !== 'Parent' || !sourcedid?.id) return [];
        const parent = groups.current(sourcedid.id);
        const kind = groups.merged(parent)?.fields.kind ?? KIND_OF_LABEL.get(label?.toLowerCase() ?? '');
        return kind === wanted && parent !== id ? [parent] : [];
      },
    );
    const claiming = groups
      .named(nameKey('child', id))
      .filter((parent) => kindOf(groups.merged(parent)) === wanted);
    return [...stated, ...claiming.sort()];
  }
}
