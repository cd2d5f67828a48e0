#!/usr/bin/env node
import { existsSync } from 'node:fs';
import { URL } from 'node:url';

const entry = new URL('../dist/src/cli/main.js', import.meta.url);
if (existsSync(entry)) process.exitCode = await (await import(entry.href)).main(process.argv);
else {
  console.error(
    'enrolgate is not built. In a clone, run `npm run build`. With install scripts off, install the tarball from `npm pack`',
  );
  process.exitCode = 1;
}
