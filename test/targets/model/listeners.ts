import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { folderWith } from '../../support/convert.js';
import { SECRET, standIn } from '../../support/gateway.js';
import { enrolmentKey, enrolmentOf } from './records.js';

/** The receivers that the gateway cannot read back. Each keeps what a simple client would make of all it is told. */

/** As the manual advises: it ignores a repeated id, and takes a `previous` with other ids for a move. */
export async function startWebhook() {
  const states = new Map();
  const seen = new Set();
  const listener = await standIn(async ({ body, headers }, response) => {
    const { enrolment, previous } = JSON.parse(body).data;
    if (!seen.has(headers['webhook-id'])) {
      if (previous) states.delete(enrolmentKey(enrolmentOf(previous)));
      states.set(enrolmentKey(enrolmentOf(enrolment)), enrolment.state);
    }
    seen.add(headers['webhook-id']);
    if (!(await server.loseAnswer?.())) return undefined;
    response.destroy();
    return false;
  });
  const server = Object.assign(listener, { loseAnswer: undefined });
  return {
    server,
    url: server.url,
    states,
    connection: { type: 'webhook', url: server.url, secret: SECRET },
  };
}

/** The last status for each course and login. The queue is read in one go, since a call for each would be slow. */
export async function ecsStatuses(gateway) {
  const statuses = new Map();
  for (const row of await gateway.sql('SELECT body FROM ecs_message ORDER BY id')) {
    const { courseID, personID, status } = JSON.parse(String(row.body));
    statuses.set(`${courseID} ${personID}`, status);
  }
  return statuses;
}

const elements = (xml, name) => xml.match(new RegExp(`<${name}[ >].*?</${name}>`, 'gs')) ?? [];
const textOf = (xml, name) => xml.match(new RegExp(`<${name}>(.*?)</${name}>`))?.[1];

/** Moodle's importer, set up as the manual says. It reads only when it is run, so it misses most versions. */
export function startImporter() {
  const path = join(folderWith(), 'moodle.xml');
  const accounts = [];
  const courses = new Set();
  const accountWith = (field, value) => accounts.find((account) => account[field] === value);
  let lastWritten;

  function readPerson(xml) {
    const [idnumber, username] = [textOf(xml, 'id'), textOf(xml, 'userid')];
    if (accountWith('idnumber', idnumber) || !username) return;
    const namesake = accountWith('username', username);
    if (namesake) namesake.idnumber = idnumber;
    else accounts.push({ idnumber, username, courses: new Map() });
  }

  function readMember(course, xml) {
    const account = accountWith('idnumber', textOf(xml, 'id'));
    if (!account || !courses.has(course)) return;
    const role = xml.match(/roletype="(\d+)"/)[1];
    if (textOf(xml, 'status') === '0') account.courses.delete(course);
    else account.courses.set(course, new Set([...(account.courses.get(course) ?? []), role]));
  }

  function run() {
    const written = existsSync(path) && Math.floor(statSync(path).mtimeMs / 1000);
    if (!written || written === lastWritten) return;
    lastWritten = written;
    const xml = readFileSync(path, 'utf8');
    for (const group of elements(xml, 'group')) courses.add(textOf(group, 'id'));
    for (const person of elements(xml, 'person')) readPerson(person);
    for (const membership of elements(xml, 'membership'))
      for (const member of elements(membership, 'member')) readMember(textOf(membership, 'id'), member);
  }

  return { accounts, run, connection: { type: 'moodle-file', path } };
}
