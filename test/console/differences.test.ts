import { expect, test } from 'vitest';
import { CHROMIUM, openBrowser } from '../support/browser.js';
import { member } from '../support/ims.js';
import { connected, moodleReceiver } from '../support/receivers.js';

const accounts = { grace: { role: 'admin', password: 'grace-password' } };

test.skipIf(!CHROMIUM)(
  "the console shows drift, also on the person's page, repairs it, and dismisses a delivery",
  async () => {
    const { site, gateway, after } = await connected(await moodleReceiver({ standIn: true }), { accounts });
    await after(member('S1', 'P1'), member('S1', 'P3'));
    await site.admin.suspend(site.course('S1'), site.user('P1'));
    const { page, signIn, see, press, inspect } = await openBrowser(gateway.url);
    await page.goto('/');
    await signIn('grace', 'grace-password');

    await press('not verified');
    await see('It has not been verified yet.');
    await press('Verify now');
    await see('is suspended; it was changed in Moodle');
    await inspect('differences');
    await press(site.named('P1'));
    await see('suspended as student');
    await inspect('person-with-drift');

    await page.goBack();
    await press('Repair…');
    await page.getByRole('button', { name: 'Repair' }).click();
    await see('1 enrolment was repaired.');
    expect(await site.seats()).toEqual({ 'S1 P1': 'active 5' });

    const [{ id }] = await gateway.deliveries('state=retrying');
    await page.goto(`/deliveries/${id}`);
    await press('Dismiss');
    await see('dismissed');
  },
);
