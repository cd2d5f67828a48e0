import { noPermission, Refusal } from './errors.js';
import { FRONT_PAGE } from './site.js';

/** What the owner of a token may do. */

export const can = (caller, capability: string) => caller.isAdmin || caller.capabilities.has(capability);

export function requireCapability(caller, capability: string) {
  if (!can(caller, capability)) throw noPermission(capability);
}

/**
 * Why the caller cannot enter the course, or the site if none is given. Only some functions ask, so the
 * others go on working. The administrator is always let in, so that a test can still look at the site.
 */
export function entryRefusal({ settings }, caller, course?) {
  if (caller.isAdmin) return undefined;
  if (settings.profileFieldRequired) return new Refusal('usernotfullysetup', 'User not fully set-up');
  if (settings.policyNotAgreed) {
    const link = '<a href="http://127.0.0.1/user/policy.php">Click here to open the site policy.</a>';
    return new Refusal('sitepolicynotagreed', `Site policy not agreed: ${link}`);
  }
  if (!course || course.id === FRONT_PAGE) return undefined;
  const isShown = course.visible || can(caller, 'moodle/course:viewhiddencourses');
  if (isShown && can(caller, 'moodle/course:view')) return undefined;
  const exception = 'core\\exception\\require_login_exception';
  return new Refusal('requireloginerror', 'Course or activity not accessible.', exception);
}

export function requireEntry(site, caller, course?) {
  const refusal = entryRefusal(site, caller, course);
  if (refusal) throw refusal;
}

export const mayAssign = (caller, roleId: number) =>
  can(caller, 'moodle/role:assign') && caller.assignableRoles.has(roleId);
