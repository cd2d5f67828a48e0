import { newPrefix } from '../../support/front.js';
import { range } from '../../support/ims.js';
import { startCampus } from './campus.js';
import { checkBehindOtherMethods, checkDrift, checkTargets } from './checks.js';
import { NO_FAULTS, planFaults } from './faults.js';
import { newHistory } from './history.js';
import { ROUNDS } from './plan.js';
import { heal, open, playRound } from './rounds.js';
import { optionsOf } from './targets.js';

/** A wave is the histories that share a gateway and its faults. A seed alone decides both its steps and its wave. */

const WAVE_SIZE = 50;
const waveOf = (seed) => Math.floor(seed / WAVE_SIZE);

export function inWaves(seeds) {
  const waves = [...new Set(seeds.map(waveOf))];
  return waves.map((wave) => seeds.filter((seed) => waveOf(seed) === wave));
}

function describeFaults({ faults, restart, imports }, names) {
  const ofTarget = (name) => {
    const { variant, isLeftOut } = restart?.[name] ?? {};
    const words = [faults[name], variant !== undefined && `variant ${variant}`, isLeftOut && 'left out'];
    const said = words.filter((word) => word && word !== 'none');
    return said.length > 0 && `${name} ${said.join(', ')}`;
  };
  const parts = [restart && 'restart', ...names.map(ofTarget), imports && names.includes('file') && 'import'];
  return parts.filter(Boolean).join('; ');
}

function report(history, { targets }, faultPlan) {
  const wrong = targets.filter(({ name }) => history.faults.some((fault) => fault.startsWith(name)));
  const names = wrong.map(({ name }) => name);
  const faults = faultPlan.map((round) => describeFaults(round, names));
  const enrolments = history.records.enrolments.map(
    ({ section, person, role, state, said }) =>
      `${section} ${person} ${role} ${state} ${JSON.stringify(said)}`,
  );
  const part = (title, lines) => [title, ...lines.map((line) => `  ${line}`)];
  const lines = [
    `History ${history.seed}. To play it alone: SEED=${history.seed} HISTORIES=1 npm run test:model`,
    ...part('Wrong:', history.faults),
    ...part('Steps:', history.log),
    ...part(
      'Faults:',
      faults.flatMap((text, round) => (text ? `${round} ${text}` : [])),
    ),
    ...part(
      'Options at the end:',
      wrong.map((one) => `${one.name} ${JSON.stringify(optionsOf(one))}`),
    ),
    ...part('Records at the end:', [
      ...[...history.records.persons, ...history.records.sections].map((one) => JSON.stringify(one)),
      ...enrolments,
    ]),
  ];
  return history.plain(lines.join('\n'));
}

/**
 * Plays these histories, and returns a report for each that ended wrong. `rounds` keeps only some of their steps,
 * to narrow a failure down. `sabotage` is called half way, and then only the targets' final state is judged.
 */
export async function playWave(
  seeds,
  { faultPlan = planFaults(waveOf(seeds[0])), rounds, sabotage }: any = {},
) {
  const run = newPrefix();
  const histories = seeds.map((seed) => newHistory(seed, run));
  const isKept = (round) => !rounds || rounds.includes(round);
  for (const history of histories) history.steps = history.steps.filter(({ round }) => isKept(round));
  const campus = await startCampus(histories);

  await open(campus, histories);
  for (const round of range(ROUNDS)) {
    if (round === ROUNDS / 2) await sabotage?.(campus.gateway);
    if (isKept(round) || faultPlan !== NO_FAULTS) await playRound(campus, histories, round, faultPlan[round]);
  }
  await heal(campus, histories);

  await checkTargets(campus, histories);
  // What follows would only repeat a history's first fault.
  const right = sabotage ? [] : histories.filter(({ faults }) => faults.length === 0);
  for (const site of right.length > 0 ? campus.sites : []) {
    await checkDrift(campus, site, right);
    for (const history of right) await checkBehindOtherMethods(site, history);
  }
  return histories.filter(({ faults }) => faults.length > 0).map((one) => report(one, campus, faultPlan));
}
