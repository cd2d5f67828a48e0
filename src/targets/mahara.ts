import { z } from 'zod';
import { httpUrl, secret } from '../config/values.js';
import { type Role, ROLES } from '../model/roles.js';
import { restClient, type RestDialect, sendIsolating } from './rest.js';
import { courseValue, crossLists, personKeyOf, personValue, Seating } from './seats.js';
import {
  commonOptions,
  type Errand,
  type Finding,
  type Outcome,
  type Target,
  type TargetContext,
} from './target.js';

/** From the most rights to the fewest. */
const GROUP_ROLES = ['admin', 'tutor', 'member'] as const;
type GroupRole = (typeof GROUP_ROLES)[number];
const ROLE_MAP: Partial<Record<Role, GroupRole>> = {
  Student: 'member',
  Auditor: 'member',
  Teacher: 'tutor',
  TeachingAssistant: 'tutor',
};

export const maharaOptions = commonOptions.extend({
  type: z.literal('mahara'),
  url: httpUrl,
  token: secret,
  institution: z.string().min(1),
  /** What a user's name, and a group's short name, is in Mahara. */
  users: z.strictObject({ value: personValue.default('login') }).prefault({}),
  groups: z.strictObject({ value: courseValue.default('id') }).prefault({}),
  crossLists,
  roles: z.partialRecord(z.enum(ROLES), z.enum(GROUP_ROLES)).default({}),
});
type Options = z.infer<typeof maharaOptions>;

const UPDATE = 'mahara_group_update_group_members';
const MAHARA: RestDialect = {
  product: 'Mahara',
  format: { alt: 'json' },
  failureOf({ error, error_name: name, error_message: message }) {
    const text = String(message);
    return error
      ? [/accessexception|invalid token|invalidtoken/i.test(text) ? 'accessexception' : String(name), text]
      : undefined;
  },
  remedies: { accessexception: 'Check the token, and that the function is in its service group' },
  forbidden: 'Enable web services and the REST protocol in Mahara; in production mode it takes only HTTPS',
};
const NO_SUCH_GROUP = /group.*does not exist/i;

interface Row {
  errand: number;
  member: { username: string; action: 'add' | 'remove'; role?: GroupRole };
}

async function deliver(
  options: Options,
  errands: readonly Errand[],
  context: TargetContext,
): Promise<Outcome[]> {
  const call = restClient(MAHARA, options);
  const seating = await Seating.of(errands, context, { ...options.groups, crossLists: options.crossLists });
  const roleOf = (role: Role): GroupRole | undefined => options.roles[role] ?? ROLE_MAP[role];

  const outcomes: (Outcome | undefined)[] = errands.map((errand) => {
    const { enrolment, previous } = errand.change;
    if (!roleOf(enrolment.role) && !(previous && roleOf(previous.role))) {
      return {
        result: 'delivered',
        answer: `skipped: the option roles gives ${enrolment.role} no Mahara role`,
      };
    }
    const known = personKeyOf(errand, options.users.value) && seating.courseKeys(errand.sectionId).length > 0;
    return known
      ? undefined
      : seating.unplaced(
          errand,
          `the SIS has not sent what person ${errand.personId} or section ${errand.sectionId} is matched by`,
        );
  });
  const open = new Set([...errands.keys()].filter((n) => !outcomes[n]));
  const missing = new Map<number, string>();

  // First each section's cross-list, then its own group. Once the first has taken a member, the second only loses them.
  for (const choice of [0, 1]) {
    const groups = new Map<string, Row[]>();
    for (const n of open) {
      const errand = errands[n] as Errand;
      const key = seating.courseKeys(errand.sectionId)[choice];
      if (key === undefined) continue;
      const wish = seating.wish(errand, key);
      const role =
        wish.level === 'active'
          ? GROUP_ROLES.find((candidate) => wish.roles.some((held) => roleOf(held) === candidate))
          : undefined;
      const member = {
        username: personKeyOf(errand, options.users.value) as string,
        action: role ? 'add' : 'remove',
        role,
      } as const;
      if (!(role && outcomes[n])) groups.set(key, [...(groups.get(key) ?? []), { errand: n, member }]);
    }
    // Mahara rewrites a group's whole list, so calls never overlap.
    for (const [key, rows] of groups) {
      const group = { shortname: key.toLowerCase(), institution: options.institution };
      const send = (some: readonly Row[]): Promise<unknown> => {
        context.session.requireLocks();
        return call(UPDATE, { groups: [{ ...group, members: some.map(({ member }) => member) }] });
      };
      const refused = await sendIsolating(rows, send, NO_SUCH_GROUP);
      for (const row of rows) {
        const [n, answer] = [row.errand, refused.get(row)];
        if (answer === undefined)
          outcomes[n] ??= {
            result: 'delivered',
            answer: row.member.role ? `added as ${row.member.role}` : 'removed',
          };
        else if (NO_SUCH_GROUP.test(answer)) missing.set(n, answer);
        else {
          outcomes[n] = /invalid account/i.test(answer)
            ? seating.unplaced(errands[n] as Errand, answer)
            : { result: 'retry', answer };
          open.delete(n);
        }
      }
    }
  }
  return errands.map((errand, n) => outcomes[n] ?? seating.unplaced(errand, missing.get(n) as string));
}

async function check(options: Options): Promise<Finding[]> {
  const { institution, functions } = await restClient(
    MAHARA,
    options,
  )<{ institution: string; functions: { function: string }[] }>('mahara_user_get_extended_context');
  const findings = [{ ok: true, text: `signed in to institution ${institution}` }];
  if (institution !== options.institution && institution !== 'mahara') {
    findings.push({
      ok: false,
      text: `the token is not for ${options.institution}. Correct institution, or make a token for it`,
    });
  }
  if (!functions.some((offered) => offered.function === UPDATE))
    findings.push({ ok: false, text: `add ${UPDATE} to the token's service group` });
  return findings;
}

export function maharaTarget(options: Options): Target {
  return {
    batchSize: 100,
    secrets: [options.token],
    deliver: (errands, context) => deliver(options, errands, context),
    check: () => check(options),
  };
}
