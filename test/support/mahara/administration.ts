import { integer, text } from '../php.js';
import { invalidParameter } from './errors.js';
import { addUser, INSTITUTION, SITE_LEVEL } from './site.js';
import { userWithId } from './users.js';

/**
 * The functions behind `MaharaAdmin`, with the parameters that it sends. They refuse what Mahara would, so
 * that a test's set-up works on a real site too, but their error texts are not Mahara's.
 */

const shortname = (value: string) => (/^[a-z\d_.-]{2,255}$/.test(value) ? value : undefined);
const BY_ID = [{ id: integer }];

function requireFree(taken: Map<string, unknown>, names: string[]) {
  const clash = names.find((name, index) => taken.has(name) || names.indexOf(name) < index);
  if (clash) throw invalidParameter(`"${clash}" is in use`);
}

function rename(site, user, username: string) {
  const [oldKey, newKey] = [user.username.toLowerCase(), username.toLowerCase()];
  if (newKey !== oldKey) requireFree(site.usersByName, [newKey]);
  site.usersByName.delete(oldKey);
  site.usersByName.set(newKey, user);
  user.username = username;
}

/** This may leave a group without an admin. */
function deleteUser(site, user) {
  user.deleted = true;
  site.usersByName.delete(user.username.toLowerCase());
  for (const group of site.groups.values()) group.members.delete(user.id);
}

function addGroup(site, caller, fields) {
  const group = { id: ++site.lastGroupId, ...fields, members: new Map([[caller.userId, 'admin']]) };
  site.groups.set(group.id, group);
  site.groupsByShortname.set(group.shortname, group);
  return { id: group.id, name: group.name };
}

export const administrationFunctions = {
  mahara_user_create_users: {
    parameters: { users: [{ username: text, email: text }] },
    run(site, _caller, { users }) {
      const names = users.map(({ username }) => username.toLowerCase());
      requireFree(site.usersByName, names);
      return users.map((fields) => ({ id: addUser(site, fields).id, username: fields.username }));
    },
  },

  mahara_user_update_users: {
    parameters: { users: [{ id: integer, 'username?': text, 'institution?': text }] },
    run(site, _caller, { users }) {
      for (const { id, username, institution } of users) {
        const user = userWithId(site, id);
        if (username) rename(site, user, username);
        if (institution) user.signsInThrough = institution;
      }
    },
  },

  mahara_user_delete_users: {
    parameters: { users: BY_ID },
    run(site, _caller, { users }) {
      for (const { id } of users) deleteUser(site, userWithId(site, id));
    },
  },

  mahara_institution_remove_members: {
    parameters: { users: BY_ID },
    run(site, _caller, { users }) {
      for (const { id } of users)
        Object.assign(userWithId(site, id), { isMember: false, signsInThrough: SITE_LEVEL });
    },
  },

  mahara_institution_add_members: {
    parameters: { users: BY_ID },
    run(site, _caller, { users }) {
      for (const { id } of users)
        Object.assign(userWithId(site, id), { isMember: true, signsInThrough: INSTITUTION });
    },
  },

  mahara_group_create_groups: {
    parameters: { groups: [{ shortname, name: text, grouptype: text }] },
    run(site, caller, { groups }) {
      const names = groups.map((group) => group.shortname);
      requireFree(site.groupsByShortname, names);
      return groups.map((fields) => addGroup(site, caller, fields));
    },
  },

  mahara_group_delete_groups: {
    parameters: { groups: BY_ID },
    run(site, _caller, { groups }) {
      for (const { id } of groups) {
        const group = site.groups.get(id);
        if (!group) throw invalidParameter(`no group has the id ${id}`);
        site.groups.delete(id);
        site.groupsByShortname.delete(group.shortname);
      }
    },
  },
};
