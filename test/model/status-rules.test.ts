import { describe, expect, test } from 'vitest';
import { convert, parseLines } from '../support/convert.js';
import {
  crossList,
  drop,
  group,
  ims,
  member,
  person,
  renamed,
  sourcedid,
  status,
  term,
} from '../support/ims.js';

const enrolment = async (inputs, options?) =>
  (await convert(inputs, options)).of('course_section_enrollment')[0];

describe('states', () => {
  test.each([
    [{}, 'Enrolled/Active', 'active'],
    [{ recstatus: 1 }, 'Enrolled/Active', 'active'],
    [{ recstatus: 2, status: 0 }, 'Enrolled/Inactive', 'denied'],
    [{ recstatus: 3, status: 1 }, 'Withdrawn/Not-enrolled', 'unsubscribed'],
    [{ end: '2026-10-01' }, 'Enrolled/Active', 'active'],
    [{ end: '2026-09-30' }, 'Enrolled/Completed', 'active'],
    [{ end: '2026-09-30', restrict: true }, 'Enrolled/Completed', 'denied'],
    [{ begin: '2026-10-02' }, 'Enrolled/Active', 'active'],
    [{ begin: '2026-10-02', restrict: true }, 'Registered/Not-enrolled', 'pending'],
    [{ begin: '2026-10-01', restrict: true }, 'Enrolled/Active', 'active'],
  ])('an IMS role with %j is %s', async (role, expected, ecs) => {
    const result = await convert(ims(member('S1', 'P1', role)));
    const [{ role_status, enrollment_status }] = result.of('course_section_enrollment');
    expect([`${role_status}/${enrollment_status}`, parseLines(await result.write('ecs'))[0].status]).toEqual([
      expected,
      ecs,
    ]);
  });

  test.each([
    ['active', 'Enrolled', 'Active'],
    ['denied', 'Enrolled', 'Inactive'],
    ['inactive_account', 'Enrolled', 'Inactive'],
    ['pending', 'Pre-registered', 'Not-enrolled'],
    ['rejected', 'Not-enrolled', 'Not-enrolled'],
    ['unsubscribed', 'Withdrawn', 'Not-enrolled'],
    ['deleted', 'Withdrawn', 'Not-enrolled'],
  ])(
    'ECS %s is %s/%s, whatever the dates, and survives --to ims',
    async (value, role_status, enrollment_status) => {
      const result = await convert([ims(group('S1', { end: '2020-01-01' })), status('S1', 'ada', value)]);
      expect(result.of('course_section_enrollment')).toMatchObject([{ role_status, enrollment_status }]);
      expect((await convert(await result.write('ims'))).records).toEqual(result.records);
    },
  );
});

test("dates are the role's, else the section's, else the term's", async () => {
  const feed = ims(
    ...[
      term('T', { end: '2026-01-01' }),
      group('S1', { term: 'T' }),
      group('S2', { term: 'T', end: '2027-01-01' }),
    ],
    ...[member('S1', 'P1'), member('S2', 'P1'), member('S2', 'P2', { end: '2026-02-02' })],
  );
  expect((await convert(feed)).states).toEqual({
    'S1 P1 Student': 'completed',
    'S2 P1 Student': 'active',
    'S2 P2 Student': 'completed',
  });
});

test('an end falls on its day in the configured time zone', async () => {
  const feed = ims(member('S1', 'P1', { end: '2026-09-30T23:30:00Z' }));
  expect((await enrolment(feed)).state).toBe('completed');
  expect((await enrolment(feed, { rules: { timezone: 'Europe/Berlin' } })).state).toBe('active');
});

test.each([
  [{ role: '02' }, 'Teacher'],
  [{ role: '02', subrole: 'TA' }, 'TeachingAssistant'],
  [{ role: '01', subrole: 'AUD' }, 'Auditor'],
  [{ role: 'Content Developer' }, 'Designer'],
  [{ role: '06' }, 'Observer'],
  [{ role: '08' }, 'TeachingAssistant'],
])('role %j is %s', async (role, expected) => {
  expect((await enrolment(ims(member('S1', 'P1', role)))).role).toBe(expected);
});

test("another role is NoData with the sender's value, unless the site maps it", async () => {
  const feed = ims(member('S1', 'P1', { role: '05' }));
  expect(await enrolment(feed)).toMatchObject({ role: 'NoData', source_role: '05' });
  expect((await enrolment(feed, { rules: { roles: { '05': 'Teacher' } } })).role).toBe('Teacher');
});

test('a drop that leaves out the subrole still arrives', async () => {
  const { states } = await convert([
    ims(member('S1', 'P1', { role: '02', subrole: 'TA' })),
    ims(drop('S1', 'P1', { role: '02' })),
  ]);
  expect(states).toEqual({ 'S1 P1 TeachingAssistant': 'withdrawn' });
});

