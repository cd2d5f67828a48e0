import { range } from '../../support/ims.js';
import { chance, randomFor, ROUNDS, weighted } from './plan.js';
import { isWrite } from './sites.js';
import { TARGETS } from './targets.js';

/** What goes wrong in each round. It befalls a target, and so all the histories of a wave at once. */

/**
 * As a rule a target waits until a round's messages are in, which makes far fewer calls. When it is `live`, its
 * deliveries race them. That is rare for the file, which is then written anew for each message.
 */
const OVER_HTTP = { none: 12, live: 3, down: 1, errors: 2, lostAnswers: 3, paused: 2, crash: 1 };
const OTHERWISE = { file: { none: 12, live: 1, paused: 12 }, ecs: { none: 3, live: 2, paused: 1 } };
const LASTING = ['down', 'paused', 'lostAnswers'];

function restart(random, name) {
  const variant = chance(random, 40) ? random.below(TARGETS[name].variants.length) : undefined;
  return { variant, isLeftOut: chance(random, 20) };
}

/** For each round `{faults, restart, imports}`; the first two are by target. */
export function planFaults(wave) {
  const random = randomFor('faults', wave);
  const names = Object.keys(TARGETS);
  const eachTarget = (value) => Object.fromEntries(names.map((name) => [name, value(name)]));
  let faults = {};
  return range(ROUNDS).map(() => {
    faults = eachTarget((name) => {
      if (LASTING.includes(faults[name]) && chance(random, 55)) return faults[name];
      return weighted(random, OTHERWISE[TARGETS[name].kind] ?? OVER_HTTP);
    });
    return {
      faults,
      restart: chance(random, 17) ? eachTarget((name) => restart(random, name)) : undefined,
      imports: chance(random, 40),
    };
  });
}

export const NO_FAULTS = range(ROUNDS).map(() => ({ faults: {}, imports: true }));

/** A worker holds its work by an advisory lock, so this ends the workers' connections and spares the API's. */
const END_WORKERS = `
  SELECT pg_terminate_backend(pid) FROM pg_locks
  WHERE locktype = 'advisory' AND granted
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`;

function hangUp(response) {
  response.destroy();
  return false;
}

/** Sets a receiver's fault, or with none heals it. `loseAnswer` is asked after each call that has taken effect. */
export function setFault({ server, kind }, fault, gateway, random) {
  if (!server) return;
  const isChange = (call) => kind === 'webhook' || isWrite(call);
  function failOnce(response) {
    server.fault = undefined;
    response.statusCode = 500;
  }
  const afterCall = {
    errors() {
      if (chance(random, 15)) server.fault = failOnce;
      return false;
    },
    lostAnswers: (call) => isChange(call) && chance(random, 70),
    // The answer arrives, but the worker can no longer note it.
    async crash(call) {
      if (!isChange(call)) return false;
      server.loseAnswer = undefined;
      await gateway.sql(END_WORKERS);
      return false;
    },
  };
  server.fault = fault === 'down' ? hangUp : undefined;
  server.loseAnswer = afterCall[fault];
}
