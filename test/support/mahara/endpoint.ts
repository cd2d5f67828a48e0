import { asXml, type Page, readParameters } from '../php.js';
import { administrationFunctions } from './administration.js';
import { accessDenied, badShape, invalidParameter, Refusal } from './errors.js';
import { groupFunctions } from './groups.js';
import { userFunctions } from './users.js';

/** One call to the stand-in Mahara, from the token to the page. Failure is HTTP 200 too. */

const PARAMETER_RULES = { refuse: badShape, ignoresUnknownKeys: true };

const FUNCTIONS = {
  ...userFunctions,
  ...groupFunctions,
  ...administrationFunctions,
  mahara_user_get_extended_context: {
    parameters: {},
    run: (site, caller) => ({
      institution: caller.institution,
      sitename: 'Test',
      userid: caller.userId,
      username: site.users.get(caller.userId).username,
      functions: functionsOf(site, caller).map((name) => ({ function: name })),
    }),
  },
};

const functionsOf = (site, caller): string[] =>
  caller === site.admin ? Object.keys(FUNCTIONS) : [...caller.functions];

function authenticate({ settings, admin }, token?: string) {
  if (!token) throw accessDenied('Invalid token selected or none supplied');
  const accounts = [settings.gateway, settings.released, settings.site, admin];
  const caller = accounts.find((account) => account.token === token);
  if (!caller || caller.tokenState === 'deleted') throw accessDenied('Invalid token: Token not found');
  if (caller.tokenState === 'expired') {
    caller.tokenState = 'deleted';
    throw accessDenied('Invalid token: Token expired');
  }
  return caller;
}

function run(site, { wstoken, wsfunction, ...parameters }) {
  const caller = authenticate(site, wstoken);
  if (!wsfunction) throw invalidParameter('Missing function name');
  const called = FUNCTIONS[wsfunction];
  if (!called) throw invalidParameter('Access to external function not configured');
  if (!functionsOf(site, caller).includes(wsfunction))
    throw accessDenied(`Access to the function ${wsfunction}() is not allowed.`);
  return called.run(site, caller, readParameters(called.parameters, parameters, PARAMETER_RULES));
}

function resultOrRefusal(site, form) {
  try {
    return run(site, form);
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}

function asJson(result) {
  if (!(result instanceof Refusal)) return JSON.stringify(result ?? null);
  return JSON.stringify({
    error: true,
    error_number: result.number,
    error_name: result.errorcode,
    error_class: result.exception,
    error_message: result.message,
  });
}

export function answer(site, form): Page {
  // The administrator is always let in, so that a test can still look at the site.
  const isAdmin = form.wstoken === site.admin.token;
  if (site.settings.closed && !isAdmin) return { status: 303, headers: { location: '/' } };
  if (site.settings.webServicesOff && !isAdmin) return { status: 403 };

  const result = resultOrRefusal(site, form);
  if (form.alt === 'json')
    return { body: asJson(result), headers: { 'content-type': 'application/jsonrequest' } };
  const refusal = result instanceof Refusal ? result : undefined;
  return { body: asXml(refusal), headers: { 'content-type': 'application/xml' } };
}
