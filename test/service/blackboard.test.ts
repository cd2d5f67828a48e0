import { XMLParser } from 'fast-xml-parser';
import { describe, expect, test } from 'vitest';
import { startGateway } from '../support/gateway.js';
import { ims, member, range } from '../support/ims.js';

const ENDPOINT = '/webapps/bb-data-integration-flatfile-BBLEARN/endpoint';
const HEADER = 'EXTERNAL_COURSE_KEY|EXTERNAL_PERSON_KEY';
const REPLY =
  /^Success: Feed File Uploaded\. {2}Use the reference code ([\da-f]{32}) to track these records in the logs\.$/;
// A script keeps the user name that Blackboard gave it.
const headers = {
  authorization: `Basic ${btoa('0b2a6c1e-5d7f-4c1b-9a55-1f0e2d3c4b5a:sis-token')}`,
  'content-type': 'text/plain',
};

async function start(options = {}, settings = {}) {
  const sources = {
    sis: { kind: 'sis', token: 'sis-token', ...options },
    other: { kind: 'sis', token: 'other-token' },
  };
  const gateway = await startGateway({ sources, ...settings });
  const upload = async (path, ...rows) =>
    REPLY.exec(
      (await gateway.call('POST', `${ENDPOINT}/${path}`, { headers, body: rows.join('\n') })).text,
    )[1];
  const statusOf = async (code) =>
    new XMLParser().parse((await gateway.call('GET', `${ENDPOINT}/dataSetStatus/${code}`, { headers })).text)
      .dataSetStatus;
  async function post(path, ...rows) {
    const code = await upload(path, ...rows);
    await expect.poll(async () => (await statusOf(code)).queuedCount).toBe(0);
    return statusOf(code);
  }
  /** `{'1|2': 'active'}` for testcourse1 and testPerson2. */
  const states = async () =>
    Object.fromEntries(
      Object.entries(await gateway.states()).map(([key, state]) => [
        key.replace(/testcourse| Student/g, '').replace(' testPerson', '|'),
        state,
      ]),
    );
  return { gateway, upload, statusOf, post, states };
}

const row = (short) => `testcourse${short.replace('|', '|testPerson')}`;
const rows = (...shorts) => shorts.map(row);
const CREATE = [HEADER, ...rows('1|1', '1|2', '2|3')];

describe("the examples on Blackboard's page", () => {
  test('Store creates memberships; a second Store disables one and adds another, and leaves the rest', async () => {
    const { post, states } = await start();
    expect(await post('membership/store', ...CREATE)).toMatchObject({ completedCount: 3, errorCount: 0 });
    expect(await states()).toEqual({ '1|1': 'active', '1|2': 'active', '2|3': 'active' });
    await post('membership/store', `${HEADER}|ROW_STATUS`, ...rows('2|3|disabled', '1|3|enabled'));
    expect(await states()).toEqual({ '1|1': 'active', '1|2': 'active', '1|3': 'active', '2|3': 'withdrawn' });
  });

  const EXAMPLES = [
    ['refresh', [HEADER, ...rows('1|1', '1|2', '1|3')], undefined],
    ['availability', [`${HEADER}|AVAILABLE_IND`, ...rows('1|1|Y', '1|2|Y', '1|3|Y', '2|3|N')], 'inactive'],
    [
      'disabling',
      [`${HEADER}|ROW_STATUS`, ...rows('1|1|enabled', '1|2|enabled', '1|3|enabled', '2|3|disabled')],
      'withdrawn',
    ],
    [
      'complete',
      [
        `${HEADER}|AVAILABLE_IND|ROW_STATUS`,
        ...rows('1|1|Y|enabled', '1|2|Y|enabled', '1|3|Y|enabled', '2|3|N|disabled'),
      ],
      'withdrawn',
    ],
  ] as const;

  // Not in the example: 7|7 under the integration's data source, 8|8 under another, and 9|9 of another integration.
  describe.each([
    ['store', 'active', 'active'],
    ['refresh', 'withdrawn', 'withdrawn'],
    ['refreshlegacy', 'withdrawn', 'active'],
  ])('%s', (operation, ownSource, otherSource) => {
    test.each(EXAMPLES)('the %s example', async (_, file, stated) => {
      const { gateway, post, states } = await start({ dataSourceKey: 'MAIN' });
      await post('membership/store', ...CREATE);
      await post('membership/store', `${HEADER}|DATA_SOURCE_KEY`, ...rows('7|7|MAIN', '8|8|EXTRA'));
      await gateway.feed([HEADER, row('9|9')].join('\n'), '', 'other');
      await post(`membership/${operation}`, ...file);
      expect(await states()).toEqual({
        '1|1': 'active',
        '1|2': 'active',
        '1|3': 'active',
        '2|3': stated ?? ownSource,
        '7|7': ownSource,
        '8|8': otherSource,
        '9|9': 'active',
      });
    });
  });

  test('Delete disables the records in the file', async () => {
    const { post, states } = await start();
    await post('membership/store', ...CREATE);
    await post('membership/delete', HEADER, row('1|1'));
    await post('person/delete', 'EXTERNAL_PERSON_KEY', 'testPerson2');
    expect(await states()).toEqual({ '1|1': 'withdrawn', '1|2': 'account-inactive', '2|3': 'active' });
  });

  test.each([
    [undefined, 0, { '2|1': 'withdrawn', '3|1': 'active' }],
    [false, 1, { '2|1': 'active' }],
  ])(
    'in a merged course, with Move Cross-listed Enrollment %s',
    async (moveCrossListed, errorCount, expected) => {
      const { post, states } = await start({ moveCrossListed });
      await post(
        'course/store',
        'EXTERNAL_COURSE_KEY|COURSE_ID|COURSE_NAME|MASTER_COURSE_KEY',
        'Math100|M|M|',
        ...[1, 2, 3].map((n) => `testcourse${n}|M.${n}|M|Math100`),
      );
      expect(await post('membership/store', HEADER, ...rows('2|1', '3|1'))).toMatchObject({
        completedCount: 2 - errorCount,
        errorCount,
      });
      expect(await states()).toEqual(expected);
      expect(
        await post('membership/store', `${HEADER}|ROW_STATUS`, ...rows('2|1|disabled', '3|1|enabled')),
      ).toMatchObject({ errorCount: 0 });
      expect(await states()).toEqual({ '2|1': 'withdrawn', '3|1': 'active' });
    },
  );
});

