import type { DateLimit, ExtensionElement, GroupFields, PersonFields } from '../../model/fields.js';
import type { Patch } from '../../model/patch.js';
import { BadRecord } from '../../model/problems.js';
import { roleOfWords } from '../../model/roles.js';
import type { State } from '../../model/states.js';
import type { EntityStatement, MemberStatement, Statement } from '../../model/statements.js';
import { dateParser } from '../../text/dates.js';
import type { Row } from '../../text/row.js';
import type { ReadOptions } from '../options.js';
import { type ObjectName, OBJECTS } from './objects.js';

export const GRADER = 'Grader';
export const WORD_OF_LETTER: Readonly<Record<string, string>> = {
  S: 'Student',
  P: 'Instructor',
  T: 'teaching_assistant',
  B: 'course_builder',
  G: GRADER,
  U: 'guest',
};

/** Blackboard also takes the numbers that it stores. */
const ROW_STATUSES = {
  enabled: 'enabled',
  disabled: 'disabled',
  deleted: 'deleted',
  0: 'enabled',
  2: 'disabled',
} as const;
const INSTITUTION_ROLES = [
  'Student',
  'Faculty',
  'Staff',
  'Alumni',
  'ProspectiveStudent',
  'Guest',
  'Observer',
];

/** A column that is missing keeps its field, and an empty cell clears it. */
function patchOf(row: Row, name: string): string | null | undefined {
  const text = row.text(name);
  return text === '' ? null : text;
}

/** Turns the rows of one file into statements. Its methods throw `BadRecord`. */
export class FlatRecords {
  private readonly parseDate: ReturnType<typeof dateParser>;

  constructor(
    private readonly object: ObjectName,
    private readonly options: ReadOptions,
  ) {
    this.parseDate = dateParser(options.dateOrder);
  }

  statementsOf(row: Row): Statement[] {
    const { object } = this;
    if (object === 'membership' || object === 'organizationmembership') return [this.member(row)];
    const entity = this.entity(row);
    const parent =
      row.text('master_course_key') === undefined || this.options.deletes
        ? null
        : row.optionalId('master_course_key');
    if (parent === null) return [entity];
    const group = parent === entity.id ? undefined : parent;
    return [
      entity,
      {
        type: 'link',
        line: row.line,
        group,
        child: entity.id,
        state: 'active',
        crossList: true,
        exclusive: true,
        fields: { datasource: entity.fields.datasource },
      },
    ];
  }

  /** A row that says neither is enabled and available, also in an update. The row's status overrides its availability. */
  private statusOf(row: Row): 'enabled' | 'unavailable' | 'disabled' | 'deleted' {
    if (this.options.deletes) return 'disabled';
    const status = row.code('row_status', ROW_STATUSES) ?? 'enabled';
    return status === 'enabled' && row.flag('available_ind') === false ? 'unavailable' : status;
  }

  private dataSourceOf(row: Row): string | undefined {
    return row.optionalId('new_data_source_key') ?? row.optionalId('data_source_key');
  }

  private member(row: Row): MemberStatement {
    const [group, person] = OBJECTS[this.object].keys.map((key) => row.id(key)) as [string, string];
    const status = this.statusOf(row);
    const state: State =
      status === 'enabled' ? 'active' : status === 'unavailable' ? 'inactive' : 'withdrawn';
    const given = this.options.deletes ? undefined : row.text('role');
    const role = given
      ? roleOfWords([given, WORD_OF_LETTER[given.toUpperCase()] ?? given], this.options.roles)
      : undefined;
    const groupKind = this.object === 'organizationmembership' ? 'organization' : undefined;
    const fields: MemberStatement['fields'] = { datasource: this.dataSourceOf(row) };
    // Both are assistants in UCDM, and a grader must not come back with an assistant's rights.
    if (role?.role === 'TeachingAssistant') fields.subrole = /^g(rader)?$/i.test(given ?? '') ? GRADER : null;
    return {
      type: 'member',
      line: row.line,
      group,
      groupKind,
      person,
      ...role,
      state,
      said: status,
      exclusive: true,
      fields,
    };
  }

  private entity(row: Row): EntityStatement {
    const { keys, required } = OBJECTS[this.object];
    const key = keys[0] as string;
    const [old, status] = [row.id(key), this.statusOf(row)];
    const empty = required.find((name) => row.text(name) === '');
    if (empty && status !== 'disabled' && status !== 'deleted')
      throw new BadRecord('missing-field', `${empty} is empty`, 'Give it a value');
    const id = row.optionalId(`new_${key}`) ?? old;
    const common = {
      line: row.line,
      id,
      formerIds: id === old ? undefined : [old],
      standing: status === 'enabled' ? undefined : status,
    };
    const datasource = this.dataSourceOf(row);
    const bare = this.options.deletes === true || empty !== undefined;
    if (this.object === 'person')
      return { type: 'person', ...common, fields: { ...(!bare && personFields(row)), datasource } };
    const kind = OBJECTS[this.object].kind as GroupFields['kind'];
    return { type: 'group', ...common, fields: { ...(!bare && this.groupFields(row)), kind, datasource } };
  }

  private groupFields(row: Row): Patch<GroupFields> {
    const limit = (name: string): Patch<DateLimit> | null | undefined => {
      const text = patchOf(row, name);
      return text == null ? text : { value: this.parseDate(text, name) ?? null };
    };
    const [short, long] =
      this.object === 'term'
        ? [undefined, row.text('name')]
        : OBJECTS[this.object].required.map((name) => row.text(name));
    const adminperiod = row.optionalId('term_key') ?? patchOf(row, 'term_key');
    return {
      description: { short, long },
      timeframe: { begin: limit('start_date'), end: limit('end_date'), adminperiod },
    };
  }
}

function personFields(row: Row): Patch<PersonFields> {
  const [login, given, family] = ['user_id', 'firstname', 'lastname'].map((name) => row.text(name));
  const [middle, role] = [patchOf(row, 'middlename'), patchOf(row, 'institution_role')];
  const known = INSTITUTION_ROLES.find(
    (word) => word.toLowerCase() === role?.toLowerCase().replace(/[\s_]/g, ''),
  );
  const studentId = patchOf(row, 'student_id');
  const kept: ExtensionElement[] | null | undefined =
    studentId == null ? studentId : [{ name: 'student_id', content: [studentId] }];
  return {
    userid: login === undefined ? undefined : [{ value: login }],
    name: {
      fn: (given ?? family) && null,
      n: {
        given,
        family,
        partname: middle == null ? middle : [{ value: middle, partnametype: 'Middlename' }],
      },
    },
    email: patchOf(row, 'email'),
    institutionrole: role == null ? role : [{ primaryrole: true, institutionroletype: known ?? 'Other' }],
    extension: kept,
  };
}
