import { desiredAt, hasAccess, hasEnded, recordOf } from './desired.js';
import { NEWCOMER } from './plan.js';
import { seedOf } from './records.js';
import { seatKey } from './sites.js';
import { optionsOf } from './targets.js';

/** The oracle for Moodle and Mahara: what each seat must be, given the desired enrolments and the gifts by hand. */

const DEFAULT_ROLES = {
  moodle: { Student: 5, Auditor: 5, Teacher: 3, TeachingAssistant: 4 },
  mahara: { Student: 'member', Auditor: 'member', Teacher: 'tutor', TeachingAssistant: 'tutor' },
};
const HIGHEST_FIRST = ['admin', 'tutor', 'member'];

export const shown = (seat) => (seat ? `${seat.active ? 'active' : 'suspended'} ${seat.roles}` : 'absent');

/**
 * A person belongs in the account and course under their present names. Where the site has none, they stay in
 * the one that was last found. Which that is depends on when deliveries got through, so any one will do that
 * was ever theirs and is nobody else's now.
 */
function placesOf(site, history, enrolment) {
  const account = site.accountOf(recordOf(history, enrolment.person));
  const course = site.courseOf(recordOf(history, enrolment.section));
  const taken = history.records.persons.map(site.accountOf);
  const formerAccounts = site.everFound(history, enrolment.person).filter((one) => !taken.includes(one));
  const accounts = account ? [account] : formerAccounts;
  const courses = course ? [course] : site.everFound(history, enrolment.section);
  const places = courses.flatMap((course) => accounts.map((account) => seatKey(course, account)));
  // The newcomer was not in the opening, so may never have been found.
  const mayWait = !account && history.slotsOf(enrolment.person).includes(NEWCOMER);
  return {
    places,
    mayWait: mayWait || places.length === 0,
    neverMoved: account && course && ![account, course].some((one) => site.hasSeenMoves(history, one)),
    isFound: Boolean(account && course),
    account,
    course,
  };
}

/** The desired enrolments that have a role at this site, each with the seats where it may be. */
export function placed(site, history) {
  const roles = { ...DEFAULT_ROLES[site.kind], ...optionsOf(site).roles };
  return desiredAt(site, history)
    .filter(({ role }) => roles[role])
    .map((enrolment) => ({
      ...enrolment,
      role: roles[enrolment.role],
      ...placesOf(site, history, enrolment),
    }));
}

/** Every way to put each person and section with access into exactly one of its places. */
function arrangements(enrolments, seats) {
  const pairOf = ({ section, person }) => `${section} ${person}`;
  let ways = [[]];
  for (const pair of new Set(enrolments.map(pairOf))) {
    const own = enrolments.filter((enrolment) => pairOf(enrolment) === pair);
    const { places, mayWait } = own[0];
    const open = places.filter((key) => seats.get(key)?.active);
    const choices = [...(open.length > 0 ? open : places.slice(-1)), ...(mayWait ? [undefined] : [])];
    ways = ways.flatMap((way) => choices.map((key) => [...way, ...own.map(({ role }) => ({ key, role }))]));
  }
  return ways;
}

function activeWith(site, roles) {
  const all = [...new Set(roles)].sort();
  return `active ${site.kind === 'mahara' ? HIGHEST_FIRST.find((role) => all.includes(role)) : all}`;
}

/** What is allowed where nobody should have access. Undefined if the seat is one of those. */
function closedSeat(site, key, seat, enrolments) {
  const unenrols = site.kind === 'mahara' || optionsOf(site).onWithdrawal === 'unenrol';
  const isDormant = enrolments.some((one) => !hasAccess(one) && !hasEnded(one) && one.places.includes(key));
  if (seat?.active) return 'no access';
  if (site.drifted.has(key)) return undefined;
  // Only the opening is sure to have been delivered. A later add and its drop may cancel out on the way.
  if (!seat) return !unenrols && site.openingSeats.has(key) ? 'suspended, which keeps their work' : undefined;
  if (isDormant) return undefined;
  // A seat that somebody has moved out of is suspended, whatever `onWithdrawal` says.
  if (unenrols && enrolments.some((one) => one.neverMoved && one.places.includes(key))) return 'absent';
  return seat.roles.length > 1 ? 'suspended, with one role' : undefined;
}

/** What the seat should have been, or undefined if it is right. */
function faultOf(site, key, seat, ourRoles, enrolments) {
  const gift = site.byHand.get(key);
  if (ourRoles.length > 0 || gift?.isOpen) {
    const right = activeWith(site, [...ourRoles, ...(gift?.roles ?? [])]);
    return shown(seat) === right ? undefined : right;
  }
  if (!gift) return closedSeat(site, key, seat, enrolments);
  // A role was given in a suspended seat. The manual leaves open whether it has access after a spell of ours.
  const isKept = gift.roles.every((role) => seat?.roles.includes(role));
  const isAlone = shown(seat) === activeWith(site, gift.roles);
  return isKept && (!seat.active || isAlone) ? undefined : `the role ${gift.roles}, and no access by ours`;
}

/** The wrong seats as `{key, got, right}`, in the arrangement that has the fewest. */
export function judgeSite(site, history, seats) {
  const enrolments = placed(site, history);
  const noted = [...site.byHand.keys(), ...site.openingSeats].filter((key) => seedOf(key) === history.seed);
  const verdicts = arrangements(enrolments.filter(hasAccess), seats).map((way) => {
    const keys = new Set([...seats.keys(), ...noted, ...way.flatMap(({ key }) => key ?? [])]);
    return [...keys].flatMap((key) => {
      const ourRoles = way.filter((one) => one.key === key).map(({ role }) => role);
      const right = faultOf(site, key, seats.get(key), ourRoles, enrolments);
      return right ? [{ key, got: shown(seats.get(key)), right }] : [];
    });
  });
  const undrifted = (faults) => faults.filter(({ key }) => !site.drifted.has(key)).length;
  return verdicts.sort((a, b) => undrifted(a) - undrifted(b) || a.length - b.length)[0];
}
