import type { Command } from 'commander';
import type { Report } from '../gateway/reports.js';
import { Client, type ClientFlags, withClientOptions } from './client.js';
import { exitCodeOf, printReport, untilSettled } from './report.js';

const ACTIONS = {
  approve: 'apply a held message',
  discard: 'drop a held or failed message',
  undo: 'take back what a message changed, except where changed since',
  replay: 'send a stored message again, as a new one',
};

export function addCommands(program: Command): void {
  for (const [action, description] of Object.entries(ACTIONS)) {
    const command = program
      .command(action)
      .description(description)
      .argument('<message>', "the message's id");
    if (action === 'undo' || action === 'replay')
      command.option('--dry-run', 'show what would change, and change nothing');
    withClientOptions(command).action(async (id: string, flags: ClientFlags & { dryRun?: boolean }) => {
      const client = await Client.of(flags);
      const path = `/v1/messages/${encodeURIComponent(id)}/${action}`;
      const report = await untilSettled(
        client,
        await client.json<Report>(path, { method: 'POST', query: { dryRun: flags.dryRun } }),
      );
      await printReport(client, report, flags);
      if (action !== 'discard') process.exitCode = exitCodeOf(report);
    });
  }
}
