import { describe, expect, test } from 'vitest';
import { range } from '../support/ims.js';
import { NO_FAULTS } from './model/faults.js';
import { inWaves, playWave } from './model/wave.js';

/**
 * Random histories, after which every target must have what a simple oracle says.
 *
 * HISTORIES is their number, and SEED the first one's. To narrow a failure down, STEPS=2,5 keeps only those steps,
 * and FAULTS=off spares the receivers. With MOODLE_URL or MAHARA_URL, that site is a real one.
 */

const { HISTORIES, SEED = '0', STEPS, FAULTS } = process.env;
const SHORT_FORM = 8;
const WAVE_LIMIT = 7_200_000;
/** A few steps on either side of the half way mark are enough for somebody to be moved out of a seat. */
const SABOTAGED = { seeds: range(12), rounds: [5, 6, 7] };

const seeds = range(Number(HISTORIES ?? SHORT_FORM), Number(SEED));
const options = {
  rounds: STEPS?.split(',').map(Number),
  faultPlan: FAULTS === 'off' ? NO_FAULTS : undefined,
};

test.each(inWaves(seeds).map((wave) => [wave[0], wave.at(-1), wave]))(
  'after the histories %i to %i every target is right, and nothing given by hand is gone',
  async (_first, _last, wave) => {
    const reports = await playWave(wave, options);
    if (reports.length > 0) expect.fail(reports.join('\n\n'));
  },
  WAVE_LIMIT,
);

describe.skipIf(HISTORIES)('the oracle notices', () => {
  test.each([
    ['access_grant', /^ {2}(plain|offerings|filtered|mahara): .* got active/m],
    ['last_word', /^ {2}(hook|sisHook|ecs\.portal): .* got active/m],
  ])('access that is left open once the table %s has been emptied', async (table, leftOpen) => {
    const sabotage = (gateway) => gateway.sql(`DELETE FROM ${table}`);
    const reports = await playWave(SABOTAGED.seeds, {
      faultPlan: NO_FAULTS,
      rounds: SABOTAGED.rounds,
      sabotage,
    });
    expect(reports.join('\n')).toMatch(leftOpen);
  });
});
