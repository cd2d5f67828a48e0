import { existsSync } from 'node:fs';
import { userInfo } from 'node:os';
import { Readable } from 'node:stream';
import type { Command } from 'commander';
import type { Dispatcher } from 'undici';
import type { Bytes } from '../text/bytes.js';
import { EXIT, Failure } from './exit.js';
import { configFileOf, configOf, type ServiceFlags, withServiceOptions } from './service-options.js';

export interface ClientFlags extends ServiceFlags {
  url?: string;
  token?: string;
  json?: boolean;
}

export interface Ask {
  method?: 'GET' | 'POST';
  query?: Record<string, string | number | boolean | undefined>;
  headers?: Record<string, string | undefined>;
  body?: Bytes;
}

export function withConnectionOptions(command: Command): Command {
  return command
    .option('--url <url>', "the gateway's address (default: $ENROLGATE_URL, else the configured one)")
    .option(
      '--token <token>',
      "a source's or the admin's token (default: $ENROLGATE_TOKEN, else the configured admin's)",
    );
}

export function withClientOptions(command: Command): Command {
  return withServiceOptions(withConnectionOptions(command)).option(
    '--json',
    "print the gateway's answer as JSON",
  );
}

function userName(): string {
  try {
    return encodeURIComponent(process.env['SUDO_USER'] ?? userInfo().username);
  } catch {
    return '';
  }
}

/** Calls a running gateway. */
export class Client {
  private constructor(
    readonly url: string,
    private readonly token: string,
  ) {}

  static async of(flags: ClientFlags): Promise<Client> {
    let [url, token] = [
      flags.url ?? process.env['ENROLGATE_URL'],
      flags.token ?? process.env['ENROLGATE_TOKEN'],
    ];
    if (url !== undefined && !(/^https?:\/\//.test(url) && URL.canParse(url)))
      throw new Failure('--url must be an http or https address', EXIT.usage);
    if (!(url && token) && (flags.config || existsSync(configFileOf(flags)))) {
      const { host, port, adminToken } = await configOf(flags);
      // A configuration that was merely lying here does not send its token to another machine.
      if (flags.config || !url || /^(127\.0\.0\.1|localhost|\[::1\])$/.test(new URL(url).hostname))
        token ??= adminToken;
      url ??= (await import('../http/address.js')).urlOf(host, port);
    }
    if (!token)
      throw new Failure('no token is known. Give --token or --config, or set ENROLGATE_TOKEN', EXIT.usage);
    return new Client((url ?? 'http://127.0.0.1:8080').replace(/\/+$/, ''), token);
  }

  /** The answer, unless it is a problem document or comes from something other than a gateway. */
  async send(
    path: string,
    { method = 'GET', query = {}, headers, body }: Ask = {},
  ): Promise<Dispatcher.ResponseData> {
    const { request } = await import('undici');
    const given = Object.entries(query).flatMap(([key, value]): [string, string][] =>
      value === undefined ? [] : [[key, String(value)]],
    );
    const response = await request(`${this.url}${path}?${new URLSearchParams(given)}`, {
      method,
      headers: { authorization: `Bearer ${this.token}`, 'x-actor': userName(), ...headers },
      body: body && Readable.from(body),
      headersTimeout: 0,
      bodyTimeout: 0,
    }).catch((error: NodeJS.ErrnoException) => {
      throw error.code
        ? new Failure(`${this.url}: ${error.code}. Check that the gateway is running there, or give --url`)
        : error;
    });
    const { statusCode } = response;
    const type = String(response.headers['content-type']);
    if (statusCode < 300 || (statusCode === 422 && type.startsWith('application/json'))) return response;
    const text = await response.body.text();
    const detail = type.includes('problem+json')
      ? (JSON.parse(text) as { detail: string }).detail
      : 'check --url';
    if (statusCode === 401)
      throw new Failure(`the gateway at ${this.url} answered 401. Check --url and --token`);
    throw new Failure(`the gateway answered ${statusCode}: ${detail.replace('?source=', '--source')}`);
  }

  async json<T>(path: string, ask?: Ask): Promise<T> {
    return (await (await this.send(path, ask)).body.json()) as T;
  }
}
