/** What a stand-in Mahara holds, starting as a fresh site with one institution and web services set up. */

export const INSTITUTION = 'harbourside';
/** Mahara's name for no institution. */
export const SITE_LEVEL = 'mahara';

const RELEASED_FUNCTIONS = ['mahara_group_update_group_members', 'mahara_user_get_extended_context'];
const GATEWAY_FUNCTIONS = [
  ...RELEASED_FUNCTIONS,
  'mahara_group_get_groups_by_id',
  'mahara_user_get_users_by_id',
];

/** Membership of the institution and signing in through it are separate, and the two can disagree. */
export function addUser(site, { username, email }) {
  const id = site.users.size + 1;
  const user = { id, username, email, isMember: true, signsInThrough: INSTITUTION, deleted: false };
  site.users.set(id, user);
  site.usersByName.set(username.toLowerCase(), user);
  return user;
}

export const belongsTo = (user, institution: string) =>
  user.signsInThrough === institution || (user.isMember && institution === INSTITUTION);

function newAccount(userId: number, token: string, functions: string[], institution = INSTITUTION) {
  return {
    userId,
    token,
    institution,
    /** Mahara deletes an expired token when it is first used. */
    tokenState: 'valid' as 'valid' | 'expired' | 'deleted',
    functions: new Set(functions),
    isInstitutionAdmin: true,
  };
}

export function newSite() {
  const site = {
    /** What web services cannot set. A test may change any of it at any time. */
    settings: {
      gateway: newAccount(2, 'gateway-ws-token', GATEWAY_FUNCTIONS),
      released: newAccount(2, 'released-ws-token', RELEASED_FUNCTIONS),
      site: newAccount(1, 'site-ws-token', GATEWAY_FUNCTIONS, SITE_LEVEL),
      webServicesOff: false,
      closed: false,
    },
    admin: newAccount(3, 'admin-ws-token', []),
    users: new Map<number, any>(),
    /** By the name in lower case, without deleted users. */
    usersByName: new Map<string, any>(),
    groups: new Map<number, any>(),
    groupsByShortname: new Map<string, any>(),
    lastGroupId: 0,
  };
  for (const username of ['admin', 'gateway', 'registrar'])
    addUser(site, { username, email: `${username}@example.org` });
  Object.assign(site.users.get(1), { isMember: false, signsInThrough: SITE_LEVEL });
  return site;
}
