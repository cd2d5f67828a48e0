import type { RecordKind } from '../../model/statements.js';
import type { Has } from '../../text/header.js';

/** The kinds of Snapshot Flat File, in the order in which a header is tried against them. */
export const OBJECT_NAMES = [
  'membership',
  'organizationmembership',
  'person',
  'organization',
  'course',
  'term',
] as const;
export type ObjectName = (typeof OBJECT_NAMES)[number];

export interface FlatObject {
  kind: RecordKind;
  keys: readonly string[];
  /** Columns that may be left out of an update, and may not be empty. */
  required: readonly string[];
  optional: readonly string[];
}

const DATES = ['start_date', 'end_date'];
const COMMON = ['available_ind', 'row_status', 'data_source_key', 'new_data_source_key'];

// prettier-ignore
export const OBJECTS: Record<ObjectName, FlatObject> = {
  membership:             { kind: 'enrolment',    keys: ['external_course_key', 'external_person_key'],       required: [], optional: ['role', ...COMMON] },
  organizationmembership: { kind: 'affiliation',  keys: ['external_organization_key', 'external_person_key'], required: [], optional: ['role', ...COMMON] },
  person:                 { kind: 'person',       keys: ['external_person_key'],       required: ['user_id', 'firstname', 'lastname'],
                            optional: ['email', 'middlename', 'student_id', 'institution_role', 'new_external_person_key', ...COMMON] },
  organization:           { kind: 'organization', keys: ['external_organization_key'], required: ['organization_id', 'organization_name'],
                            optional: ['term_key', ...DATES, 'new_external_organization_key', ...COMMON] },
  course:                 { kind: 'section',      keys: ['external_course_key'],       required: ['course_id', 'course_name'],
                            optional: ['term_key', ...DATES, 'master_course_key', 'new_external_course_key', ...COMMON] },
  term:                   { kind: 'term',         keys: ['external_term_key'],         required: ['name'],
                            optional: [...DATES, 'new_external_term_key', ...COMMON] },
};

/** Other names under which a field's column comes. */
export const ALIASES: Readonly<Record<string, readonly string[]>> = {
  available_ind: ['availability_ind'],
  master_course_key: ['parent_course_key'],
  term_key: ['external_term_key'],
};

export function fieldsOf(object: ObjectName): string[] {
  const { keys, required, optional } = OBJECTS[object];
  return [...keys, ...required, ...optional];
}

/** @param has whether the file, after field mapping, gives that object the field */
export function objectOf(has: (object: ObjectName) => Has): ObjectName | undefined {
  return OBJECT_NAMES.find((object) => OBJECTS[object].keys.every(has(object)));
}
