import { hasAccess } from './desired.js';
import { letBackIn } from './hand-edits.js';
import { judgeEcs, judgeImporter, judgeWebhook } from './judge-listeners.js';
import { judgeSite, placed, shown } from './judge-sites.js';
import { ecsStatuses } from './listeners.js';
import { readSources, seedOf } from './records.js';

/** What must hold when the histories are over. Each check adds lines to the `faults` of a history. */

const JUDGES = { webhook: judgeWebhook, ecs: judgeEcs, file: judgeImporter };

function blame(history, target, faults, when = '') {
  for (const { key, got, right } of faults)
    history.faults.push(`${target.name}${when}: ${key}: got ${got}; right is ${right}`);
}

/** Every target is right, apart from the seats where a grant of ours was changed by hand. */
export async function checkTargets({ gateway, targets, sites }, histories) {
  targets.find(({ kind }) => kind === 'file').run();
  targets.find(({ kind }) => kind === 'ecs').statuses = await ecsStatuses(gateway);
  for (const history of histories) {
    await readSources(gateway, history);
    for (const target of targets.filter(({ kind }) => JUDGES[kind]))
      blame(history, target, JUDGES[target.kind](target, history));
    for (const site of sites) {
      const faults = judgeSite(site, history, await site.seats(history));
      const undrifted = faults.filter(({ key }) => !site.drifted.has(key));
      blame(history, site, undrifted);
    }
  }
}

/** This comes last, since `verify` compares only those whom the records still name for a course. */
async function letOneBackIn(site, history) {
  const enrolments = placed(site, history);
  const wanted = enrolments.filter(hasAccess).flatMap(({ places }) => places);
  const wasGranted = ({ isFound, places }) => isFound && site.openingSeats.has(places[0]);
  const ended = enrolments.find((one) => wasGranted(one) && !wanted.includes(one.places[0]));
  if (ended && (await letBackIn(site, ended, ended.role)))
    history.log.push(`at the end, ${site.name} lets ${ended.places[0]} back in`);
}

/** Lays a write at the door of the history whose account it names. */
function blameWrites(site, histories, since, cause) {
  for (const { wsfunction, accountId } of site.written().slice(since)) {
    const { label } = site.withId('person', accountId);
    const history = histories.find(({ seed }) => seed === seedOf(label));
    history?.faults.push(`${site.name}: ${cause} called ${wsfunction} for ${label}`);
  }
}

/** A roster does not show the method, so an enrolment by another may look like one of ours that was reopened. */
const looksChanged = (site, key) => site.drifted.has(key) || Boolean(site.byHand.get(key)?.linkedCourse);

/** `verify` lists each seat that drifted, and otherwise only those who wait for an account or a course. */
function checkListed(site, history, drift, differences) {
  const enrolments = placed(site, history);
  const listed = differences.filter(({ section }) => seedOf(section) === history.seed);
  const mayWait = ({ section, person }) =>
    enrolments.some((one) => one.section === section && one.person === person && one.mayWait);

  for (const difference of listed)
    if (!mayWait(difference) && !looksChanged(site, site.keyOf(difference)))
      history.faults.push(`${site.name}: verify lists ${JSON.stringify(difference)}`);
  // A seat that is shut either way is no difference, whatever is left in it.
  const matters = ({ got, right }) => got.startsWith('active') || right.startsWith('active');
  const isListed = ({ key }) => listed.some((difference) => site.keyOf(difference) === key);
  const missed = drift.filter((fault) => matters(fault) && !isListed(fault));
  blame(history, site, missed, ', not listed by verify');
}

/** Drift is listed by `verify`, survives a sync, and is mended by a repair. Nothing else is written or listed. */
export async function checkDrift(campus, site, histories) {
  const drifting = histories.filter(({ hasDrift }) => hasDrift);
  const drift = new Map();
  for (const history of drifting) {
    await letOneBackIn(site, history);
    drift.set(history, judgeSite(site, history, await site.seats(history)));
  }

  const before = site.written().length;
  const { differences } = await campus.act(site, 'verify');
  await campus.act(site, 'sync');
  await campus.quiet();
  blameWrites(site, histories, before, 'verify or sync');
  for (const history of histories) checkListed(site, history, drift.get(history) ?? [], differences);

  const beforeRepair = site.written().length;
  await campus.act(site, 'verify?repair=true');
  const changed = [...site.drifted, ...site.byHand.keys()].filter((key) => looksChanged(site, key));
  const isChanged = ({ seed }) => changed.some((key) => seedOf(key) === seed);
  const others = histories.filter((history) => !isChanged(history));
  blameWrites(site, others, beforeRepair, 'the repair');
  for (const history of histories.filter(isChanged))
    blame(history, site, judgeSite(site, history, await site.seats(history)), ', after the repair');
}

/**
 * An enrolment by another method would hide one of ours that was left open, so at last it is ended. Where we gave
 * a different role, the roster cannot tell the other method's from one given by hand, for which ours stays.
 */
export async function checkBehindOtherMethods(site, history) {
  const wanted = placed(site, history).filter(hasAccess);
  for (const [key, { linkedCourse, course, account, roles }] of site.byHand) {
    if (seedOf(key) !== history.seed || !linkedCourse || roles.length > 1) continue;
    if (wanted.some(({ places }) => places.includes(key))) continue;
    await site.admin.unenrol(linkedCourse, account.id);
    const seat = (await site.seats(history)).get(key);
    const ours = site.written().filter((row) => row.courseId === course.id && row.accountId === account.id);
    const mayStay = seat?.roles.length === 0 && ours.some(({ role }) => role && role !== roles[0]);
    if (seat?.active && !mayStay)
      blame(history, site, [{ key, got: shown(seat), right: 'no access' }], ', without the other method');
  }
}
