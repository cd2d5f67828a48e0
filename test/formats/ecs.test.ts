import { readFileSync } from 'node:fs';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { expect, test } from 'vitest';
import { courselinkRequest, ecsJsonSchema, inDialect, parseEcsResource } from '../../src/index.js';
import { convert, parseLines } from '../support/convert.js';
import { drop, group, ims, member, person, status } from '../support/ims.js';

const SIS = ims(
  person('P1', { login: 'ada' }),
  group('S1', { short: 'BIO', url: 'https://lms.example/c/1' }),
  member('S1', 'P1', { role: '02' }),
);

test.each([
  [
    {
      courseURL: 'https://lms.example/c/1',
      courseID: '77',
      personID: 'ADA',
      personIDtype: 'ecs_login',
      status: 'denied',
    },
    'inactive',
  ],
  [
    {
      url: 'https://elsewhere.example',
      id: 'BIO',
      personID: 'ada@example.edu',
      personIDtype: 'ecs_email',
      status: 'denied',
    },
    'inactive',
  ],
  [
    { url: '', id: 'S1', personID: 'P1', personIDtype: 'ecs_uid', status: 'account_deactivated' },
    'account-inactive',
  ],
])("a status finds the SIS's record and its role, whichever comes first: %j", async (resource, state) => {
  const event = JSON.stringify(resource);
  expect((await convert([SIS, event])).states).toEqual({ 'S1 P1 Teacher': state });
  expect((await convert([event, SIS])).states).toEqual({ 'S1 P1 Teacher': state });
});

test('one object, an array and JSON Lines read alike, and a bad line costs only itself', async () => {
  const events = [status('C', 'a', 'pendig'), status('C', 'b', 'active')];
  const expected = { 'C a Student': 'pending', 'C b Student': 'active' };
  expect((await convert(`[\n${events.join(',\n')}\n]`)).states).toEqual(expected);
  const lines = await convert([events[0], '{"personID": ', status('C', 'c', 'gone'), events[1]].join('\r\n'));
  expect(lines.states).toEqual(expected);
  expect(lines.errors()).toEqual([
    expect.stringContaining('feed:2: the resource is not valid JSON'),
    expect.stringContaining('feed:3: status "gone" is not known'),
  ]);
});

test('an ambiguous match is reported and not guessed', async () => {
  const result = await convert([SIS, ims(person('P2', { login: 'ada' })), status('S1', 'ada', 'denied')]);
  expect(result.states).toEqual({ 'S1 P1 Teacher': 'active', 'S1 ada Student': 'inactive' });
  expect(result.problems().find(({ code }) => code === 'ambiguous-person').cause).toContain('"P1" and "P2"');
});

test("a login that equals somebody else's SIS id does not land on them", async () => {
  expect((await convert([SIS, status('S1', 'P1', 'denied')])).states).toEqual({
    'S1 P1 Teacher': 'active',
    'S1 ecs_login:P1 Student': 'inactive',
  });
});

test('a step outside the state chart is applied and flagged', async () => {
  const result = await convert([status('C', 'a', 'active'), status('C', 'a', 'rejected')]);
  expect(result.states).toEqual({ 'C a Student': 'rejected' });
  expect(result.codes()).toContain('outside-chart');
});

test('--to ecs has a line for each person and course, named as configured', async () => {
  const feeds = [SIS, ims(drop('S1', 'P1'), member('S 2', 'P9', { status: 0 }))];
  expect(parseLines(await (await convert(feeds)).write('ecs'))).toEqual([
    {
      courseURL: 'urn:enrolgate:section:S 2',
      courseID: 'S 2',
      personID: 'P9',
      personIDtype: 'ecs_custom',
      status: 'denied',
    },
    {
      courseURL: 'https://lms.example/c/1',
      courseID: 'S1',
      personID: 'ada',
      personIDtype: 'ecs_login',
      status: 'active',
    },
  ]);
  const ecs = { personIdType: 'ecs_email', courseUrlTemplate: 'https://lms.example/?id={id}' };
  expect(parseLines(await (await convert(feeds, { rules: { ecs } })).write('ecs'))).toMatchObject([
    { courseURL: 'https://lms.example/?id=S%202' },
    { personID: 'ada@example.edu' },
  ]);
});

test.each([
  ['moodle', 'pending', { url: 'u', status: 'pendig' }],
  ['moodle', 'deleted', { status: 'unsubscribed' }],
  [
    'ilias',
    'inactive_account',
    { url: '', id: 'C', status: 'account_deactivated', personIDtype: 'ecs_ePPN' },
  ],
  ['draft', 'deleted', { courseURL: 'u', courseID: 'C', status: 'deleted' }],
] as const)('%s hears %s in its own words', (dialect, value, expected) => {
  expect(
    inDialect(
      parseEcsResource(status('C', 'a', value, { courseURL: 'u', personIDtype: 'ecs_eppn' })),
      dialect,
    ),
  ).toMatchObject(expected);
});

test('the published JSON Schema is current, and agrees with the reader', async () => {
  await expect(`${JSON.stringify(ecsJsonSchema(), null, 2)}\n`).toMatchFileSnapshot(
    '../../schemas/enrolment-status.schema.json',
  );
  const isValid = new Ajv2020({ strict: false }).compile(ecsJsonSchema());
  for (const dialect of ['draft', 'moodle', 'ilias'])
    expect(isValid(JSON.parse(readFileSync(`samples/status-${dialect}.json`, 'utf8')))).toBe(true);
  for (const bad of [
    status('', 'a', 'active'),
    status('C', ' ', 'active'),
    status('C', 'a', 'ACTIVE'),
    status('C', 'a', 'active', { personIDtype: 'login' }),
    '[]',
  ]) {
    expect(isValid(JSON.parse(bad))).toBe(false);
    expect(() => parseEcsResource(bad)).toThrow();
  }
});

test("a courselink's parameters stay text", () => {
  const { url } = courselinkRequest('https://lms.example/view.php?id=7', {
    login: 'a&ecs_uid=2',
    uid: '9',
    lastname: "O'Neill Ü",
  });
  expect(Object.fromEntries(new URL(url).searchParams)).toMatchObject({
    id: '7',
    ecs_login: 'a&ecs_uid=2',
    ecs_uid: '9',
    ecs_lastname: "O'Neill Ü",
  });
});
