import { integer, text } from '../php.js';
import { crash, invalidParameter } from './errors.js';
import { belongsTo } from './site.js';

/** Finding users. Letter case does not count here, although it does when a group's members change. */

export function userWithId(site, id: number) {
  const user = site.users.get(id);
  if (!user) throw crash(`[InvalidArgumentException]: Unknown user ${id}`);
  if (user.deleted) throw invalidParameter(`invalid account ID "${id}"`);
  return user;
}

function userWithEmail(site, email: string) {
  const wanted = email.toLowerCase();
  return [...site.usersByName.values()].find((user) => user.email.toLowerCase() === wanted);
}

function find(site, { id, username, email }) {
  if (id !== undefined) return userWithId(site, id);
  const name = username ?? email;
  if (name === undefined) throw invalidParameter('Must have ID, userid, or username');
  const user = username === undefined ? userWithEmail(site, email) : site.usersByName.get(name.toLowerCase());
  if (!user) throw invalidParameter(`Invalid username. "${name}" does not exist.`);
  return user;
}

export const userFunctions = {
  mahara_user_get_users_by_id: {
    parameters: { users: [{ 'id?': integer, 'username?': text, 'email?': text }] },
    run(site, { institution }, { users }) {
      const found = users.map((wanted) => find(site, wanted));
      const outsider = found.find((user) => !belongsTo(user, institution));
      if (outsider)
        throw invalidParameter(
          `Not authorised for access to account ID "${outsider.id}" for institution "${institution}"`,
        );
      return found.map(({ id, username, email, signsInThrough }) => ({
        id,
        username,
        firstname: 'Test',
        lastname: 'User',
        email,
        auth: 'internal',
        institution: signsInThrough,
      }));
    },
  },
};
