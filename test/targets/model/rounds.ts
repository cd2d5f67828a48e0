import { ims } from '../../support/ims.js';
import { setFault } from './faults.js';
import { editByHand, isHandEdit } from './hand-edits.js';
import { MESSAGES, opening } from './messages.js';
import { randomFor } from './plan.js';
import { readRecords } from './records.js';

/** Plays the histories of a wave side by side: in each round, every one takes one step. */

function requireApplied(report, what) {
  if (report?.state !== 'applied') throw new Error(`${what} was not applied: ${JSON.stringify(report)}`);
  return report;
}

async function noteRecords({ gateway, sites }, histories) {
  await readRecords(gateway, histories);
  for (const site of sites) for (const history of histories) site.note(history);
}

export async function open(campus, histories) {
  for (const site of campus.sites) await site.open(histories);
  requireApplied(await campus.gateway.feed(ims(histories.flatMap(opening))), 'the opening');
  await campus.quiet();
  await noteRecords(campus, histories);
}

function describe({ round, kind, isUndone, ...details }) {
  const pairs = Object.entries(details).map(([key, value]) => `${key}=${value}`);
  return `${round} ${kind} ${pairs.join(' ')}`;
}

/** Does the step's part at the sites, and returns its message for the gateway, if it has one. */
async function prepare({ sites }, history, step) {
  const { seed, log } = history;
  log.push(describe(step));
  if (step.kind === 'undo') return { undo: history.messages.get(step.of) };
  if (isHandEdit(step)) {
    for (const site of sites) if (await editByHand(site, history, step)) log.push(`    at ${site.name}`);
    return {};
  }
  const message = MESSAGES[step.kind](history, step, randomFor('message', seed, step.round));
  if (step.kind === 'snapshot') log.push(`    ${summary(message.records)}`);
  if (message.renames)
    for (const site of sites) {
      const reaction = await site.hear(message.renames, randomFor('reaction', seed, step.round, site.name));
      if (reaction) log.push(`    ${site.name} ${reaction}`);
    }
  return { source: step.source ?? 'sis', ...message };
}

function summary(records) {
  const idsOf = (xml) => [...xml.matchAll(/<id>(.*?)<|roletype="(\d+)"/g)].map(([, id, role]) => id ?? role);
  return records.map((xml) => idsOf(xml).join('/')).join(', ');
}

async function sendAlone(gateway, { history, step, undo, status, records, query, source }) {
  const what = `step ${step.round} of history ${history.seed}`;
  if (undo) return requireApplied(await gateway.act(undo, 'undo'), what);
  const report = await (status ? gateway.status(status, source) : gateway.feed(ims(records), query, source));
  return history.messages.set(step.round, requireApplied(report, what).id);
}

/** Plain updates share one message for each source, unless a later step will undo them. */
async function send({ gateway }, messages) {
  const isShared = ({ records, query, step }) => records && !query && !step.isUndone;
  const sending = messages.filter((message) => !isShared(message)).map((one) => sendAlone(gateway, one));
  for (const source of ['sis', 'hr']) {
    const records = messages
      .filter((one) => isShared(one) && one.source === source)
      .flatMap((one) => one.records);
    if (records.length > 0)
      sending.push(gateway.feed(ims(records), '', source).then((report) => requireApplied(report, source)));
  }
  await Promise.all(sending);
}

async function setPaused(campus, target, isPaused) {
  if (Boolean(target.isPaused) !== isPaused) await campus.act(target, isPaused ? 'pause' : 'resume');
  target.isPaused = isPaused;
}

export async function playRound(campus, histories, round, { faults, restart, imports }) {
  const messages = [];
  for (const history of histories) {
    const step = history.steps.find((one) => one.round === round);
    const message = step && (await prepare(campus, history, step));
    if (message?.undo || message?.status || message?.records?.length)
      messages.push({ history, step, ...message });
  }

  if (restart) await campus.restart(restart);
  const targets = campus.configured();
  for (const target of targets) await setPaused(campus, target, faults[target.name] !== 'live');
  await campus.retry();
  await send(campus, messages);
  for (const target of targets) {
    setFault(target, faults[target.name], campus.gateway, randomFor(target.name, round));
    await setPaused(campus, target, faults[target.name] === 'paused');
  }
  await campus.quiet();
  for (const target of campus.targets) setFault(target, undefined, campus.gateway, undefined);

  if (imports) campus.targets.find(({ kind }) => kind === 'file').run();
  await noteRecords(campus, histories);
}

/** Ends every fault, and has what failed tried again. It asks for no sync, and no repair. */
export async function heal(campus, histories) {
  for (const site of campus.sites) await site.addLateAccounts(histories);
  if (campus.configured().length < campus.targets.length) await campus.restart({});
  for (const target of campus.targets) await setPaused(campus, target, false);
  await campus.retry();
  await campus.quiet();
  await campus.fileWritten();
}
