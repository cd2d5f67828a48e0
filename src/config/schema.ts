import { IANAZone } from 'luxon';
import { z } from 'zod';
import { ecsNamingSchema, limitsSchema, readOptionsSchema } from '../formats/options.js';
import { targetSchema } from '../targets/table.js';
import { duration, httpUrl, name, secret } from './values.js';

const guardSchema = z.union([
  z.literal(false),
  z.strictObject({ count: z.int().min(0).default(20), percent: z.number().min(0).max(100).default(10) }),
]);

const folderSchema = z.strictObject({
  path: z.string(),
  /** How long a file must stay unchanged before it counts as complete. */
  settle: duration.prefault('10s'),
  /** Wait for `NAME.done` as well. */
  marker: z.boolean().default(false),
});

export const sourceSchema = readOptionsSchema.extend({
  kind: z.enum(['sis', 'lms']),
  token: secret.optional(),
  mode: z.enum(['update', 'snapshot']).default('update'),
  /** What a snapshot that names no scope is a full account of. */
  scope: z.enum(['source', 'terms']).default('source'),
  withdrawCompleted: z.boolean().default(false),
  guard: guardSchema.optional(),
  folder: z
    .preprocess((value) => (typeof value === 'string' ? { path: value } : value), folderSchema)
    .optional(),
  silentAfter: duration.optional(),
});
export type SourceConfig = z.infer<typeof sourceSchema>;

const alertsSchema = z.strictObject({
  url: httpUrl,
  secret,
  /** How long a target fails before that is trouble. */
  targetAfter: duration.prefault('5m'),
});

export const timezone = z
  .string()
  .refine((zone) => IANAZone.isValidZone(zone), 'is not a time zone; try Europe/Berlin');

/** What `convert` uses of a configuration. */
export const rulesSchema = z.strictObject({
  timezone: timezone.default('UTC'),
  asOf: z.iso.date().optional(),
  limits: limitsSchema.prefault({}),
  roles: readOptionsSchema.shape.roles,
  groupKinds: readOptionsSchema.shape.groupKinds,
  sources: z.record(name, sourceSchema).default({}),
  ecs: ecsNamingSchema.prefault({}),
});
export type Rules = z.infer<typeof rulesSchema>;

export const configSchema = rulesSchema
  .extend({
    adminToken: secret,
    host: z.string().default('127.0.0.1'),
    port: z.coerce.number().int().min(0).max(65_535).default(8080),
    databaseUrl: secret.optional(),
    redisUrl: secret.optional(),
    logLevel: z.enum(['debug', 'info', 'warn', 'error', 'silent']).default('info'),
    retention: duration.prefault('30d'),
    historyRetention: duration.prefault('400d'),
    lockTimeout: duration.prefault('60s'),
    uploadTimeout: duration.prefault('30s'),
    guard: guardSchema.prefault({}),
    targets: z.record(name, targetSchema).default({}),
    alerts: alertsSchema.optional(),
  })
  .superRefine((config, context) => {
    const refuse = (path: (string | number)[], message: string): void =>
      context.addIssue({ code: 'custom', path, message });
    const checkSource = (source: string | undefined, path: (string | number)[]): void => {
      if (source !== undefined && !Object.hasOwn(config.sources, source))
        refuse(path, `names "${source}", which is not under sources`);
    };
    const owners = new Map([[config.adminToken, 'adminToken']]);
    const checkToken = (token: string | undefined, path: string[]): void => {
      if (token === undefined) return;
      if (owners.has(token))
        refuse(path, `is the same as ${owners.get(token)}; every caller needs a token of its own`);
      owners.set(token, path.join('.'));
    };
    for (const [key, source] of Object.entries(config.sources)) {
      if (key === 'admin') refuse(['sources', key], 'is the name of the admin; choose another');
      checkToken(source.token, ['sources', key, 'token']);
    }
    for (const [key, target] of Object.entries(config.targets)) {
      checkSource(target.source, ['targets', key, 'source']);
      target.filter.sources?.forEach((source, n) =>
        checkSource(source, ['targets', key, 'filter', 'sources', n]),
      );
    }
  });
export type Config = z.infer<typeof configSchema>;
