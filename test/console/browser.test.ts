import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { CHROMIUM, openBrowser } from '../support/browser.js';
import { startGateway, startReceiver } from '../support/gateway.js';
import { group, ims, member, person, range } from '../support/ims.js';

const accounts = {
  grace: { role: 'admin', password: 'grace-password' },
  desk: { role: 'viewer', password: 'desk-password' },
};

async function signedIn(settings = {}, name = 'grace') {
  const gateway = await startGateway({ accounts, ...settings });
  const browser = await openBrowser(gateway.url);
  await browser.page.goto('/');
  await browser.signIn(name, `${name}-password`);
  return { gateway, ...browser };
}

describe.skipIf(!CHROMIUM)('the console', () => {
  test('signs in, returns to the page that was asked for, has helpful empty pages, and signs out', async () => {
    const gateway = await startGateway({ accounts });
    const { page, signIn, see, press, inspect } = await openBrowser(gateway.url);
    await page.goto('/messages?state=held');
    await signIn('grace', 'wrong');
    await see('The name or the password is wrong.');
    await inspect('sign-in');
    await signIn('grace', 'grace-password');
    await see('No message matches.');
    for (const [path, text] of [
      ['', 'No enrolments yet.'],
      ['search', 'Find the student.'],
      ['deliveries', 'No targets are configured.'],
      ['reconciliation', 'No LMS has reported yet'],
      ['nowhere', 'no such page'],
    ]) {
      await page.goto(`/${path}`);
      await see(text);
      await inspect(`empty-${path}`);
    }
    await press('Sign out');
    await page.goto('/audit');
    expect(page.url()).toContain('/sign-in');
  });

  test('uploads, previews and applies a file; holds a snapshot; approves it; and undoes that', async () => {
    const { gateway, page, see, press, inspect } = await signedIn({ guard: { count: 5 } });
    const active = async () =>
      Object.values(await gateway.states()).filter((state) => state === 'active').length;
    async function upload(mode, name, text) {
      await page.goto('/upload');
      await page.getByLabel('Mode').selectOption(mode);
      await page.getByLabel('File').setInputFiles({ name, mimeType: 'text/xml', buffer: Buffer.from(text) });
      await inspect('upload');
      await press('Preview the changes');
      await see('This is a preview');
    }
    await upload(
      'update',
      'nächtlich.xml',
      readFileSync('samples/banner.xml', 'utf8').replace(
        '</enterprise>',
        `${member('10001.202710', 'H1005', { status: 'A' })}</enterprise>`,
      ),
    );
    await see('It would make 12 adds');
    await see('Status "A" is not 0 or 1');
    await inspect('preview');
    const [download] = await Promise.all([page.waitForEvent('download'), press('Download as CSV')]);
    expect(readFileSync(await download.path(), 'utf8')).toMatch(
      /error,nächtlich.xml,\d+,member H1005 in 10001.202710,unknown-code/,
    );
    expect(await active()).toBe(0);
    for (const again of [false, true]) {
      if (again) await page.goBack();
      await press('Apply now');
      await see('Applied: 12 adds');
    }
    expect((await gateway.get('/v1/messages?state=applied')).items).toHaveLength(1);

    await gateway.feed(ims(member('10001.202710', 'H1001')), 'mode=snapshot&name=correction.xml');
    await page.goto('/');
    await inspect('overview');
    await press('Review it');
    await see('Who would lose access');
    await see('Jürgen Weiß');
    await inspect('held');
    await press('Approve…');
    await inspect('approve');
    expect(await active()).toBe(9);
    await press('Approve, and take access from 8 enrolments');
    await see('Applied: 0 adds, 0 changes and 9 drops');
    expect(await active()).toBe(1);

    await inspect('applied');
    await press('Undo…');
    await see('It would make 9 adds');
    await press('Undo now');
    await see('Applied: 9 adds');
    expect(await active()).toBe(9);
    await press('Messages');
    await inspect('messages');
    await page.getByLabel('State').selectOption('undone');
    await press('Filter');
    expect([page.url().endsWith('state=undone'), await page.locator('tbody tr').count()]).toEqual([true, 1]);
    await press('Audit');
    await inspect('audit');
    expect((await page.locator('tbody').innerText()).replace(/\s+/g, ' ')).toMatch(
      /grace undo message.*grace approve message/,
    );
  });

  test('shows progress as it happens', async () => {
    const { gateway, page, see, inspect } = await signedIn({ worker: false });
    await page.goto(
      `/messages/${(await gateway.call('POST', '/ims/enterprise', { body: ims(member('S1', 'P1')) })).json.id}`,
    );
    await see('Waiting for its turn.');
    await inspect('queued');
    await startGateway({ databaseUrl: gateway.databaseUrl });
    await see('Applied: 1 add');
  });

  test('answers why a student is not in the course, by keyboard, and retries deliveries', async () => {
    let refusing = true;
    const receiver = await startReceiver(
      ({ data }) => !refusing || !/H100[234]/.test(data.enrolment.person_id),
    );
    const { gateway, page, see, press, inspect } = await signedIn({
      targets: { portal: { ...receiver.target, retryDelay: '1h' } },
    });
    await gateway.feed(readFileSync('samples/banner.xml'));
    await gateway.cli(['send', 'samples/canvas'], { as: 'moodle' });
    await gateway.feed(readFileSync('samples/banner-drop.xml'));
    await page.keyboard.press('/');
    await page.keyboard.type('jurgen WEISS\n');
    await see('jweiss@harbourside.example');
    await inspect('search');
    await page.getByRole('link', { name: 'Jürgen Weiß' }).press('Enter');
    await see('Withdrawn / Not-enrolled');
    expect(await page.locator('.timeline li').first().innerText()).toMatch(
      /active → withdrawn because the SIS and the LMS disagree[^]*sis \(SIS\) said recstatus 3 in message \w+, line 9[^]*pending to portal/,
    );
    await inspect('person');
    await press('BIO-101-001');
    await see('Noah Brandt');
    await inspect('section');
    for (const name of ['Reconciliation', 'Exports']) {
      await press(name);
      await inspect(name.toLowerCase());
    }
    const [download] = await Promise.all([page.waitForEvent('download'), press('Download UCDM records')]);
    expect(readFileSync(await download.path(), 'utf8')).toBe(await gateway.exported());

    await page.goto('/deliveries?state=retrying');
    await inspect('deliveries');
    refusing = false;
    await page.getByRole('group', { name: 'Deliveries' }).getByRole('link').first().click();
    await see('HTTP 500');
    await inspect('delivery');
    await press('Retry now');
    await see('HTTP 200');
    await press('Deliveries');
    await press('Pause portal');
    await press('Retry all that match…');
    await inspect('retry');
    await press('Retry 3 deliveries');
    await press('Resume portal');
    await gateway.drained();
    expect(receiver.heard()).toContain('10001.202710 H1002 withdrawn');
  });

  test('keeps text from feeds as text, pages its lists, and gives a viewer no buttons', async () => {
    const { gateway, page, see, press } = await signedIn({}, 'desk');
    const [hostile, escaped] = ['"><img src=x onerror=alert(1)>', '"&gt;&lt;img src=x onerror=alert(1)&gt;'];
    const feed = ims(
      person(escaped, { name: escaped }),
      group(escaped),
      member(escaped, escaped),
      member(escaped, 'P', { status: escaped }),
      range(60).map((n) => member(escaped, n)),
    );
    const { id } = await gateway.feed(feed, `name=${encodeURIComponent(hostile)}`);
    for (const path of [
      '/messages',
      `/messages/${id}`,
      '/reconciliation',
      ...['/search?q=', '/person?id=', '/section?id='].map((start) => start + encodeURIComponent(hostile)),
    ]) {
      await page.goto(path);
      await see(hostile);
      expect([
        await page.locator('main img').count(),
        await page.locator('main form[method=post]').count(),
      ]).toEqual([0, 0]);
    }
    await press('Next page');
    expect(await page.locator('tbody tr').count()).toBe(11);
  });
});
