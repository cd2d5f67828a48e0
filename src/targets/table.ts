import { z } from 'zod';
import type { Target } from './target.js';
import { webhookOptions, webhookTarget } from './webhook.js';

export const targetSchema = z.discriminatedUnion('type', [webhookOptions]);
export type TargetOptions = z.infer<typeof targetSchema>;

export function createTarget(options: TargetOptions): Target {
  switch (options.type) {
    case 'webhook':
      return webhookTarget(options);
  }
}
