import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { cli, convert, parseLines } from '../support/convert.js';
import { startGateway } from '../support/gateway.js';

// Other people's files, which are read where they lie and are not part of the project.
const FOLDER = process.env.PUBLIC_FEEDS ?? '../shared/feeds';

async function converted(files, ...flags) {
  const { code, out, err } = await cli([
    'convert',
    ...[files].flat().map((file) => `${FOLDER}/${file}`),
    '--as-of',
    '2017-10-01',
    ...flags,
  ]);
  expect(code).toBe(0);
  const of = (entity) => parseLines(out).filter((record) => record.entity === entity);
  const enrolments = () =>
    of('course_section_enrollment').map(
      (e) => `${e.course_section_id} ${e.person_id} ${e.role} ${e.role_status}/${e.enrollment_status}`,
    );
  return { out, err, of, enrolments };
}

function secretsIn(file, pattern) {
  const secrets = [...readFileSync(`${FOLDER}/${file}`, 'utf8').matchAll(pattern)].map((match) =>
    match.slice(1).find(Boolean),
  );
  expect(secrets.length).toBeGreaterThan(0);
  return secrets;
}

describe.skipIf(!existsSync(FOLDER))('public feeds', () => {
  test('Banner groups', async () => {
    const term = await converted('banner-luminis/data_term.xml');
    expect(term.of('academic_term')).toMatchObject([
      { academic_term_id: '201740', term_end_date: '2017-12-17' },
    ]);
    const course = await converted('banner-luminis/course.xml');
    expect(course.of('course_offering')).toMatchObject([{ course_offering_id: 'CRSENG-101' }]);
    expect([...term.of('course_section'), ...course.of('course_section')]).toEqual([]);
    expect((await converted('banner-luminis/data_section.xml')).of('course_section')).toMatchObject([
      { course_section_id: '10001.201740', course_offering_id: 'ENG-101', academic_term_id: '201740' },
    ]);
    const crossList = await converted('banner-luminis/data_member_group.xml');
    expect(crossList.of('cross_list')[0].course_section_ids).toHaveLength(2);
    expect([...crossList.of('person'), ...crossList.enrolments()]).toEqual([]);
  });

  test('Banner memberships', async () => {
    expect((await converted('banner-luminis/person_member.xml')).enrolments()).toEqual([
      '10001.201740 1000001 Student Enrolled/Active',
      '10001.201740 1000002 Teacher Enrolled/Active',
      '10001.201740 1000003 Teacher Withdrawn/Not-enrolled',
    ]);
    const student = 'banner-luminis/data_member_student.xml';
    expect((await converted(student, '--as-of', '2017-12-17')).enrolments()).toEqual([
      '10001.201740 1000001 Student Enrolled/Active',
    ]);
    expect((await converted(student, '--as-of', '2017-12-18')).enrolments()).toEqual([
      '10001.201740 1000001 Student Enrolled/Completed',
    ]);
    expect(
      (await converted([student, 'banner-luminis/data_member_student_unenrol.xml'])).enrolments(),
    ).toEqual(['10001.201740 1000001 Student Withdrawn/Not-enrolled']);
    expect((await converted('banner-luminis/old_fac_enrollment.xml')).enrolments()).toEqual([
      '10011.201640 1000002 Teacher Enrolled/Active',
    ]);
  });

  test('drops sent as status 0', async () => {
    const statuses = async (...flags) =>
      (await converted('banner-drops-smith/thedrops.xml', ...flags))
        .enrolments()
        .map((line) => line.split(' ')[3]);
    expect(await statuses()).toEqual(['Enrolled/Inactive', 'Enrolled/Inactive']);
    expect(await statuses('--inactive-means', 'withdrawn')).toEqual([
      'Withdrawn/Not-enrolled',
      'Withdrawn/Not-enrolled',
    ]);
  });

  test('Colleague and WebCT', async () => {
    expect((await converted('colleague-idata/one-course-one-student.xml')).enrolments()).toEqual([
      '11111 9913421 Teacher Enrolled/Completed',
    ]);
    expect(
      (await converted('webct-vista-banner/test_output.xml'))
        .of('course_section')
        .map((s) => s.academic_term_id),
    ).toEqual(Array(4).fill('201020'));
  });

  test('PIFU', async () => {
    const { of, err } = await converted('pifu-ims/PIFU-IMS_SAS_eksempel.xml');
    expect(of('person')).toHaveLength(5);
    expect(of('person').map((p) => p.person_id)).toContain('global_ID_01235');
    expect(of('course_section_enrollment').map((e) => e.enrollment_status)).toEqual(
      Array(14).fill('Completed'),
    );
    expect(of('institutional_affiliation')).toHaveLength(4);
    expect(err.match(/Astr001.* is not defined/g)).toHaveLength(2);
    const grades = 'pifu-ims/PIFU-IMS_SAS_eksempel_karakter_1.xml';
    const results = (xml) => [...xml.matchAll(/<result>(.*?)</g)].map(([, value]) => value);
    expect(results((await converted(grades, '--to', 'ims')).out)).toEqual(
      results(readFileSync(`${FOLDER}/${grades}`, 'utf8')),
    );
  });

  test.each([
    ['banner-luminis/data_person.xml', 1, /password="([^"]{4,})"/g],
    ['blackboard-irsc/Student-StudentId-Update-Feed-GEN.xml', 4, /(\{md5\})/gi],
    ['pifu-ims/PIFU-IMS_SAS_eksempel.xml', 5, /password="([^"]{4,})"|personNIN"[^>]*>(\d+)/g],
  ])('%s keeps its persons and none of its secrets', async (file, persons, pattern) => {
    const [ucdm, ims] = [await converted(file), await converted(file, '--to', 'ims')];
    expect(ucdm.of('person')).toHaveLength(persons);
    for (const secret of secretsIn(file, pattern))
      expect(ucdm.out + ucdm.err + ims.out).not.toContain(secret);
  });

  test('a UTF-16 Blackboard file', async () => {
    expect((await converted('blackboard-flat/membership.txt')).enrolments()).toEqual([
      'BbWorld14 1234 Student Enrolled/Active',
      'BbWorld14 4321 Teacher Enrolled/Active',
    ]);
  });

  const feeds = () =>
    readdirSync(FOLDER, { recursive: true, encoding: 'utf8' })
      .filter((name) => /\/.*\.(xml|txt)$/.test(name))
      .sort()
      .map((name) => readFileSync(`${FOLDER}/${name}`));
  const rules = { asOf: '2017-10-01' };

  test('each converts to valid IMS that gives the same records', async () => {
    for (const feed of feeds()) {
      const first = await convert([feed], { rules });
      const again = await convert(await first.write('ims'), { rules, strict: true });
      expect(again.errors()).toEqual([]);
      expect(again.records).toEqual(first.records);
    }
  });

  test('the service agrees with convert after each', async () => {
    const gateway = await startGateway(rules);
    const all = feeds();
    for (const [n, feed] of all.entries()) {
      expect((await gateway.feed(feed)).state).toBe('applied');
      const expected = await convert(all.slice(0, n + 1), { rules });
      expect(parseLines(await gateway.exported())).toEqual(expected.records);
      expect(await gateway.states()).toEqual(expected.states);
    }
  });
});
