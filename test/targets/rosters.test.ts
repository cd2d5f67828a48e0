import { describe, expect, test } from 'vitest';
import { crossList, drop, group, ims, member, person, range, renamed } from '../support/ims.js';
import { connected, gatewayFor, maharaReceiver, moodleReceiver } from '../support/receivers.js';

const unlink = (id, section) => drop(id, section, { idtype: 2 });

describe.each([
  ['Moodle', moodleReceiver],
  ['Mahara', maharaReceiver],
])('%s', (product, startReceiver) => {
  describe.each(['gateway', 'released'])('with the %s set of rights', (token) => {
    async function start(settings = {}) {
      const setup = await connected(await startReceiver({ token }), settings);
      const { site } = setup;
      const access = async () => {
        await setup.gateway.settled();
        const seats = await site.seats();
        return Object.keys(seats)
          .filter((key) => site.hasAccess(seats[key]))
          .sort();
      };
      const after = async (...records) => (await setup.gateway.feed(ims(...records)), access());
      return { ...setup, access, after };
    }

    test('a user or course that it does not have yet delays that delivery, visibly, and no other', async () => {
      const { site, gateway, after, access, waiting } = await start();
      const records = [member('S1', 'P3'), member('S2', 'P1'), member('S1', 'P1'), drop('S3', 'P1')];
      expect(await after(records)).toEqual(['S1 P1']);
      expect(await waiting()).toEqual([expect.stringContaining('P3'), expect.stringMatching(/S2/i)]);
      await site.addUsers('P3');
      await site.addCourses('S2');
      await gateway.drained();
      expect(await access()).toEqual(['S1 P1', 'S1 P3', 'S2 P1']);
    });

    test('students follow a cross-list as it is formed and undone, and a drop ends both courses', async () => {
      const { site, after } = await start();
      await site.addCourses('XLS1');
      await after(member('S1', 'P1'), member('S1', 'P2'));
      expect(await after(crossList('XLS1', 'S1', 'S2'))).toEqual(['XLS1 P1', 'XLS1 P2']);
      expect(await after(unlink('XLS1', 'S1'))).toEqual(['S1 P1', 'S1 P2']);
      expect(await after(drop('S1', 'P1'))).toEqual(['S1 P2']);
    });

    test('a snapshot that leaves out a cross-listed section ends access in the merged course', async () => {
      const { site, gateway, after, access } = await start();
      await site.addCourses('XLS1');
      await after(crossList('XLS1', 'S1', 'S2'), member('S1', 'P1'), member('S2', 'P2'));
      const rest = [person('P1'), person('P2'), group('S2'), crossList('XLS1', 'S2'), member('S2', 'P2')];
      await gateway.feed(ims(...rest), 'mode=snapshot');
      expect(await access()).toEqual(['XLS1 P2']);
    });

    test('a student who changes sections within a cross-list is never out of the course', async () => {
      const { site, gateway, after, act } = await start({
        options: product === 'Moodle' ? { onWithdrawal: 'unenrol' } : {},
      });
      await site.addCourses('XLS1');
      await after(crossList('XLS1', 'S1', 'S2'), member('S1', 'P1'));
      await act('pause');
      await gateway.feed(ims(drop('S1', 'P1'), member('S2', 'P1')));
      // The add is held back, as behind a bulk load, so that the drop goes by itself.
      await gateway.sql(
        `UPDATE delivery SET due_at = now() + '1h', attempts = 1 WHERE section_id LIKE 'S2%'`,
      );
      await act('resume');
      expect(await after()).toEqual(['XLS1 P1']);
      expect(await after(drop('S2', 'P1'))).toEqual([]);
    });

    test('the old course is kept until the new one has taken the student', async () => {
      const { site, gateway, after, access } = await start();
      await site.addCourses('XLS1');
      await after(crossList('XLS1', 'S2'), member('S2', 'P1'), member('S2', 'P2'));
      expect(await after(unlink('XLS1', 'S2'))).toEqual(['XLS1 P1', 'XLS1 P2']);
      expect(await after(drop('S2', 'P2'))).toEqual(['XLS1 P1']);
      await site.addCourses('S2');
      await gateway.drained();
      expect(await access()).toEqual(['S2 P1']);
    });

    test.each([
      ["the person's id", [renamed('person', 'P1', 'Q1')], drop('S1', 'Q1')],
      ["the section's id", [renamed('group', 'S1', 'Z1')], drop('Z1', 'P1')],
      ['the login', [person('P1', { login: 'newname' })], drop('S1', 'P1')],
      [
        'both ids, twice',
        [renamed('person', 'P1', 'Q1'), renamed('group', 'S1', 'Z1'), renamed('person', 'Q1', 'Q2')],
        drop('Z1', 'Q2'),
      ],
    ])(
      'a change of %s costs no access, and the drop reaches what was enrolled',
      async (_, changes, dropped) => {
        const { gateway, after } = await start({
          options: product === 'Moodle' ? { users: { field: 'username' } } : {},
        });
        await after(member('S1', 'P1'));
        for (const change of changes) expect(await after(change)).toEqual(['S1 P1']);
        await after(dropped);
        await gateway.drained();
        expect(await after()).toEqual([]);
      },
    );

    test('after a merge only the surviving account has access, and after its undo the other', async () => {
      const { gateway, after, access } = await start();
      await after(member('S1', 'P1'));
      const merge = await gateway.feed(ims(renamed('person', 'P1', 'P2')));
      expect(await access()).toEqual(['S1 P2']);
      await gateway.act(merge.id, 'undo');
      expect(await access()).toEqual(['S1 P1']);
      expect(await after(renamed('person', 'P1', 'P2'), drop('S1', 'P2'))).toEqual([]);
    });

    test('an undo takes back an add, though it takes the person and the section with it', async () => {
      const { site, gateway, access } = await start();
      await site.addUsers('P9');
      await site.addCourses('S9');
      const { id } = await gateway.feed(ims(person('P9'), group('S9'), member('S9', 'P9')));
      expect(await access()).toEqual(['S9 P9']);
      await gateway.act(id, 'undo');
      expect(await access()).toEqual([]);
    });

    test('a drop is done if the account or the course has been deleted', async () => {
      const { site, gateway, after } = await start();
      await site.addCourses('S2');
      await after(member('S1', 'P1'), member('S2', 'P2'));
      await site.admin.deleteUser(site.user('P1'));
      await site.deleteCourse('S2');
      await after(drop('S1', 'P1'), drop('S2', 'P2'));
      expect((await gateway.deliveries()).map(({ state }) => state)).toEqual(Array(4).fill('delivered'));
    });

    test('an add whose answer was lost is still taken back', async () => {
      const { site, gateway, after, act, access } = await start({ options: { retryDelay: '1h' } });
      site.server.loseAnswer = ({ form }) =>
        JSON.stringify(form).match(/"suspend":"0"|"action":"add"/) !== null;
      const { id } = await gateway.feed(ims(member('S1', 'P1')));
      expect(await after()).toEqual(['S1 P1']);
      await gateway.act(id, 'undo');
      await act('retry');
      await gateway.drained();
      expect(await access()).toEqual([]);
    });

    test("a changed role map or filter reaches the receiver by itself, and a site's new address loses no grant", async () => {
      const { site, gateway, after, access } = await start();
      await after(member('S1', 'P1'), member('S1', 'P2', { role: '02' }));
      await gateway.stop();
      const url = site.url.replace('127.0.0.1', 'localhost');
      const target = { ...site.target, url, filter: { roles: ['Teacher'] } };
      const again = await gatewayFor(site, { databaseUrl: gateway.databaseUrl, targets: { it: target } });
      await expect.poll(async () => (await again.deliveries('person=P1&state=delivered')).length).toBe(2);
      gateway.settled = again.settled;
      expect(await access()).toEqual(['S1 P2']);
    });
  });

  test('an account that is renamed at the receiver alone still gets its drop', async () => {
    const { site, after } = await connected(await startReceiver());
    await after(member('S1', 'P1'));
    await site.renameUser('P1', 'X1');
    expect(Object.values(await after(drop('S1', 'P1'))).filter(site.hasAccess)).toEqual([]);
  });

  test("an account that becomes another person's no longer has the first one's courses", async () => {
    const options = product === 'Moodle' ? { users: { field: 'username' } } : {};
    const { site, after, differences } = await connected(await startReceiver(), { options });
    await site.addCourses('S2');
    await after(member('S1', 'P1'));
    await after(person('P1', { login: 'moved' }));
    await after(person('P3', { login: 'uP1' }), member('S2', 'P3'));
    expect(await differences()).toEqual(['missing S1 P1']);
    const seats = await site.seats();
    expect(Object.keys(seats).filter((key) => site.hasAccess(seats[key]))).toEqual(['S2 P1']);
  });

  test("a merge into somebody whose new id the site has not followed ends in the survivor's account", async () => {
    const { site, after, differences } = await connected(await startReceiver());
    await after(member('S1', 'P1'), member('S1', 'P2', { role: '02' }));
    await after(renamed('person', 'P2', 'Q2'));
    const seats = await after(renamed('person', 'P1', 'Q2'));
    expect([Object.keys(seats).filter((key) => site.hasAccess(seats[key])), await differences()]).toEqual([
      ['S1 P2'],
      [],
    ]);
  });

  test('an old drop does not apply in a course that its section has only led to since', async () => {
    const { site, after, sync, differences } = await connected(await startReceiver());
    await site.addCourses('XLS1');
    await after(member('S1', 'P1'));
    await after(drop('S1', 'P1'));
    await after(crossList('XLS1', 'S1'));
    await site.admin[product === 'Moodle' ? 'enrol' : 'setMember'](site.course('XLS1'), site.user('P1'));
    site.calls.length = 0;
    await sync();
    expect([await differences(), site.writes()]).toEqual([[], []]);
  });

  test('an old drop is compared in a course that its section has returned to', async () => {
    const { site, after, differences } = await connected(await startReceiver());
    await site.addCourses('XLS1');
    await after(member('S1', 'P1'));
    await after(crossList('XLS1', 'S1'));
    await after(drop('S1', 'P1'));
    await after(unlink('XLS1', 'S1'));
    expect(await differences()).toEqual([]);
    await site.admin[product === 'Moodle' ? 'enrol' : 'setMember'](site.course('S1'), site.user('P1'));
    expect(await differences()).toEqual(['excess S1 P1']);
  });

  test('the drop of a role that somebody never had does not undo their return by hand', async () => {
    const { site, after, differences } = await connected(await startReceiver());
    await after(member('S1', 'P1'));
    await after(drop('S1', 'P1'));
    await site.admin[product === 'Moodle' ? 'enrol' : 'setMember'](site.course('S1'), site.user('P1'));
    await after(drop('S1', 'P1', { role: '02' }));
    expect(await differences()).toEqual(['excess S1 P1']);
  });

  test('many enrolments go in few writes, none past what PHP reads', async () => {
    const { site, after } = await connected(await startReceiver());
    const ids = range(site.isReal ? 90 : 400).map((n) => `X${n}`);
    await site.addUsers(...ids);
    const seats = await after(
      ids.flatMap((id) => [person(id), ...['01', '02', '08'].map((role) => member('S1', id, { role }))]),
    );
    expect(Object.values(seats)).toEqual(
      Array(ids.length).fill(product === 'Moodle' ? 'active 3,4,5' : 'tutor'),
    );
    expect(site.writes().length).toBeLessThan(15);
  });
});