test('an omitted field keeps its value, and an empty one clears it', async () => {
  const update = (inner) => ims(`<person>${sourcedid('P1')}${inner}</person>`);
  expect((await convert([ims(person('P1')), update('<name><fn>New</fn></name>')])).records).toMatchObject([
    { name: 'New', login: 'uP1' },
    { entity: 'person_email' },
  ]);
  expect((await convert([ims(person('P1')), update('<email/>')])).of('person_email')).toEqual([]);
});

test.each([person, group])(
  'a record that is deleted and added again brings back its enrolments as they were',
  async (record) => {
    const feeds = [
      ims(record('X'), member('X', 'X'), drop('X', 'X', { role: '02' })),
      ims(record('X', { recstatus: 3 })),
      ims(record('X')),
    ];
    expect(Object.values((await convert(feeds.slice(0, 2))).states)).toEqual(['deleted', 'deleted']);
    expect(Object.values((await convert(feeds)).states)).toEqual(['active', 'withdrawn']);
  },
);

describe('ids', () => {
  const start = ims(person('P1'), group('S1'), member('S1', 'P1'));

  test('a change of id moves the record with its enrolments, and the old id still finds it', async () => {
    const result = await convert([
      start,
      ims(renamed('person', 'P1', 'P2'), renamed('group', 'S1', 'S2')),
      ims(drop('S1', 'P1')),
    ]);
    expect(result.of('person')).toMatchObject([{ person_id: 'P2', name: 'Person P1', former_ids: ['P1'] }]);
    expect(result.states).toEqual({ 'S2 P2 Student': 'withdrawn' });
  });

  test('two untyped sourcedids are old and new', async () => {
    expect(
      (await convert([start, ims(`<person>${sourcedid('P1')}${sourcedid('P2')}</person>`)])).states,
    ).toEqual({ 'S1 P2 Student': 'active' });
  });

  test('one id under two sources is never merged silently', async () => {
    const feed = ims(person('P1'), person('P1', { name: 'Other' }).replace('SIS', 'HR'));
    const refused = await convert(feed);
    expect(refused.of('person')).toMatchObject([{ name: 'Person P1' }]);
    expect(refused.errors()[0]).toMatch(
      /"SIS" and again under "HR".*idScope: qualified.*idScope: ignore-source/,
    );
    expect((await convert(feed, { idScope: 'qualified' })).of('person').map((p) => p.person_id)).toEqual([
      'HR:P1',
      'SIS:P1',
    ]);
    expect((await convert(feed, { idScope: 'ignore-source' })).of('person')).toMatchObject([
      { name: 'Other' },
    ]);
  });
});

test('an unknown reference is a placeholder until it is defined, or is rejected on request', async () => {
  const feed = ims(member('S1', 'P1'));
  const early = await convert(feed);
  expect([...early.of('person'), ...early.of('course_section')]).toMatchObject([
    { placeholder: true },
    { placeholder: true },
  ]);
  expect(early.codes()).toEqual(['unknown-group', 'unknown-person']);
  const later = await convert([feed, ims(person('P1'), group('S1'))]);
  expect([later.text.includes('placeholder'), later.codes()]).toEqual([false, []]);
  expect((await convert(feed, { requireReferences: true })).states).toEqual({});
  expect(
    (await convert(ims(member('S1', 'P1'), person('P1'), group('S1')), { requireReferences: true })).states,
  ).toEqual({ 'S1 P1 Student': 'active' });
});

test('group kinds', async () => {
  const feed = ims(
    group('O', { kind: 'Course' }),
    group('D', { kind: 'Department' }),
    group('S'),
    member('O', 'P1'),
    member('D', 'P1'),
    crossList('XLS1', 'S', 'O'),
  );
  const result = await convert(feed);
  expect(
    result.of('course_section').map((s) => [s.course_section_id, s.course_offering_id, s.cross_list_id]),
  ).toEqual([
    ['O', 'O', 'XLS1'],
    ['S', 'S', 'XLS1'],
  ]);
  expect(result.of('institutional_affiliation')).toMatchObject([{ person_id: 'P1', organization_id: 'D' }]);
  expect(result.states).toEqual({ 'O P1 Student': 'active' });
  expect(
    (await convert(feed, { groupKinds: [{ idPrefix: 'S', kind: 'term' }] })).of('academic_term'),
  ).toHaveLength(1);
});

test.each([
  [{}, 'denied', 'Enrolled/Inactive'],
  [{}, 'unsubscribed', 'Enrolled/Active'],
  [{}, 'pending', 'Enrolled/Active'],
  [{ recstatus: 3 }, 'active', 'Withdrawn/Not-enrolled'],
  [{ status: 0 }, 'active', 'Enrolled/Inactive'],
])('the SIS says %j and the LMS %s: %s, with the disagreement kept', async (role, lms, expected) => {
  const record = await enrolment([
    ims(person('P1'), group('S1'), member('S1', 'P1', role)),
    status('S1', 'uP1', lms),
  ]);
  expect(`${record.role_status}/${record.enrollment_status}`).toBe(expected);
  expect(record.disagreement).toBeDefined();
});
