import type { Dataset } from '../../model/dataset.js';
import { fullNameOf, groupNameOf, loginOf } from '../../model/names.js';
import type { ReportProblem } from '../../model/problems.js';
import { type Enrolment, hasAccess } from '../../model/resolve.js';
import type { Text } from '../../text/decode.js';
import { ImsBuilder } from './builder.js';
import { ROLETYPE_OF_ROLE } from './elements.js';

/** Moodle's importer decodes no entities, so what XML would escape becomes its full-width twin. */
const TWINS: Record<string, string> = { '&': '＆', '<': '＜', '>': '＞' };
const literal = (text: string): string =>
  text.replace(/[&<>]/g, (char) => TWINS[char] as string).replace(/\s+/g, ' ');

/**
 * A file for Moodle's `enrol/imsenterprise`, which reads with regular expressions and makes a course of every group.
 * So it holds only persons, sections and what is true now: no terms, no dates, no extensions, one role in each member.
 * @param view an enrolment as the reader of the file is to see it, or nothing to leave it out
 */
export async function* writeMoodleIms(
  dataset: Dataset,
  report: ReportProblem,
  view = (enrolment: Enrolment): Enrolment | undefined => enrolment,
): Text {
  const ims = new ImsBuilder(literal);
  const warn = (code: string, record: string, cause: string): void =>
    report({ severity: 'warning', code, record, cause });
  const checked = (id: string): string => {
    if (/[&<>]/.test(id))
      warn('moodle-id', id, `Moodle's importer cannot read &, < or > in an id; written as ${literal(id)}`);
    return id;
  };
  const shown = (roles: readonly Enrolment[]): Enrolment[] =>
    roles.flatMap((role) => view(role) ?? []).filter(({ role }) => role !== 'NoData');

  const [members, populated, hidden] = [new Set<string>(), new Set<string>(), new Set<string>()];
  for await (const page of dataset.seats()) {
    for (const { affiliated, group, person, roles } of page) {
      if (affiliated) continue;
      const isShown = shown(roles).length > 0;
      (isShown ? populated : hidden).add(group);
      if (isShown) members.add(person);
    }
  }
  for await (const page of dataset.persons()) {
    for (const { id, row } of page) {
      if (!row || row.standing === 'deleted' || !members.has(id)) continue;
      const { fields } = row;
      const login = loginOf(fields)?.toLowerCase();
      if (!login)
        warn(
          'moodle-login',
          `person ${id}`,
          'there is no login, without which Moodle cannot create the user',
        );
      const name = {
        fn: fullNameOf(fields),
        n: { family: fields.name?.n?.family, given: fields.name?.n?.given },
      };
      ims.entity({
        type: 'person',
        id: checked(id),
        fields: { userid: login ? [{ value: login }] : undefined, name, email: fields.email },
      });
    }
    yield ims.take();
  }
  for (const id of dataset.catalogue.sections.keys()) {
    const { row } = dataset.catalogue.placements.of(id);
    if (!row || row.standing === 'deleted' || (hidden.has(id) && !populated.has(id))) continue;
    const { description, org } = row.fields;
    const names = {
      short: description?.short ?? id,
      long: groupNameOf(row.fields) ?? id,
      full: description?.full,
    };
    ims.entity({
      type: 'group',
      id: checked(id),
      fields: { description: names, org: org?.orgunit && { orgunit: org.orgunit } },
    });
    yield ims.take();
  }
  for await (const page of dataset.seats()) {
    for (const { group, person, roles } of page.filter((seat) => !seat.affiliated)) {
      // Status 0 may end the whole enrolment, so a person who keeps one role is never told of losing another.
      const all = shown(roles);
      for (const enrolment of all.some(hasAccess) ? all.filter(hasAccess) : all) {
        ims.member({ id: group }, person, undefined, '1', [
          { roletype: ROLETYPE_OF_ROLE[enrolment.role][0], active: hasAccess(enrolment), fields: {} },
        ]);
      }
    }
    yield ims.take();
  }
  yield ims.end();
}