test('with no key configured, a refresh by data source goes by the keys in the file, also after a change of key', async () => {
  const { post, states } = await start();
  await post(
    'membership/store',
    `${HEADER}|DATA_SOURCE_KEY`,
    ...rows('1|1|FALL', '1|2|FALL', '1|3|FALL', '2|1|SPRING'),
  );
  await post('membership/store', `${HEADER}|DATA_SOURCE_KEY|NEW_DATA_SOURCE_KEY`, row('1|3|FALL|KEEP'));
  await post('membership/refreshlegacy', `${HEADER}|DATA_SOURCE_KEY`, row('1|1|FALL'));
  expect(await states()).toEqual({ '1|1': 'active', '1|2': 'withdrawn', '1|3': 'active', '2|1': 'active' });
});

test('queuedCount is not 0 before the work is done, and files that nobody waits for apply in order', async () => {
  const { gateway, upload, statusOf } = await start({}, { worker: false });
  const codes = [await upload('membership/store', ...CREATE), await upload('membership/delete', ...CREATE)];
  expect(Object.keys(await statusOf(codes[0]))).toEqual([
    'completedCount',
    'dataIntegrationId',
    'dataSetUid',
    'errorCount',
    'lastEntryDate',
    'queuedCount',
    'startDate',
    'warningCount',
  ]);
  expect(await statusOf(codes[0])).toMatchObject({ completedCount: 0, queuedCount: 1 });
  await startGateway({ databaseUrl: gateway.databaseUrl });
  await expect.poll(() => statusOf(codes[1])).toMatchObject({ completedCount: 3, queuedCount: 0 });
  expect(new Set(Object.values(await gateway.states()))).toEqual(new Set(['withdrawn']));
});

test('a script hears of a held refresh, or a file at the wrong address, as errors', async () => {
  const { gateway, post } = await start();
  await post('membership/store', HEADER, ...range(50).map((n) => row(`1|${n}`)));
  expect(await post('membership/refresh', HEADER, row('1|1'))).toMatchObject({
    completedCount: 0,
    errorCount: 1,
  });
  expect(await post('person/refresh', HEADER, row('1|1'))).toMatchObject({
    completedCount: 0,
    errorCount: 1,
  });
  expect((await gateway.call('POST', `${ENDPOINT}/membership/purge`, { headers })).status).toBe(404);
  expect(
    (
      await gateway.call('POST', '/webapps/bb-data-integration-ims-xml-BB5/endpoint', {
        headers,
        body: ims(member('S', 'P')),
      })
    ).text,
  ).toMatch(REPLY);
});
