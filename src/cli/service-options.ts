import type { Command } from 'commander';
import type { Config } from '../config/schema.js';
import { DEFAULT_DATA_FOLDER, defaultConfigFile } from '../config/values.js';

export interface ServiceFlags {
  config?: string;
  data: string;
}

export function withServiceOptions(command: Command): Command {
  return command
    .option(
      '--config <file>',
      'the configuration (default: enrolgate.yaml in the data folder)',
      process.env['ENROLGATE_CONFIG'],
    )
    .option(
      '--data <folder>',
      'holds the default configuration and the embedded database',
      process.env['ENROLGATE_DATA'] ?? DEFAULT_DATA_FOLDER,
    );
}

export function configFileOf({ config, data }: ServiceFlags): string {
  return config ?? defaultConfigFile(data);
}

export async function configOf(flags: ServiceFlags): Promise<Config> {
  return (await import('../config/load.js')).loadConfig(configFileOf(flags));
}

/** Resolves at the first SIGINT or SIGTERM. A later one ends the process at once, which loses nothing either. */
export function untilSignal(): Promise<void> {
  return new Promise((resolve) => {
    let first: number | undefined;
    const handle = (): void => {
      // npm passes on the Ctrl-C that the terminal has sent us as well.
      if (Date.now() - (first ??= Date.now()) > 1000) process.exit(1);
      resolve();
    };
    process.on('SIGINT', handle).on('SIGTERM', handle);
  });
}
