// Installs the dependencies if they are missing or out of date, then compiles. It needs nothing but Node.
import { spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = dirname(dirname(fileURLToPath(import.meta.url)));
const compiler = join(root, 'node_modules/typescript/bin/tsc');
const hasTypes = () => existsSync(join(root, 'node_modules/@types/express'));
const changedAt = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

function run(command, args, options) {
  // Standard output is left to whatever runs next.
  const { status } = spawnSync(command, args, { cwd: root, stdio: ['ignore', 2, 2], ...options });
  if (status !== 0) process.exit(status ?? 1);
}

const stale =
  !hasTypes() || changedAt('package-lock.json') > changedAt('node_modules/.package-lock.json') + 60_000;
if (stale && !process.argv.includes('--no-install')) {
  console.error('Installing and building. The first time can take a few minutes.');
  run('npm', ['ci', '--include=dev', '--no-audit', '--no-fund'], { shell: process.platform === 'win32' });
}
// An install without development dependencies has no types to check against, and leaves compiling to the command.
if (hasTypes()) run(process.execPath, [compiler]);
