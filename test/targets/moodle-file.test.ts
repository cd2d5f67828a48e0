import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { XMLParser } from 'fast-xml-parser';
import { expect, test } from 'vitest';
import { folderWith } from '../support/convert.js';
import { startGateway } from '../support/gateway.js';
import { drop, group, ims, member, person, range, renamed, term } from '../support/ims.js';

const LISTS = ['group', 'membership', 'member'];

async function start() {
  const path = join(folderWith(), 'moodle.xml');
  const gateway = await startGateway({ guard: false, targets: { it: { type: 'moodle-file', path } } });
  const parser = new XMLParser({ parseTagValue: false, isArray: (name) => LISTS.includes(name) });
  const read = () => (existsSync(path) ? parser.parse(readFileSync(path)).enterprise : {});
  const listed = async () => {
    await gateway.drained();
    return read().membership.flatMap(({ sourcedid, member: members }) =>
      members.map((one) => `${sourcedid.id} ${one.sourcedid.id} ${one.role.status}`),
    );
  };
  return { path, gateway, read, listed };
}

test('a drop that is posted right behind another is in the file too', async () => {
  const { gateway, listed } = await start();
  const ids = range(20).map((n) => `P${n}`);
  await gateway.feed(
    ims(
      ids.map((id) => person(id)),
      group('S1'),
      ids.map((id) => member('S1', id)),
    ),
  );
  const post = (id) => gateway.call('POST', '/v1/feeds', { as: 'sis', body: ims(drop('S1', id)) });
  for (let n = 0; n < ids.length; n += 2) {
    await post(ids[n]);
    await gateway.get(`/v1/messages/${(await post(ids[n + 1])).json.id}?wait=60`);
    expect((await listed()).filter((line) => line.endsWith(' 0'))).toHaveLength(n + 2);
  }
});

test('what an undo or a change of id takes out of the records stays in the file, with status 0', async () => {
  const { gateway, listed } = await start();
  await gateway.feed(ims(person('P1'), person('P2'), group('S1'), member('S1', 'P1')));
  const { id } = await gateway.feed(ims(person('P3'), member('S1', 'P3')));
  await gateway.act(id, 'undo');
  await gateway.feed(ims(renamed('person', 'P1', 'P2')));
  expect(await listed()).toEqual(['S1 P1 0', 'S1 P3 0', 'S1 P2 1']);
  await gateway.feed(ims(person('P3'), member('S1', 'P3')));
  expect(await listed()).toEqual(['S1 P1 0', 'S1 P2 1', 'S1 P3 1']);
});

test("a section with no members is written, under its title, with its term's dates and a category", async () => {
  const { gateway, read } = await start();
  const section = group('10001.202710', { short: '10001', long: 'BIO-101-001', term: 'T1' });
  const titled = section.replace('</description>', '<full>Life on Earth</full></description>');
  await gateway.feed(
    ims(term('T1', { long: 'Autumn 2026', begin: '2026-09-01', end: '2026-12-18' }), titled),
  );
  await expect
    .poll(() => read().group)
    .toMatchObject([
      {
        description: { short: 'Life on Earth', long: 'BIO-101-001' },
        org: { orgunit: 'Autumn 2026' },
        timeframe: { begin: '2026-09-01', end: '2026-12-18' },
      },
    ]);
});

test('each writing is newer by a whole second, or the importer would skip it', async () => {
  const { path, gateway } = await start();
  await gateway.feed(ims(person('P1'), group('S1')));
  const seconds = [];
  for (const change of [member, drop, member, drop]) {
    await gateway.feed(ims(change('S1', 'P1')));
    await gateway.drained();
    seconds.push(Math.floor(statSync(path).mtimeMs / 1000));
  }
  expect(seconds).toEqual([...new Set(seconds)].sort());
});

test("an ended enrolment follows its person's new id, which the importer gives the account first", async () => {
  const { gateway, listed } = await start();
  await gateway.feed(ims(person('P1'), group('S1'), member('S1', 'P1')));
  await gateway.feed(ims(renamed('group', 'S1', 'Z1')));
  await gateway.feed(ims(renamed('person', 'P1', 'Q1')));
  expect(await listed()).toEqual(['S1 P1 0', 'S1 Q1 0', 'Z1 P1 0', 'Z1 Q1 1']);
});
