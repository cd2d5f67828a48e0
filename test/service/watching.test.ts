import { appendFileSync, existsSync, mkdirSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { folderWith } from '../support/convert.js';
import { SECRET, SOURCES, startGateway, startReceiver } from '../support/gateway.js';
import { drop, ims, member, range } from '../support/ims.js';

const ADD = ims(member('S1', 'P1'));
const messagesOf = async (gateway) =>
  (await gateway.get('/v1/messages')).items.reverse().map(({ name, state }) => `${name} ${state}`);

describe('a drop folder', () => {
  const watching = (folder, settings = {}) =>
    startGateway({ sources: { sis: { kind: 'sis', folder } }, ...settings });

  test('gives each file to one of two workers, once it is complete, and moves it aside', async () => {
    const path = folderWith({
      'a.xml': ADD,
      'b.xml.part': ADD.slice(0, 50),
      'c.gz': Buffer.from([0x1f, 0x8b, 8, 0]),
    });
    const gateway = await watching({ path, settle: '100ms' });
    await watching({ path, settle: '100ms' }, { databaseUrl: gateway.databaseUrl });
    await expect.poll(() => messagesOf(gateway)).toEqual(['a.xml applied', 'c.gz failed']);
    appendFileSync(join(path, 'b.xml.part'), ADD.slice(50));
    renameSync(join(path, 'b.xml.part'), join(path, 'a.xml'));
    await expect.poll(() => messagesOf(gateway)).toEqual(['a.xml applied', 'c.gz failed', 'a.xml applied']);
    await expect
      .poll(() => [readdirSync(path).sort(), readdirSync(join(path, 'taken')).length])
      .toEqual([['.taking', 'taken'], 3]);
  });

  test('waits for a marker when told to', async () => {
    const path = folderWith({ 'a.xml': ADD.slice(0, 50), 'b.xml': ADD, 'b.xml.done': '' });
    const gateway = await watching({ path, marker: true });
    await expect.poll(() => messagesOf(gateway)).toEqual(['b.xml applied']);
    expect([existsSync(join(path, 'a.xml')), existsSync(join(path, 'b.xml.done'))]).toEqual([true, false]);
  });

  test('does not take a file twice after a crash between storing and moving it', async () => {
    const path = folderWith({ '.taking/key/a.xml': ADD });
    const gateway = await watching(path);
    await expect.poll(() => readdirSync(join(path, '.taking'))).toEqual([]);
    await gateway.stop();
    mkdirSync(join(path, '.taking/key'));
    writeFileSync(join(path, '.taking/key/a.xml'), ADD);
    const restarted = await watching(path, { databaseUrl: gateway.databaseUrl });
    await expect.poll(() => readdirSync(join(path, '.taking'))).toEqual([]);
    await expect.poll(() => messagesOf(restarted)).toEqual(['a.xml applied']);
  });
});

describe('an alert comes once when trouble starts and once when it ends', () => {
  async function start(settings = {}) {
    const receiver = await startReceiver();
    const gateway = await startGateway({
      alerts: { url: receiver.url, secret: SECRET, targetAfter: '100ms' },
      ...settings,
    });
    const alerts = () => receiver.events.map(({ type, data }) => `${type} ${data.kind}`);
    const both = async (kind, mend) => {
      await expect.poll(alerts).toEqual([`alert.started ${kind}`]);
      await mend();
      await expect.poll(() => alerts().slice(0, 2)).toEqual([`alert.started ${kind}`, `alert.ended ${kind}`]);
    };
    return { gateway, receiver, both };
  }

  test('a held message, even if the receiver was down at first', async () => {
    const { gateway, receiver, both } = await start();
    receiver.fault = (response) => void ((response.statusCode = 503), (receiver.fault = undefined));
    await gateway.feed(ims(range(30).map((n) => member('S1', n))));
    const { id } = await gateway.feed(ims(range(30).map((n) => drop('S1', n))));
    await both('message.held', () => gateway.cli(['discard', id]));
  });

  test('failed messages', async () => {
    const { gateway, both } = await start();
    for (const body of ['<a/>', '<b/>']) await gateway.feed(body);
    await both('message.failed', () => gateway.feed(ADD));
  });

  test('a silent source', async () => {
    const { gateway, both } = await start({ sources: { sis: { ...SOURCES.sis, silentAfter: '3s' } } });
    await both('source.silent', () => gateway.feed(ADD));
  });

  test('a failing target', async () => {
    const target = await startReceiver();
    target.fault = (response) => void (response.statusCode = 503);
    const { gateway, both } = await start({ targets: { portal: target.target } });
    await gateway.feed(ADD);
    await both('target.failing', () => (target.fault = undefined));
  });
});

test('retention removes bodies and then history, and keeps what is held, owed or current', async () => {
  const receiver = await startReceiver(({ data }) => data.enrolment.person_id !== '0');
  const gateway = await startGateway({
    retention: '1s',
    historyRetention: '2s',
    targets: { portal: receiver.target },
  });
  const { id } = await gateway.feed(ims(range(30).map((n) => member('S1', n))) + ' '.repeat(100_000));
  const held = await gateway.feed(ims(range(30).map((n) => drop('S1', n))));
  const tables = ['message', 'body_part', 'journal', 'change_block', 'delivery', 'enrolment'];
  await expect
    .poll(async () =>
      Object.values(
        (
          await gateway.sql(
            `SELECT ${tables.map((name) => `(SELECT count(*)::int FROM ${name}) AS ${name}`)}`,
          )
        )[0],
      ),
    )
    .toEqual([1, 0, 0, 0, 1, 30]);
  expect(await gateway.deliveries()).toMatchObject([{ enrolment: { person_id: '0', state: 'active' } }]);
  expect((await gateway.act(id, 'undo')).status).toBe(404);
  expect((await gateway.act(held.id, 'approve')).counts.drops).toBe(30);
});
