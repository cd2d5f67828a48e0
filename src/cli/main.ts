import { Command, CommanderError } from 'commander';
import { packageVersion } from '../package.js';
import { addConfig } from './config.js';
import { addConvert } from './convert.js';
import { addDiff } from './diff.js';
import { EXIT, Failure } from './exit.js';
import { addExplain } from './explain.js';
import { addExport } from './export.js';
import { addMessageActions } from './message-actions.js';
import { addReconcile } from './reconcile.js';
import { addSend } from './send.js';
import { addServe } from './serve.js';
import { addStatus } from './status.js';
import { addTargets } from './targets.js';
import { addValidate } from './validate.js';
import { addWorker } from './worker.js';

/** Each adds its commands. They import what is slow to load only when they run. */
const COMMANDS = [
  addConvert,
  addValidate,
  addDiff,
  addServe,
  addWorker,
  addSend,
  addStatus,
  addExport,
  addExplain,
  addReconcile,
  addMessageActions,
  addTargets,
  addConfig,
];

/** Runs the command line, and returns the exit code. */
export async function main(argv: string[]): Promise<number> {
  const program = new Command('enrolgate')
    .description('An enrolment gateway between student information systems and learning platforms')
    .version(packageVersion())
    .showHelpAfterError('(add --help for usage)')
    .exitOverride();
  for (const add of COMMANDS) add(program);
  // A reader that has seen enough, such as `head`, is no failure.
  process.stdout.on(
    'error',
    (error: NodeJS.ErrnoException) => error.code === 'EPIPE' && process.exit(EXIT.ok),
  );
  try {
    await program.parseAsync(argv);
    return Number(process.exitCode ?? EXIT.ok);
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.ok : EXIT.usage;
    const isBug = error instanceof TypeError || error instanceof ReferenceError;
    const { message, stack, code } = error as NodeJS.ErrnoException;
    process.stderr.write(`enrolgate: ${isBug ? stack : message || code}\n`);
    return error instanceof Failure ? error.exitCode : EXIT.failed;
  }
}
