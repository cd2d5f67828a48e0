import { type Rest, restClient, type RestDialect, sendIsolating } from '../rest.js';
import type { Finding } from '../target.js';

const MOODLE: RestDialect = {
  product: 'Moodle',
  format: { moodlewsrestformat: 'json' },
  failureOf: ({ exception, errorcode, message }) =>
    exception ? [String(errorcode), String(message)] : undefined,
  remedies: {
    invalidtoken: 'Make a new token under Site administration > Server > Manage tokens',
    accessexception: "Add the function to the token's service, and give its user webservice/rest:use",
    sitemaintenance: 'Moodle is in maintenance mode',
  },
  forbidden: 'Enable web services and the REST protocol in Moodle',
};

const FUNCTIONS = [
  'core_user_get_users_by_field',
  'core_course_get_courses_by_field',
  'core_enrol_get_enrolled_users',
  'enrol_manual_enrol_users',
  'enrol_manual_unenrol_users',
  'core_role_unassign_roles',
];

const FRONT_PAGE = 1;

export type UserField = 'idnumber' | 'username' | 'email';

/** Look-ups in a Moodle site. It remembers its answers, so make a new one for each batch. */
export class MoodleSite {
  readonly call: Rest;
  private readonly courses = new Map<string, number[]>();
  private readonly members = new Map<number, Promise<{ id: number }[]>>();

  constructor(options: Parameters<typeof restClient>[1]) {
    this.call = restClient(MOODLE, options);
  }

  /** The ids of the users that have each value. Moodle's user names are in lower case, and it ignores case in e-mail. */
  async users(field: UserField, values: readonly string[]): Promise<(value: string) => number[]> {
    const fold = (value: string): string => (field === 'idnumber' ? value : value.toLowerCase());
    const found: ({ id: number } & Partial<Record<UserField, string>>)[] = [];
    // A value that Moodle refuses as a user name is one that no user has.
    await sendIsolating([...new Set(values.map(fold))], async (some) =>
      found.push(...(await this.call<typeof found>('core_user_get_users_by_field', { field, values: some }))),
    );
    return (value) => found.filter((user) => fold(user[field] ?? '') === fold(value)).map(({ id }) => id);
  }

  /** @param value never empty, which would match every course that has no such field */
  async coursesWith(field: string, value: string): Promise<number[]> {
    let ids = this.courses.get(value);
    if (!ids) {
      const { courses } = await this.call<{ courses: { id: number }[] }>('core_course_get_courses_by_field', {
        field,
        value,
      });
      this.courses.set(value, (ids = courses.map(({ id }) => id)));
    }
    return ids;
  }

  /** Suspended users count. */
  async isMember(courseid: number, userid: number): Promise<boolean> {
    const options = [{ name: 'userfields', value: 'id' }];
    const members =
      this.members.get(courseid) ??
      this.call<{ id: number }[]>('core_enrol_get_enrolled_users', { courseid, options });
    this.members.set(courseid, members);
    return (await members).some(({ id }) => id === userid);
  }

  async check(): Promise<Finding[]> {
    const info = await this.call<{
      sitename: string;
      release?: string;
      username: string;
      functions: { name: string }[];
    }>('core_webservice_get_site_info');
    const findings = [
      {
        ok: true,
        text: `signed in to ${info.sitename} (Moodle ${info.release ?? 'of unknown release'}) as ${info.username}`,
      },
    ];
    const missing = FUNCTIONS.filter((name) => !info.functions.some((offered) => offered.name === name));
    if (missing.length > 0)
      return [
        ...findings,
        { ok: false, text: `add these functions to the token's service: ${missing.join(', ')}` },
      ];
    // Without the right to see other users Moodle finds nobody, and says nothing. Every site has a user 2, its first admin.
    const [other] = await this.call<{ username?: string; email?: string }[]>('core_user_get_users_by_field', {
      field: 'id',
      values: [2],
    });
    if (!other?.username) {
      findings.push({
        ok: false,
        text: "users cannot be looked up. Give the token's user moodle/user:viewdetails and moodle/user:viewalldetails",
      });
    }
    // Moodle checks the capability before the row, and no user or role has the id 0, so nothing changes.
    for (const action of ['enrol', 'unenrol']) {
      const probe = { roleid: 0, userid: 0, courseid: FRONT_PAGE };
      const refusals = await sendIsolating([probe], (enrolments) =>
        this.call(`enrol_manual_${action}_users`, { enrolments }),
      );
      if (!/nopermissions|requireloginerror/.test(refusals.get(probe) ?? '')) continue;
      findings.push({
        ok: false,
        text: `give the token's user enrol/manual:${action} and moodle/course:view in the system context`,
      });
    }
    return findings;
  }
}
