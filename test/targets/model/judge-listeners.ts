import { desiredAt, hasAccess, hasEnded, recordOf } from './desired.js';
import { enrolmentKey, seedOf } from './records.js';

/** The oracle for webhooks, the ECS and the file. Each judge lists what is wrong as `{key, got, right}`. */

const ownKeys = (map, { seed }) => [...map.keys()].filter((key) => seedOf(key) === seed);

/** An enrolment that has ended, or that the target should not know of, may be unheard of or told as ended. */
export function judgeWebhook(target, history) {
  const desired = new Map(desiredAt(target, history).map((one) => [enrolmentKey(one), one.state]));
  const keys = new Set([...desired.keys(), ...ownKeys(target.states, history)]);
  return [...keys].flatMap((key) => {
    const [got, right] = [target.states.get(key), desired.get(key)];
    const isGone = (state) => !state || hasEnded({ state });
    const isRight = got === right || (isGone(got) && isGone(right));
    return isRight ? [] : [{ key, got: got ?? 'nothing', right: right ?? 'withdrawn' }];
  });
}

/** A status covers all of a person's roles. A former name may keep its access for as long as the person does. */
export function judgeEcs(target, history) {
  const { persons, sections } = history.records;
  const present = [...persons.map(({ login }) => login), ...sections.map(({ id }) => id)];
  const formerNames = (id, field) =>
    history
      .versionsOf(id)
      .map((version) => version[field] ?? version.id)
      .filter((name) => !present.includes(name));
  const isActive = (key) => target.statuses.get(key) === 'active';

  const faults = [];
  const allowed = new Set();
  for (const { section, person } of desiredAt(target, history).filter(hasAccess)) {
    const { login } = recordOf(history, person);
    const names = [login ?? person, ...formerNames(person, 'login')];
    for (const course of [section, ...formerNames(section, 'id')])
      for (const name of names) allowed.add(`${course} ${name}`);
    // Somebody whose login has left the records may go on under the last one.
    const needed = (login ? [login] : names).map((name) => `${section} ${name}`);
    const [key] = needed;
    if (!needed.some(isActive))
      faults.push({ key, got: target.statuses.get(key) ?? 'nothing', right: 'active' });
  }
  for (const key of ownKeys(target.statuses, history))
    if (isActive(key) && !allowed.has(key)) faults.push({ key, got: 'active', right: 'no access' });
  return faults;
}

const ROLE_TYPES = { Student: '01', Auditor: '01', Teacher: '02', Designer: '03', TeachingAssistant: '08' };

/** The importer cannot take one of two roles away, so whoever has access may have a role too many. */
export function judgeImporter(target, history) {
  const got = new Map();
  const accounts = target.accounts.filter(({ idnumber }) => seedOf(idnumber) === history.seed);
  for (const { idnumber, courses } of accounts)
    for (const [course, roles] of courses) got.set(`${course} ${idnumber}`, [...roles]);

  const faults = [];
  const desired = desiredAt(target, history).filter(hasAccess);
  for (const { section, person, role } of desired) {
    const key = `${section} ${person}`;
    // Without a login the importer can make no account.
    const mustHave = recordOf(history, person).login;
    if (mustHave && !got.get(key)?.includes(ROLE_TYPES[role]))
      faults.push({ key, got: got.get(key) ?? 'absent', right: `the role ${ROLE_TYPES[role]}` });
  }
  for (const [key, roles] of got)
    if (!desired.some(({ section, person }) => key === `${section} ${person}`))
      faults.push({ key, got: roles, right: 'absent' });
  return faults;
}
