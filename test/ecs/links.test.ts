import { expect, test } from 'vitest';
import { MEMBER_STATUS, participant, PARTICIPANTS } from '../support/ecs.js';
import { startGateway } from '../support/gateway.js';

const RESOURCES = [
  'courselinks',
  'categories',
  'files',
  'glossaries',
  'groups',
  'learningmodules',
  'tests',
  'wikis',
];
const LINK = { id: 'il_0_7', title: 'Optics', url: 'https://ilias.example/7', abstract: 'Lenses' };
const TO_MAHARA = { 'X-EcsReceiverMemberships': '2' };

async function start(ecs = {}) {
  const gateway = await startGateway({ ecs: { participants: PARTICIPANTS, ...ecs } });
  const [moodle, mahara, ilias] = ['moodle', 'mahara', 'ilias'].map((name) => participant(gateway.url, name));
  return { gateway, moodle, mahara, ilias };
}

test.each(RESOURCES)('a link in %s is relayed from its POST to its DELETE', async (name) => {
  const { moodle, mahara, ilias } = await start();
  const resource = `/campusconnect/${name}`;
  const path = await ilias.post(resource, LINK, 2);
  const url = `${name}/${path.split('/').at(-1)}`;
  const event = (status) => ({ ressource: `campusconnect/${url}`, status });
  expect(path).toBe(`/campusconnect/${url}`);
  expect(await mahara.events()).toEqual([event('created')]);
  expect((await mahara.call('GET', resource)).text).toBe(`${url}\n`);
  expect((await ilias.call('GET', resource, '', { 'X-EcsQueryStrings': 'sender=true' })).text).toBe(
    `${url}\n`,
  );
  expect(await mahara.json('GET', path)).toEqual(LINK);
  expect(await mahara.json('GET', `${resource}/fifo`)).toEqual(LINK);
  const details = {
    receivers: [{ pid: 2, mid: 2, cid: 1, itsyou: true }],
    senders: [{ mid: 3 }],
    content_type: 'application/json',
    url,
    owner: { itsyou: false, pid: 3 },
  };
  expect(await mahara.json('GET', `${path}/details`)).toEqual(details);
  expect(await mahara.json('GET', `${resource}/details`)).toEqual([details]);
  expect((await moodle.call('GET', path)).status).toBe(404);

  const renamed = { ...LINK, title: 'Optics II' };
  expect((await mahara.call('PUT', path, renamed, TO_MAHARA)).status).toBe(403);
  expect((await ilias.call('PUT', path, renamed, TO_MAHARA)).status).toBe(200);
  expect(await mahara.events()).toEqual([event('updated')]);

  // Its only receiver takes it, and its sender can still offer it again.
  expect(await mahara.json('POST', `${resource}/fifo`)).toEqual(renamed);
  expect((await ilias.call('PUT', path, LINK, TO_MAHARA)).status).toBe(200);
  await ilias.json('DELETE', path);
  expect(await mahara.events()).toEqual([event('created'), event('destroyed')]);
  expect((await mahara.call('GET', path)).status).toBe(404);
});

test('each resource holds only its own links, and is in the OpenAPI document', async () => {
  const { gateway, mahara, ilias } = await start();
  const id = (await ilias.post('/campusconnect/wikis', LINK, 2)).split('/').at(-1);
  for (const name of [...RESOURCES.filter((other) => other !== 'wikis'), 'member_status']) {
    const resource = `/campusconnect/${name}`;
    expect(await mahara.call('GET', resource)).toMatchObject({ status: 200, text: '' });
    expect((await ilias.call('DELETE', `${resource}/${id}`)).status).toBe(404);
  }
  const { paths } = await gateway.get('/openapi.json');
  for (const name of RESOURCES)
    expect(Object.keys(paths[`/campusconnect/${name}/{id}`])).toEqual(['get', 'delete', 'put']);
});

test('a link that was popped and never fetched is announced again under its own path', async () => {
  const { mahara, ilias } = await start({ announceAgainAfter: '300ms' });
  const path = await ilias.post('/campusconnect/files', LINK, 2);
  await mahara.json('POST', '/sys/events/fifo');
  await expect
    .poll(() => mahara.json('GET', '/sys/events'))
    .toEqual([{ ressource: path.slice(1), status: 'created' }]);
});

test("ILIAS's status for a group gets the address from the group's link", async () => {
  const { mahara, ilias } = await start();
  await ilias.post('/campusconnect/groups', LINK, 2);
  const status = { url: '', id: LINK.id, personID: '5', personIDtype: 'ecs_uid', status: 'active' };
  const path = await ilias.post(MEMBER_STATUS, status, 2);
  expect(await mahara.json('GET', path)).toMatchObject({ courseURL: LINK.url, courseID: LINK.id });
});
