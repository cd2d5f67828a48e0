import { SECRET, startReceiver } from './gateway.js';

/** The `alerts` key of a configuration, and what arrives there. */
export async function alertsFor() {
  const { url, events } = await startReceiver();
  const started = () => events.filter(({ type }) => type === 'alert.started');
  return {
    alerts: { url, secret: SECRET, targetAfter: '100ms' },
    /** `'started target.failing'` for each, in order. */
    heard: () => events.map(({ type, data }) => `${type.replace('alert.', '')} ${data.kind}`),
    summaries: () => started().map(({ data }) => data.summary),
  };
}
