import { z } from 'zod';
import { httpUrl, secret } from '../../config/values.js';
import { type Role, ROLES } from '../../model/roles.js';
import { CallRefused, sendIsolating } from '../rest.js';
import { courseValue, crossLists, personKeyOf, personValue, Seating } from '../seats.js';
import { commonOptions, type Errand, type Outcome, type Target, type TargetContext } from '../target.js';
import { MoodleSite } from './site.js';

/** The ids of a new Moodle site's roles: editing teacher 3, non-editing teacher 4, student 5. */
const ROLE_IDS: Partial<Record<Role, number>> = { Student: 5, Auditor: 5, Teacher: 3, TeachingAssistant: 4 };
const USUAL_VALUE = { idnumber: 'id', username: 'login', email: 'email' } as const;

export const moodleOptions = commonOptions.extend({
  type: z.literal('moodle'),
  url: httpUrl,
  token: secret,
  users: z
    .strictObject({
      field: z.enum(['idnumber', 'username', 'email']).default('idnumber'),
      value: personValue.optional(),
    })
    .prefault({}),
  courses: z
    .strictObject({
      field: z.enum(['idnumber', 'shortname']).default('idnumber'),
      value: courseValue.default('id'),
    })
    .prefault({}),
  crossLists,
  onWithdrawal: z.enum(['suspend', 'unenrol']).default('suspend'),
  roles: z.partialRecord(z.enum(ROLES), z.int().positive()).default({}),
});
type Options = z.infer<typeof moodleOptions>;

/** A row of one of the three calls below. */
interface Step {
  call: keyof typeof CALLS;
  row: { userid: number } & Record<string, number | string>;
  errand: number;
}

/** In this order, so that a user is never without a role. Each has its list's name. */
const CALLS = {
  enrol_manual_enrol_users: 'enrolments',
  core_role_unassign_roles: 'unassignments',
  enrol_manual_unenrol_users: 'enrolments',
};
/** PHP drops the fields of a form past the first 1,000, and a row has four. */
const ROWS_PER_CALL = 200;

class Plan {
  readonly steps: Step[] = [];

  constructor(
    private readonly options: Options,
    private readonly site: MoodleSite,
    private readonly seating: Seating,
  ) {}

  /** Adds an errand's steps, and returns its outcome if they all succeed. */
  async add(
    n: number,
    errand: Errand,
    userKey: string | undefined,
    users: readonly number[],
  ): Promise<Outcome> {
    const { users: byUser, courses: byCourse } = this.options;
    const wait = (answer: string): Outcome => this.seating.unplaced(errand, answer);
    const keys = this.seating.courseKeys(errand.sectionId);
    if (
      this.roleIds([
        errand.change.enrolment.role,
        ...(errand.change.previous ? [errand.change.previous.role] : []),
      ]).length === 0
    ) {
      return {
        result: 'delivered',
        answer: `skipped: the option roles gives ${errand.change.enrolment.role} no Moodle role`,
      };
    }
    if (userKey === undefined)
      return wait(`the SIS has not sent what person ${errand.personId} is matched by`);
    if (keys.length === 0) return wait(`the SIS has not sent what section ${errand.sectionId} is matched by`);
    const [userid] = users;
    if (userid === undefined) return wait(`Moodle has no user with ${byUser.field} "${userKey}"`);
    if (users.length > 1)
      return { result: 'retry', answer: `${users.length} Moodle users have ${byUser.field} "${userKey}"` };

    const done: string[] = [];
    for (const key of keys) {
      const [courseid, rival] = await this.site.coursesWith(byCourse.field, key);
      if (rival) return { result: 'retry', answer: `several Moodle courses have ${byCourse.field} "${key}"` };
      if (courseid) done.push(await this.seat(n, errand, key, { userid, courseid }, done.length === 0));
    }
    return done[0]
      ? { result: 'delivered', answer: done[0] }
      : wait(`Moodle has no course with ${byCourse.field} "${keys.join('" or "')}"`);
  }

  /** @param preferred false for a section's own course once its cross-list has one: nobody is added there, but a drop must reach it */
  private async seat(
    errand: number,
    subject: Errand,
    key: string,
    { userid, courseid }: { userid: number; courseid: number },
    preferred: boolean,
  ): Promise<string> {
    const wish = this.seating.wish(subject, key);
    const [held, former] = [this.roleIds(wish.roles), this.roleIds(wish.formerRoles)];
    const enrol = (roleid: number, suspend: number): unknown =>
      this.steps.push({
        errand,
        call: 'enrol_manual_enrol_users',
        row: { roleid, userid, courseid, suspend },
      });
    const onRoster = held.length > 0 && wish.level !== 'waiting';
    // Suspending somebody who is not enrolled would enrol them.
    if (!(onRoster && preferred) && !(await this.site.isMember(courseid, userid)))
      return 'nothing to do: not enrolled';
    if (held.length === 0 && this.options.onWithdrawal === 'unenrol') {
      this.steps.push({ errand, call: 'enrol_manual_unenrol_users', row: { userid, courseid } });
      return 'unenrolled';
    }
    const active = held.length > 0 && wish.level === 'active';
    // The call needs a role and adds it, so a withdrawal names the one that has just ended.
    const kept =
      held.length > 0 ? held : this.roleIds([subject.change.enrolment.role, ...wish.formerRoles]).slice(0, 1);
    for (const roleid of kept) enrol(roleid, active ? 0 : 1);
    for (const roleid of held.length > 0 ? former.filter((id) => !held.includes(id)) : []) {
      this.steps.push({
        errand,
        call: 'core_role_unassign_roles',
        row: { roleid, userid, contextlevel: 'course', instanceid: courseid },
      });
    }
    return active ? 'enrolled' : 'suspended';
  }

  private roleIds(roles: readonly Role[]): number[] {
    return [...new Set(roles.flatMap((role) => this.options.roles[role] ?? ROLE_IDS[role] ?? []))];
  }
}

async function deliver(
  options: Options,
  errands: readonly Errand[],
  context: TargetContext,
): Promise<Outcome[]> {
  const site = new MoodleSite(options);
  const { field, value = USUAL_VALUE[field] } = options.users;
  const plan = new Plan(
    options,
    site,
    await Seating.of(errands, context, { ...options.courses, crossLists: options.crossLists }),
  );
  const keys = errands.map((errand) => personKeyOf(errand, value));
  const usersWith = await site.users(
    field,
    keys.filter((key) => key !== undefined),
  );
  const outcomes: Outcome[] = [];
  for (const [n, errand] of errands.entries()) {
    const key = keys[n];
    outcomes[n] = await plan.add(n, errand, key, key ? usersWith(key) : []).catch((error: unknown) => {
      if (error instanceof CallRefused) return { result: 'retry', answer: error.message } as const;
      throw error;
    });
  }
  for (const [name, list] of Object.entries(CALLS)) {
    const steps = plan.steps.filter(
      (step) => step.call === name && outcomes[step.errand]?.result === 'delivered',
    );
    for (let at = 0; at < steps.length; at += ROWS_PER_CALL) {
      const refused = await sendIsolating(steps.slice(at, at + ROWS_PER_CALL), (some) => {
        context.session.requireLocks();
        return site.call(name, { [list]: some.map(({ row }) => row) });
      });
      for (const [{ errand }, answer] of refused) outcomes[errand] = { result: 'retry', answer };
    }
  }
  return outcomes;
}

export function moodleTarget(options: Options): Target {
  return {
    batchSize: 100,
    secrets: [options.token],
    deliver: (errands, context) => deliver(options, errands, context),
    check: () => new MoodleSite(options).check(),
  };
}
