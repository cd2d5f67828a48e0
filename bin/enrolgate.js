#!/usr/bin/env node
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath, URL } from 'node:url';

const root = new URL('..', import.meta.url);
const entry = new URL('dist/src/cli/main.js', root);

// An install from git with scripts off has only the source. The types that a check would need are not installed.
if (!existsSync(entry)) {
  if (existsSync(new URL('scripts/build.js', root))) {
    console.error('enrolgate: this clone is not built yet. Run `npm run build`');
    process.exit(1);
  }
  console.error('Compiling enrolgate, once.');
  const compiler = createRequire(root).resolve('typescript/bin/tsc');
  const flags = [
    '--project',
    fileURLToPath(root),
    '--noCheck',
    '--types',
    'null',
    '--incremental',
    'false',
    '--tsBuildInfoFile',
    'null',
  ];
  if (spawnSync(process.execPath, [compiler, ...flags], { stdio: ['ignore', 2, 2] }).status !== 0) {
    console.error('enrolgate: compiling failed. Run it once as a user who may write to its folder');
    process.exit(1);
  }
}
process.exitCode = await (await import(entry.href)).main(process.argv);
