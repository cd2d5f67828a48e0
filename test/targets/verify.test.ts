import { describe, expect, test } from 'vitest';
import { alertsFor } from '../support/alerts.js';
import { startGateway, startReceiver } from '../support/gateway.js';
import { drop, ims, member, person, range } from '../support/ims.js';
import { connected, gatewayFor, maharaReceiver, moodleReceiver } from '../support/receivers.js';

describe.each([
  ['Moodle', moodleReceiver, 'enrol', 'unenrol'],
  ['Mahara', maharaReceiver, 'setMember', 'removeMember'],
])('%s', (product, startSite, add, remove) => {
  async function start(settings = {}) {
    const setup = await connected(await startSite(), settings);
    const { site } = setup;
    const byHand = (action, user) => site.admin[action](site.course('S1'), site.user(user));
    const access = async () =>
      Object.entries(await site.seats()).flatMap(([key, seat]) => (site.hasAccess(seat) ? key : []));
    return { ...setup, byHand, access };
  }

  test('a change by hand is drift: it is shown, a sync leaves it, and a repair mends it', async () => {
    const { site, gateway, after, sync, byHand, access } = await start();
    await site.addUsers('guest');
    await after(member('S1', 'P1'), member('S1', 'P2'));
    await after(drop('S1', 'P2'));
    await byHand(remove, 'P1');
    for (const user of ['P2', 'guest']) await byHand(add, user);
    site.calls.length = 0;
    await sync();
    const { code, out } = await gateway.cli(['targets', 'verify', 'it']);
    expect([code, site.writes()]).toEqual([3, []]);
    expect(out).toMatch(
      new RegExp(
        `Lacks access:\\n.*\\nP1 +S1 .*is not .*changed in ${product}\\n\\nHas too much:\\n.*\\nP2 +S1 `,
      ),
    );
    expect((await gateway.cli(['explain', site.named('P1')])).out).toMatch(
      /it, as last seen at .*: not .*changed in/,
    );
    expect((await gateway.call('GET', '/metrics')).text).toContain(
      'enrolgate_target_differences{target="it"} 2',
    );

    expect(await gateway.cli(['targets', 'verify', 'it', '--repair'])).toMatchObject({
      code: 0,
      out: 'it: 2 enrolments compared, 2 repaired, 0 differences left\n',
    });
    expect(await access()).toEqual(['S1 P1', 'S1 guest']);
  });

  test('before the first delivery it is the plan, and a repair carries that out', async () => {
    const site = await startSite();
    await site.addUsers('P1', 'P2', 'P3');
    await site.addCourses('S1');
    for (const user of ['P2', 'P3']) await site.admin[add](site.course('S1'), site.user(user));
    const earlier = await gatewayFor(site, {});
    const persons = range(4, 1).map((n) => person(`P${n}`));
    await earlier.feed(ims(persons, member('S1', 'P1'), drop('S1', 'P2'), member('S1', 'P4')));
    const { id } = await earlier.feed(ims(member('S1', 'P3')));
    await earlier.stop();

    const gateway = await gatewayFor(site, {
      databaseUrl: earlier.databaseUrl,
      targets: { it: site.target },
    });
    const verify = async (...flags) =>
      JSON.parse((await gateway.cli(['targets', 'verify', 'it', '--json', ...flags])).out).differences;
    expect(await verify()).toMatchObject([
      { person: 'P1', difference: 'missing', why: expect.stringContaining('has not been delivered') },
      { person: 'P2', difference: 'excess' },
      { person: 'P4', difference: 'missing', why: expect.stringContaining('has no user') },
    ]);
    expect(site.writes()).toEqual([]);
    expect(await verify('--repair')).toMatchObject([{ person: 'P4' }]);
    // P3 needed no write, and has become ours all the same.
    await gateway.act(id, 'undo');
    await gateway.settled();
    expect(Object.entries(await site.seats()).filter(([, seat]) => site.hasAccess(seat))).toMatchObject([
      ['S1 P1', expect.anything()],
    ]);
  });

  test('a repair that would take access from many gives what is lacking, and waits for approval', async () => {
    const { site, gateway, after, byHand, access } = await start({ guard: { count: 2 } });
    const ids = ['X1', 'X2', 'X3'];
    await site.addUsers(...ids);
    await after(
      member('S1', 'P1'),
      ids.flatMap((id) => [person(id), drop('S1', id)]),
    );
    await byHand(remove, 'P1');
    for (const id of ids) await byHand(add, id);
    const repair = (...flags) => gateway.cli(['targets', 'verify', 'it', '--repair', ...flags]);
    expect(await repair('--allow-losses', '2')).toMatchObject({
      code: 3,
      out: expect.stringContaining('--allow-losses 3'),
    });
    expect(await access()).toHaveLength(4);
    expect([(await repair('--allow-losses', '3')).code, await access()]).toEqual([0, ['S1 P1']]);
  });

  test('on a schedule it raises an alert, which the next delivery can end', async () => {
    const { alerts, heard } = await alertsFor();
    const { after, byHand } = await start({ alerts, options: { verify: { every: '1s' } } });
    await after(member('S1', 'P1'));
    await byHand(remove, 'P1');
    await expect.poll(heard).toEqual(['started target.drift']);
    await after(drop('S1', 'P1'));
    await expect.poll(heard).toEqual(['started target.drift', 'ended target.drift']);
  });

  test('on a schedule it repairs if the target says so, and a run that fails raises an alert', async () => {
    const { alerts, heard } = await alertsFor();
    const { site, after, byHand, access } = await start({
      alerts,
      options: { verify: { every: '1s', repair: true } },
    });
    await after(member('S1', 'P1'));
    await byHand(remove, 'P1');
    await expect.poll(access).toEqual(['S1 P1']);
    site.server.fault = (response) => void (response.statusCode = 503);
    await expect.poll(heard).toContain('started target.unverified');
    site.server.fault = undefined;
    await expect.poll(heard).toContain('ended target.unverified');
  });
});

test('a receiver that cannot be read back says so', async () => {
  const gateway = await startGateway({ targets: { it: (await startReceiver()).target } });
  expect(await gateway.cli(['targets', 'verify', 'it'])).toMatchObject({
    code: 1,
    err: expect.stringContaining('cannot be read back'),
  });
});
