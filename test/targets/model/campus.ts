import pg from 'pg';
import { expect, onTestFinished } from 'vitest';
import { startGateway } from '../../support/gateway.js';
import { startImporter, startWebhook } from './listeners.js';
import { startSite } from './sites.js';
import { optionsOf, SOURCES, TARGETS } from './targets.js';

/** A gateway with all its targets, and what an operator does with it. */

const STARTERS = { moodle: startSite, mahara: startSite, webhook: startWebhook, file: startImporter };
const PATIENCE = { timeout: 600_000, interval: 40 };

/**
 * Nothing is tried again until the test says so. So the sites are quiet between rounds, and no edit by hand falls
 * between a read and the write that follows from it.
 */
const WAITS = { retryDelay: '15m', timeout: '5m' };

/** Targets with something due that they could send. The API's counts do not show a retry that is under way. */
const BUSY = `
  SELECT name FROM target t
  WHERE name = ANY($1) AND NOT paused AND coalesce(retry_at <= now(), true) AND EXISTS (
    SELECT FROM delivery d
    WHERE d.target = t.name AND d.state = 'pending' AND d.due_at <= now() AND NOT (t.in_order AND EXISTS (
      SELECT FROM delivery e
      WHERE (e.target, e.section_id, e.person_id) = (d.target, d.section_id, d.person_id)
        AND e.state = 'pending' AND e.id < d.id)))`;
const CATCHING_UP = `SELECT name FROM target WHERE name = ANY($1) AND catch_up IS NOT NULL`;
const UNWRITTEN = `SELECT name FROM target WHERE name = ANY($1) AND rewrites_asked > rewrites_done`;

function settingsOf(targets, histories) {
  const settings = { targets: {}, ecs: { participants: { portal: { id: 2, token: 'portal-token' } } } };
  for (const target of targets) {
    const { filter: { terms, ...filter } = {} as any, ...options } = optionsOf(target);
    if (terms) filter.terms = histories.flatMap(({ named }) => terms.map(named));
    if (target.kind === 'ecs') {
      const { sources: follows, ...rest } = filter;
      Object.assign(settings.ecs.participants.portal, { follows, filter: rest });
    } else {
      const schedule = target.by && { verify: { every: false } };
      settings.targets[target.name] = { ...target.connection, ...WAITS, ...schedule, ...options, filter };
    }
  }
  return { ...settings, sources: SOURCES, guard: false, logLevel: 'silent' };
}

export async function startCampus(histories) {
  const targets = [];
  for (const [name, row] of Object.entries(TARGETS)) {
    const target = { ...row, name, variant: 0, isLeftOut: false };
    targets.push(Object.assign(target, await STARTERS[row.kind]?.(target)));
  }
  const configured = () => targets.filter(({ isLeftOut }) => !isLeftOut);
  const names = () => configured().map(({ name }) => name);
  const gateway = await startGateway(settingsOf(targets, histories));

  // One connection for all polls, since making one costs more than the question.
  const watcher = new pg.Client(gateway.databaseUrl);
  await watcher.connect();
  onTestFinished(() => watcher.end());
  const untilNone = (query) =>
    expect.poll(async () => (await watcher.query(query, [names()])).rows, PATIENCE).toEqual([]);

  const campus = {
    targets,
    sites: targets.filter(({ by }) => by),
    gateway,
    configured,

    async act({ name }, action) {
      const { status, json, text } = await campus.gateway.call('POST', `/v1/targets/${name}/${action}`);
      if (status >= 300) throw new Error(`${action} of ${name}: ${status} ${text}`);
      return json;
    },

    /** `changes` has `{variant, isLeftOut}` by target. */
    async restart(changes) {
      const { databaseUrl, stop } = campus.gateway;
      await stop();
      for (const target of targets) {
        const { variant = target.variant, isLeftOut = false } = changes[target.name] ?? {};
        Object.assign(target, { variant, isLeftOut });
      }
      campus.gateway = await startGateway({ ...settingsOf(configured(), histories), databaseUrl });
      await untilNone(CATCHING_UP);
    },

    /** Waits until each target has done what it can for now. */
    quiet: () => untilNone(BUSY),
    fileWritten: () => untilNone(UNWRITTEN),

    async retry() {
      for (const backlog of (await campus.gateway.get('/v1/targets')).items)
        if (names().includes(backlog.name) && (backlog.pending || backlog.failed))
          await campus.act(backlog, 'retry');
    },
  };
  return campus;
}
