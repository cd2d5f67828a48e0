import { integer, text } from '../php.js';
import { badMemberList, crash, invalidParameter } from './errors.js';
import { belongsTo, INSTITUTION } from './site.js';

/**
 * Reading groups and changing their members. Several of Mahara's texts quote a field of the request that the
 * caller had no reason to send, which is why they have empty quotes.
 */

const GROUP_KEY = { 'id?': integer, 'shortname?': text, 'institution?': text };
const CHANGE = { 'id?': integer, 'username?': text, 'role?': text, action: text };
const ROLES = { course: ['admin', 'tutor', 'member'], standard: ['admin', 'member'] };

const refuseRead = (detail: string) => invalidParameter(`get_groups_by_id | ${detail}`);
const refuseUpdate = (detail: string) => invalidParameter(`update_group_members | ${detail}`);
const deniedOn = (institution = '', group = '') =>
  ` access denied for institution "${institution}" on group "${group}"`;

function findGroup(site, { id, shortname, institution }, refuse) {
  if (id) return site.groups.get(id);
  if (!shortname) throw refuse('No group specified');
  if (!institution) throw refuse(`Institution must be set for "${shortname}"`);
  return institution === INSTITUTION ? site.groupsByShortname.get(shortname) : undefined;
}

/** A missing group is reported before a lack of rights, so only a group that exists can show the latter. */
function groupToRead(site, caller, key) {
  const group = findGroup(site, key, refuseRead);
  if (!group) throw refuseRead(`Group "${key.id || key.shortname}" does not exist`);
  const denial = deniedOn(INSTITUTION, group.shortname);
  if (caller.institution !== INSTITUTION)
    throw invalidParameter(`get_group (${caller.institution}) | ${denial}`);
  if (!caller.isInstitutionAdmin) throw invalidParameter(`get_group | ${denial}`);
  return group;
}

function groupToUpdate(site, caller, key) {
  const group = findGroup(site, key, refuseUpdate);
  const name = key.id || `${key.shortname}/${key.institution}`;
  if (!group) throw refuseUpdate(`Group "${name}" does not exist`);
  if (caller.institution !== INSTITUTION) throw refuseUpdate(deniedOn(key.institution));
  if (!caller.isInstitutionAdmin) throw refuseUpdate(deniedOn(key.institution, key.shortname));
  return group;
}

/** A removal is checked like an addition, so somebody who has left the institution cannot be removed. */
function userToChange(site, { id, username = '' }, shortname = '') {
  if (!id && !username) throw refuseUpdate('no username or ID for group ""');
  const user = id ? site.users.get(id) : site.usersByName.get(username.toLowerCase());
  const isFound = user && !user.deleted && (id || user.username === username);
  if (!isFound) throw refuseUpdate(`invalid account "${id ?? ''}/${username}" for group ""`);
  if (!belongsTo(user, INSTITUTION))
    throw refuseUpdate(
      `Not authorised for access to account ID "${user.id}" for institution "${INSTITUTION}" to group "${shortname}"`,
    );
  return user;
}

function applyChange(members: Map<number, string>, user, { action, role = '' }) {
  if (action === 'remove') {
    members.delete(user.id);
    return;
  }
  if (action !== 'add')
    throw refuseUpdate(
      `Invalid action "${action}" for account holder "${user.id}/${user.username}" in group ""`,
    );
  if (!ROLES.course.includes(role))
    throw refuseUpdate(`Invalid group membership role "${role}" for user "${user.username}"`);
  members.set(user.id, role);
}

/** The whole list is checked, including the members whom the call did not mention. */
function checkMembers(site, group, members: Map<number, string>) {
  const title = `group ${group.name} (id ${group.id})`;
  const roles = [...new Set(members.values())];
  const badRoles = roles.filter((role) => !ROLES[group.grouptype].includes(role));
  if (badRoles.length > 0)
    throw badMemberList(`invalid role(s) specified for ${title}: ${badRoles.join(', ')}`);
  if (!roles.includes('admin')) throw badMemberList(`no group admins listed for ${title}`);
  const leavers = [...members.keys()].filter((id) => !site.users.get(id).isMember);
  if (leavers.length > 0)
    throw badMemberList(`some members are not in the institution ${INSTITUTION}: ${leavers.join(',')}`);
}

function describe(site, { members, ...group }) {
  const rows = [...members].map(([id, role]) => ({ id, username: site.users.get(id).username, role }));
  return { ...group, institution: INSTITUTION, members: rows };
}

export const groupFunctions = {
  mahara_group_get_groups_by_id: {
    parameters: { groups: [GROUP_KEY] },
    run: (site, caller, { groups }) => groups.map((key) => describe(site, groupToRead(site, caller, key))),
  },

  mahara_group_update_group_members: {
    parameters: { groups: [{ ...GROUP_KEY, members: [CHANGE] }] },
    run(site, caller, { groups }) {
      // The new lists replace the old only at the end, since a failure in one group undoes all.
      const newLists = new Map();
      for (const { members: changes, ...key } of groups) {
        const group = groupToUpdate(site, caller, key);
        const members = newLists.get(group) ?? new Map(group.members);
        for (const change of changes) applyChange(members, userToChange(site, change, key.shortname), change);
        checkMembers(site, group, members);
        // On PHP 8, Mahara cannot compare the new list with an empty one.
        if (group.members.size === 0)
          throw crash('[TypeError]: array_diff_key(): Argument #2 must be of type array, bool given');
        newLists.set(group, members);
      }
      for (const [group, members] of newLists) group.members = members;
    },
  },
};
