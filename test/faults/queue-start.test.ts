import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { Jobs } from '../../src/queue/jobs.js';
import { newDatabase } from '../support/gateway.js';

test.each([
  ['before it has connected', 1],
  ['while it sets up', 8],
])('the queue on PostgreSQL recovers from a break %s', async (_, breakAt) => {
  const url = new URL(await newDatabase());
  const port = Number(url.port);
  let isBroken = true;
  const proxy = createServer((client) => {
    const server = connect(port, '127.0.0.1');
    let writes = 0;
    client.on('data', () => isBroken && ++writes >= breakAt && client.destroy());
    for (const [from, to] of [
      [client, server],
      [server, client],
    ])
      from
        .on('error', () => {})
        .on('close', () => to.destroy())
        .pipe(to);
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  url.port = String((proxy.address() as any).port);
  const [errors, done] = [[], []];
  const jobs = new Jobs({ databaseUrl: url.href, storeId: 'x', onError: (error) => errors.push(error) });
  onTestFinished(() => jobs.close().then(() => void proxy.close()));
  jobs.work(async ({ lane }) => void done.push(lane));
  await expect.poll(() => errors.length).toBeGreaterThan(1);
  isBroken = false;
  await expect.poll(() => (jobs.wake({ kind: 'apply', lane: 'sis' }), done)).toContain('sis');
});
