import { constants } from 'node:fs';
import fs from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import { writeMoodleIms } from '../../formats/ims/moodle.js';
import { saveFile } from '../../formats/output.js';
import type { Dataset } from '../../model/dataset.js';
import { databaseTime } from '../../store/settings.js';
import type { Text } from '../../text/decode.js';
import { heard } from '../seats.js';
import { commonOptions, type Outcome, type Target } from '../target.js';

export const moodleFileOptions = commonOptions.extend({
  type: z.literal('moodle-file'),
  path: z.string().min(1),
});

/** Keeps a file for Moodle's own IMS importer up to date, by writing all of it again. */
export function moodleFileTarget({ path }: z.infer<typeof moodleFileOptions>): Target {
  let writtenAsOf = new Date(0);
  return {
    batchSize: 5000,
    secrets: [],
    async deliver(errands, context) {
      const outcomes = errands.map(({ person, section, personId, sectionId }): Outcome => {
        const missing = !person ? `person ${personId}` : !section && `section ${sectionId}`;
        return missing
          ? { result: 'retry', answer: `${missing} is not defined yet, so Moodle cannot create it` }
          : { result: 'delivered', answer: 'written' };
      });
      // One writing covers the whole backlog that was waiting when it began.
      if (
        errands.some(({ at, isRetry }, n) =>
          isRetry ? outcomes[n]?.result === 'delivered' : at >= writtenAsOf,
        )
      ) {
        const started = await databaseTime(context.session);
        async function* content(dataset: Dataset): Text {
          yield* writeMoodleIms(
            dataset,
            () => {},
            (enrolment) => heard(enrolment, context),
          );
          context.session.requireLocks();
        }
        await context.withDataset((dataset) => saveFile(path, content(dataset)));
        writtenAsOf = started;
      }
      return outcomes;
    },
    async check() {
      const folder = dirname(resolve(path));
      return fs.access(folder, constants.W_OK).then(
        () => [{ ok: true, text: `${folder} can be written to` }],
        (error: NodeJS.ErrnoException) => [
          {
            ok: false,
            text: `${folder} cannot be written to (${error.code}). Create it, and let the gateway's user write there`,
          },
        ],
      );
    },
  };
}
