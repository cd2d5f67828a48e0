import type { GroupKind, GroupType } from '../../model/fields.js';
import { foldWord } from '../../model/roles.js';
import type { GroupKindRule } from '../options.js';

/** The first rule that matches decides. A site's own rules come before these. */
// prettier-ignore
export const GROUP_KIND_RULES: readonly GroupKindRule[] = [
  // Banner
  { scheme: 'Luminis', typevalue: 'Term',               kind: 'term' },
  { scheme: 'Luminis', typevalue: 'Course',             kind: 'offering' },
  { scheme: 'Luminis', typevalue: 'CourseSection',      kind: 'section' },
  { scheme: 'Luminis', typevalue: 'CrossListedSection', kind: 'cross-list' },
  { scheme: 'Luminis', typevalue: 'Department',         kind: 'organization' },
  { scheme: 'Luminis', typevalue: 'College',            kind: 'organization' },
  // WebCT Vista
  { scheme: 'LEARNING_CONTEXT_V1', level: '80',         kind: 'offering' },
  { scheme: 'LEARNING_CONTEXT_V1', level: '90',         kind: 'section' },
  // PIFU
  { scheme: 'pifu-ims-go-org',                          kind: 'organization' },
  { scheme: 'pifu-ims-go-grp',                          kind: 'section' },
  // D2L, whose scheme each site names
  { typevalue: 'Section',                               kind: 'section' },
  { typevalue: 'Course Offering',                       kind: 'offering' },
  { typevalue: 'Course Template',                       kind: 'organization' },
  { typevalue: 'Semester',                              kind: 'term' },
  { typevalue: 'Term',                                  kind: 'term' },
];

/** The kind of a group, or nothing if it has no type and no rule knows its id. */
export function groupKindOf(
  id: string,
  types: readonly GroupType[] | undefined,
  siteRules: readonly GroupKindRule[] = [],
): GroupKind | undefined {
  const fits = (wanted: string | undefined, given = ''): boolean =>
    wanted === undefined || foldWord(wanted) === foldWord(given);
  const matches = (rule: GroupKindRule): boolean =>
    id.startsWith(rule.idPrefix ?? '') &&
    (types ?? [{}]).some(
      ({ scheme, typevalue = [{}] }) =>
        fits(rule.scheme, scheme) &&
        typevalue.some(({ value, level }) => fits(rule.typevalue, value) && fits(rule.level, level)),
    );
  return (siteRules.find(matches) ?? GROUP_KIND_RULES.find(matches))?.kind ?? (types && 'section');
}
