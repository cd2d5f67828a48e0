import type { GroupKind, RoleFields } from '../../model/fields.js';
import { BadRecord, quote } from '../../model/problems.js';
import { foldWord, roleOfWords } from '../../model/roles.js';
import type { MemberStatement, Statement } from '../../model/statements.js';
import type { Row } from '../../text/row.js';
import { LmsIds } from '../lms-ids.js';
import { batchesOf, headedTable, type TableSet, tableSetFormat } from '../table-set.js';

const SIGNATURES = [
  ['Enrollments and Withdrawals', 'UserId', 'OrgUnitId', 'Action', 'EnrollmentDate'],
  ['Users', 'UserId', 'OrgDefinedId'],
  ['Organizational Units', 'OrgUnitId', 'Type', 'Name'],
  ['Role Details', 'RoleId', 'RoleName'],
] as const;
type Kind = (typeof SIGNATURES)[number][0];

const ENROLS = {
  Enroll: true,
  Enrolled: true,
  Unenroll: false,
  Unenrolled: false,
  Withdraw: false,
  Withdrawn: false,
};
/** Everybody in a course is also in its department, its semester and its groups. Those are no enrolments. */
const HOLDS_ENROLMENTS = new Set(['courseoffering', 'section']);

/** The last event of a user in a unit and role. */
interface Event {
  line: number;
  time: number;
  logId: bigint | number;
  user: string;
  unit: string;
  role: string;
  enrols: boolean;
  said: string;
}

function compare(a: Event, b: Event): number {
  return a.time - b.time || (a.logId < b.logId ? -1 : a.logId > b.logId ? 1 : 0);
}

/** Brightspace's times are in UTC, whether or not they say so. */
function inUtc(date: string | undefined): string | undefined {
  return date?.length === 19 ? `${date}Z` : date;
}

function eventOf(set: TableSet<Kind>, row: Row): Event {
  const [enrols, date, logId = '0'] = [
    row.code('Action', ENROLS),
    inUtc(set.date(row, 'EnrollmentDate')),
    row.optionalId('LogId'),
  ];
  if (enrols === undefined || !date)
    throw new BadRecord('missing-field', `${date ? 'Action' : 'EnrollmentDate'} is empty`, 'Give it a value');
  if (!/^\d+$/.test(logId))
    throw new BadRecord('bad-id', `LogId ${quote(logId)} is not a number`, 'Export the row again');
  const time =
    Date.parse(date) + 1000 * Number(/:\d\d(\.\d+)/.exec(row.text('EnrollmentDate') ?? '')?.[1] ?? 0);
  const [user, unit, role] = [
    row.serial('UserId'),
    row.serial('OrgUnitId'),
    row.text('RoleId') ? row.serial('RoleId') : '',
  ];
  return {
    line: row.line,
    time,
    logId: logId.length > 15 ? BigInt(logId) : Number(logId),
    user,
    unit,
    role,
    enrols,
    said: enrols ? 'Enroll' : 'Unenroll',
  };
}

async function* read(set: TableSet<Kind>): AsyncGenerator<Statement[]> {
  const [users, units] = [new LmsIds(set, 'd2l', 'person'), new LmsIds(set, 'd2l', 'group')];
  const [roleNames, dates, latest] = [
    new Map<string, string>(),
    new Map<string, RoleFields>(),
    new Map<string, Event>(),
  ];
  set.missEnrolments('Enrollments and Withdrawals', 'Enrollments and Withdrawals');
  set.miss('Users', 'Users', 'a person who was not joined to an SIS id before is d2l:ID');
  set.miss(
    'Organizational Units',
    'Organizational Units',
    'a unit that was not joined to an SIS id before is d2l:ID and counts as a course',
  );

  yield* set.each('Role Details', (row) => void roleNames.set(row.serial('RoleId'), row.id('RoleName')));
  yield* set.each(
    'Users',
    (row) => {
      const [login, given, family, email] = ['UserName', 'FirstName', 'LastName', 'ExternalEmail'].map(
        (name) => row.text(name) || undefined,
      );
      const fields = {
        userid: login ? [{ value: login }] : undefined,
        name: { n: { given, family } },
        email,
      };
      users.note(row.serial('UserId'), row.optionalId('OrgDefinedId'), {
        line: row.line,
        standing: row.flag('IsActive') === false ? 'unavailable' : undefined,
        fields,
      });
    },
    'person',
  );
  yield* set.each(
    'Organizational Units',
    (row) => {
      const [id, type] = [row.serial('OrgUnitId'), foldWord(row.id('Type'))];
      const kind: GroupKind | undefined = HOLDS_ENROLMENTS.has(type)
        ? undefined
        : type === 'semester'
          ? 'term'
          : 'organization';
      const [begin, end] = [inUtc(set.date(row, 'StartDate')), inUtc(set.date(row, 'EndDate'))];
      if (begin ?? end) dates.set(id, { timeframe: { begin: { value: begin }, end: { value: end } } });
      const fields = {
        kind,
        description: { short: row.text('Code') || undefined, long: row.text('Name') || undefined },
      };
      units.note(id, kind ? undefined : row.optionalId('Code'), {
        line: row.line,
        standing: row.flag('IsDeleted') ? 'deleted' : undefined,
        fields,
      });
    },
    'group',
  );
  yield* batchesOf(users.definitions());
  yield* batchesOf(units.definitions());

  yield* set.each(
    'Enrollments and Withdrawals',
    (row) => {
      const event = eventOf(set, row);
      const [key, name] = [`${event.user}\t${event.unit}\t${event.role}`, row.text('RoleName')];
      if (name && !roleNames.has(event.role)) roleNames.set(event.role, name);
      if (compare(latest.get(key) ?? event, event) <= 0) latest.set(key, event);
    },
    'member',
  );
  if (latest.size > 0 && roleNames.size === 0)
    set.miss('Role Details', 'Role Details', 'a role is NoData unless the option roles maps its id');

  const events = [...latest.values()].sort(compare);
  latest.clear();
  const roles = new Map<string, ReturnType<typeof roleOfWords> | undefined>([['', undefined]]);
  function* statements(): Generator<MemberStatement> {
    for (const { line, user, unit, role, enrols, said } of events) {
      if (!roles.has(role))
        roles.set(role, roleOfWords([roleNames.get(role) ?? role, role], set.context.options.roles));
      const seat = { group: units.idOf(unit), person: users.idOf(user), ...roles.get(role) };
      // A user has one role in a unit.
      yield {
        type: 'member',
        line,
        ...seat,
        state: enrols ? 'active' : 'withdrawn',
        said,
        soleRole: enrols,
        fields: dates.get(unit) ?? {},
      };
    }
  }
  yield* batchesOf(statements());
  yield [{ type: 'covers', line: 1, kinds: [], partial: 'Enrollments and Withdrawals is a log of events' }];
}

export const d2lInput = tableSetFormat<Kind>(
  { name: 'd2l', side: 'lms', signatures: SIGNATURES },
  ({ head }) => headedTable<Kind>(head, SIGNATURES, {}),
  read,
);
