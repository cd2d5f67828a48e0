import { request } from 'node:http';
import { expect } from 'vitest';

export const PARTICIPANTS = {
  moodle: { id: 1, dialect: 'moodle', source: 'moodle' },
  mahara: { id: 2, token: 'mahara-token' },
  ilias: { id: 3, dialect: 'ilias', token: 'ilias-token' },
};
export const MEMBER_STATUS = '/campusconnect/member_status';
export const COURSELINKS = '/campusconnect/courselinks';

/** A participant's calls. Like Moodle's client, it sees a header only in its exact letter case. */
export function participant(url, name) {
  const call = (method, path, body = '', headers = {}) =>
    new Promise<any>((resolve, reject) => {
      const all = { 'Content-Type': 'application/json', ...headers };
      const sent = request(
        url + path,
        { method, auth: `${name}:${name}-token`, headers: all },
        async (response) => {
          const text = Buffer.concat(await response.toArray()).toString();
          const raw = response.rawHeaders;
          const exact = Object.fromEntries(raw.flatMap((key, n) => (n % 2 ? [] : [[key, raw[n + 1]]])));
          resolve({
            status: response.statusCode,
            headers: exact,
            text,
            json: text && exact['Content-Type'] === 'application/json' ? JSON.parse(text) : undefined,
          });
        },
      );
      sent.on('error', reject).end(typeof body === 'string' ? body : JSON.stringify(body));
    });
  const json = async (method, path) => {
    const answer = await call(method, path);
    expect([answer.status, answer.headers['Content-Type']]).toEqual([200, 'application/json']);
    return answer.json;
  };
  return {
    ...{ call, json },
    /** Returns the new resource's path. */
    async post(path, body, ...mids) {
      const { status, headers } = await call('POST', path, body, { 'X-EcsReceiverMemberships': mids.join() });
      expect([status, headers.Location]).toEqual([201, expect.stringMatching(/^http:\/\/.*\/[\da-f]+$/)]);
      return new URL(headers.Location).pathname;
    },
    /** Peeks and pops until no event is left. */
    async events() {
      const events = [];
      for (
        let [event] = await json('GET', '/sys/events/fifo');
        event;
        [event] = await json('GET', '/sys/events/fifo')
      ) {
        events.push(event);
        expect(await json('POST', '/sys/events/fifo')).toEqual([event]);
      }
      return events;
    },
  };
}

/** What Moodle's CampusConnect plugin does with its events, including what it ignores in silence. */
export function campusConnect(url, name = 'moodle') {
  const ecs = participant(url, name);
  const [links, enrolled] = [new Map(), new Set()];
  return {
    links,
    async cron() {
      const known = (await ecs.json('GET', '/sys/memberships')).flatMap(({ participants }) =>
        participants.map(({ mid }) => mid),
      );
      for (const { ressource, status: change } of await ecs.events()) {
        const path = `/${ressource}`;
        const [body, { senders }] = [await ecs.json('GET', path), await ecs.json('GET', `${path}/details`)];
        const { mid } = senders[0];
        if (path.startsWith(COURSELINKS) && known.includes(mid) && body.id && body.title && body.url)
          links.set(path, { ...body, mid });
        if (!path.startsWith(MEMBER_STATUS) || change !== 'created') continue;
        await ecs.json('DELETE', path);
        const link = [...links.values()].find(
          (candidate) => candidate.mid === mid && candidate.url === body.url,
        );
        if (!link || !['ecs_login', 'ecs_email'].includes(body.personIDtype)) continue;
        if (body.status === 'active') enrolled.add(`${link.title} ${body.personID}`);
        else if (/^(unsubscribed|denied|rejected|inactive_account)$/.test(body.status))
          enrolled.delete(`${link.title} ${body.personID}`);
      }
      return [...enrolled].sort();
    },
  };
}
