import { expect, test } from 'vitest';
import { PAGES } from '../../src/console/router.js';
import { cli } from '../support/convert.js';
import { startGateway } from '../support/gateway.js';

const accounts = { grace: { role: 'admin', password: 'right' }, desk: { role: 'viewer', password: 'right' } };

/** A browser's cookie handling, and no more. */
function visitor(url) {
  const state = { cookie: '', csrf: '' };
  async function ask(path, body?, headers = {}) {
    const response = await fetch(url + path, {
      method: body ? 'POST' : 'GET',
      body,
      redirect: 'manual',
      headers: { cookie: state.cookie, ...headers },
    });
    const text = await response.text();
    state.cookie = response.headers.getSetCookie().at(-1)?.split(';')[0] ?? state.cookie;
    state.csrf = /name="csrf" value="(.*?)"/.exec(text)?.[1] ?? state.csrf;
    return response;
  }
  const post = (path, fields = {}, headers = {}) =>
    ask(path, new URLSearchParams({ csrf: state.csrf, ...fields }), headers);
  async function signIn(name, password = 'right', next = '/') {
    await ask('/sign-in');
    const response = await post('/sign-in', { name, password, next });
    await ask('/search');
    return response;
  }
  return { state, ask, post, signIn };
}

function attempt(who, { method, path }, csrf = who.state.csrf) {
  const filled = path.replace(/:\w+/, 'x');
  if (method !== 'multipart') return method === 'get' ? who.ask(filled) : who.post(filled, { csrf });
  const form = new FormData();
  form.set('csrf', csrf);
  form.set('file', new Blob(['<enterprise/>']), 'a.xml');
  return who.ask(filled, form);
}

test('every page needs a session, and every action an admin and the token of their own form', async () => {
  const { url, get } = await startGateway({ accounts });
  const [stranger, viewer, admin] = [visitor(url), visitor(url), visitor(url)];
  await Promise.all([viewer.signIn('desk'), admin.signIn('grace')]);
  for (const page of PAGES) {
    expect((await attempt(stranger, page)).headers.get('location'), page.path).toMatch(/^\/sign-in/);
    if (page.method !== 'get' || page.adminOnly)
      expect((await attempt(viewer, page)).status, page.path).toBe(403);
    if (page.method !== 'get')
      expect((await attempt(admin, page, viewer.state.csrf)).status, page.path).toBe(403);
  }
  expect((await admin.post('/deliveries/retry', {}, { 'sec-fetch-site': 'cross-site' })).status).toBe(403);
  expect((await admin.post('/deliveries/retry')).status).toBe(303);
  expect([(await admin.ask('/v1/enrolments')).status, (await get('/v1/messages')).items]).toEqual([401, []]);
});

test('the cookie is new at sign-in, closed to scripts, and worthless after signing out', async () => {
  const who = visitor((await startGateway({ accounts })).url);
  const form = await who.ask('/sign-in', undefined, { 'x-forwarded-proto': 'https' });
  expect(form.headers.get('set-cookie')).toMatch(/HttpOnly; Secure; SameSite=Lax/);
  expect(form.headers.get('content-security-policy')).toMatch(
    /^default-src 'none';(?!.*unsafe).*frame-ancestors 'none'/,
  );
  const before = who.state.cookie;
  expect((await who.signIn('grace', 'right', '/\\elsewhere.example')).headers.get('location')).toBe('/');
  const during = who.state.cookie;
  expect([(await who.ask('/')).status, (await who.ask('/', undefined, { cookie: before })).status]).toEqual([
    200, 303,
  ]);
  await who.post('/sign-out');
  expect((await who.ask('/', undefined, { cookie: during })).status).toBe(303);
});

test('a session holds in another process, and ends with a change of password, which may be a hash', async () => {
  const first = await startGateway({ accounts });
  const who = visitor(first.url);
  await who.signIn('grace');
  const password = (await cli(['config', 'hash'], { input: 'new\n' })).out.trim();
  const [same, changed] = await Promise.all(
    [accounts, { grace: { role: 'admin', password } }].map((all) =>
      startGateway({ accounts: all, databaseUrl: first.databaseUrl }),
    ),
  );
  const statusAt = async ({ url }) =>
    (await visitor(url).ask('/', undefined, { cookie: who.state.cookie })).status;
  expect([await statusAt(same), await statusAt(changed)]).toEqual([200, 303]);
  expect([
    (await visitor(changed.url).signIn('grace', password)).status,
    (await visitor(changed.url).signIn('grace', 'new')).status,
  ]).toEqual([401, 303]);
});

test('five failed attempts lock that name, also when they come at once', async () => {
  const { url, get } = await startGateway({ accounts });
  const statuses = await Promise.all(
    Array.from({ length: 8 }, async () => (await visitor(url).signIn('grace', 'wrong')).status),
  );
  expect(statuses.sort()).toEqual([401, 401, 401, 401, 401, 429, 429, 429]);
  expect([(await visitor(url).signIn('grace')).status, (await visitor(url).signIn('desk')).status]).toEqual([
    429, 303,
  ]);
  expect((await get('/v1/audit')).items.filter(({ action }) => action === 'failed sign-in')).toHaveLength(5);
});

test("the admin's token signs in only while there are no accounts", async () => {
  const statuses = await Promise.all(
    [{}, accounts].map(
      async (all) =>
        (await visitor((await startGateway({ accounts: all })).url).signIn('admin', 'admin-token')).status,
    ),
  );
  expect(statuses).toEqual([303, 401]);
});
