import type { Command } from 'commander';
import type { TargetStatus } from '../store/targets.js';
import type { Finding } from '../targets/target.js';
import { count } from '../text/words.js';
import { Client, type ClientFlags, withClientOptions } from './client.js';
import { EXIT, Failure } from './exit.js';
import { say, sayJson, table } from './print.js';
import { configOf } from './service-options.js';

type Listed = TargetStatus & { type: string };

async function list(flags: ClientFlags): Promise<void> {
  const page = await (await Client.of(flags)).json<{ items: Listed[] }>('/v1/targets');
  if (flags.json) return sayJson(page);
  const rows = page.items.map(
    ({ name, type, paused, failingSince, pending, retrying, failed, lastAnswer }) => [
      ...[name, type, paused ? 'paused' : failingSince ? 'down' : 'up'],
      ...[pending, retrying, failed, lastAnswer],
    ],
  );
  say(
    rows.length > 0
      ? table(['TARGET', 'TYPE', 'STATE', 'PENDING', 'RETRYING', 'FAILED', 'LAST ANSWER'], rows)
      : 'No targets are configured.',
  );
}

/** Checks from here, so that a configuration can be tried before any gateway runs on it; or asks the gateway at --url. */
async function checkers(flags: ClientFlags): Promise<Map<string, () => Promise<Finding[]>>> {
  if (!flags.config && (flags.url ?? process.env['ENROLGATE_URL'])) {
    const client = await Client.of(flags);
    const { items } = await client.json<{ items: Listed[] }>('/v1/targets');
    const ask = async (name: string): Promise<Finding[]> =>
      (await client.json<{ findings: Finding[] }>(`/v1/targets/${name}/check`, { method: 'POST' })).findings;
    return new Map(items.map(({ name }) => [name, () => ask(name)]));
  }
  const { subscriptionsOf } = await import('../targets/subscriptions.js');
  return new Map(
    [...subscriptionsOf(await configOf(flags))].map(([name, subscription]) => [
      name,
      () => subscription.check(),
    ]),
  );
}

async function check(names: string[], flags: ClientFlags): Promise<void> {
  const all = await checkers(flags);
  const results: Record<string, Finding[]> = {};
  for (const name of names.length > 0 ? names : all.keys()) {
    const findings = await all.get(name)?.();
    if (!findings)
      throw new Failure(
        `there is no target ${name}. The targets are: ${[...all.keys()].join(', ') || 'none'}`,
        EXIT.usage,
      );
    results[name] = findings;
    if (!flags.json) for (const { ok, text } of findings) say(`${name}: ${ok ? 'ok' : 'FAILED'}: ${text}`);
    if (findings.some(({ ok }) => !ok)) process.exitCode = EXIT.failed;
  }
  if (flags.json) sayJson(results);
  else if (all.size === 0) say('No targets are configured.');
}

const ACTIONS: Record<string, [description: string, outcome: (answer: Record<string, number>) => string]> = {
  pause: ['hold deliveries back; they keep queueing', () => 'paused'],
  resume: ['deliver again', () => 'resumed'],
  retry: [
    'try failed and waiting deliveries now',
    ({ retried = 0, superseded }) =>
      `${count(retried, 'delivery', 'deliveries')} retried, ${superseded} superseded`,
  ],
  sync: [
    'send the current state of every enrolment',
    ({ queued = 0 }) => `${count(queued, 'delivery', 'deliveries')} queued`,
  ],
};

export function addCommands(program: Command): void {
  const targets = program.command('targets').description('list, check, pause, resume, retry or sync targets');
  withClientOptions(
    targets.command('list', { isDefault: true }).description('show each target with its backlog'),
  ).action(list);
  withClientOptions(
    targets
      .command('check')
      .description('test addresses, credentials and permissions')
      .argument('[target...]'),
  ).action(check);
  for (const [action, [description, outcome]] of Object.entries(ACTIONS)) {
    withClientOptions(targets.command(action).description(description).argument('<target>')).action(
      async (name: string, flags: ClientFlags) => {
        const answer = await (
          await Client.of(flags)
        ).json<Record<string, number>>(`/v1/targets/${encodeURIComponent(name)}/${action}`, {
          method: 'POST',
        });
        if (flags.json) sayJson(answer);
        else say(`${name}: ${outcome(answer)}`);
      },
    );
  }
}
