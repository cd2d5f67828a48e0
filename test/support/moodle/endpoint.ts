import { asXml, type Page, readParameters } from '../php.js';
import { can } from './access.js';
import { administrationFunctions } from './administration.js';
import { courseFunctions } from './courses.js';
import { enrolmentFunctions } from './enrolments.js';
import { accessDenied, invalidParameter, noRecord, Refusal } from './errors.js';
import { rosterFunctions } from './roster.js';
import { userFunctions } from './users.js';

/** One call to the stand-in Moodle, from the token to the page. Failure is HTTP 200 too. */

const NOTICE =
  '<br />\n<b>Notice</b>:  Undefined setting in <b>/var/www/moodle/config.php</b> on line <b>31</b><br />\n';

const FUNCTIONS = {
  ...userFunctions,
  ...courseFunctions,
  ...rosterFunctions,
  ...enrolmentFunctions,
  ...administrationFunctions,
  core_webservice_get_site_info: {
    parameters: {},
    run: (site, caller) => ({
      sitename: 'Test',
      release: '4.5.5+ (Build: 20250613)',
      username: site.users.get(caller.userId).username,
      userid: caller.userId,
      userissiteadmin: caller.isAdmin,
      functions: functionsOf(caller).map((name) => ({ name, version: '2024100705' })),
    }),
  },
};

const functionsOf = (caller): string[] => (caller.isAdmin ? Object.keys(FUNCTIONS) : [...caller.functions]);

function authenticate({ settings, admin }, token: string) {
  const caller = [settings.gateway, settings.released, admin].find((account) => account.token === token);
  if (!caller || caller.tokenState === 'deleted')
    throw new Refusal('invalidtoken', 'Invalid token - token not found');
  if (caller.tokenState === 'expired') {
    caller.tokenState = 'deleted';
    throw accessDenied();
  }
  if (settings.maintenance && !can(caller, 'moodle/site:maintenanceaccess'))
    throw new Refusal('sitemaintenance', 'The site is undergoing maintenance and is currently not available');
  if (!can(caller, 'webservice/rest:use')) throw accessDenied();
  return caller;
}

async function run(site, { wstoken, wsfunction, moodlewsrestformat, ...parameters }) {
  const caller = authenticate(site, wstoken);
  if (!wsfunction) throw invalidParameter();
  const called = FUNCTIONS[wsfunction];
  if (!called) throw noRecord('external_functions');
  if (!functionsOf(caller).includes(wsfunction)) throw accessDenied();
  const checked = readParameters(called.parameters, parameters, { refuse: invalidParameter });
  return called.run(site, caller, checked);
}

function asJson(result) {
  if (!(result instanceof Refusal)) return JSON.stringify(result ?? null);
  const { exception, errorcode, message } = result;
  return JSON.stringify({ exception, errorcode, message });
}

export async function answer(site, form): Promise<Page> {
  const result = await run(site, form).catch((error) => {
    if (error instanceof Refusal) return error;
    throw error;
  });
  const wantsJson = form.moodlewsrestformat === 'json';
  const body = wantsJson ? asJson(result) : asXml(result instanceof Refusal ? result : undefined);
  // Once PHP has printed something, it is too late to set the content type.
  if (site.settings.phpNotice) return { body: NOTICE + body };
  return { body, headers: { 'content-type': wantsJson ? 'application/json' : 'application/xml' } };
}
