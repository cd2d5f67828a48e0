import { text } from '../php.js';
import { can, entryRefusal } from './access.js';
import { invalidParameter, Refusal } from './errors.js';
import { FRONT_PAGE } from './site.js';

/** Finding courses. A caller who cannot enter one still finds it, with fewer fields. */

const COLUMNS = { id: 'id', category: 'categoryid', shortname: 'shortname', idnumber: 'idnumber' };

/** Names come back ready for a web page, so they may differ from what was asked for. */
const asHtml = (name: string) => name.replace(/&(?!#?\w+;)/g, '&amp;');

function coursesWithIds(site, list: string) {
  const courses = list.split(',').map((id) => site.courses.get(Number(id)));
  if (courses.includes(undefined))
    throw new Refusal(undefined, 'Attempt to assign property "contextvalidated" on null', 'Error');
  return courses;
}

function find(site, field: string, value: string) {
  if (field === '') return [...site.courses.values()];
  if (field === 'ids') return coursesWithIds(site, value);
  if (!(field in COLUMNS)) throw invalidParameter();
  return [...site.courses.values()].filter((course) => String(course[COLUMNS[field]]) === value);
}

function describe(site, caller, course) {
  const hasManual = course.id !== FRONT_PAGE && !site.settings.manualDisabled.has(course.id);
  const forAnybody = {
    id: course.id,
    fullname: asHtml(course.fullname),
    shortname: asHtml(course.shortname),
    categoryid: course.categoryid,
    enrollmentmethods: [...(hasManual ? ['manual'] : []), ...course.links.map(() => 'meta')],
  };
  if (entryRefusal(site, caller, course)) return forAnybody;
  const forVisitors = { ...forAnybody, visible: course.visible, groupmode: course.groupmode };
  return can(caller, 'moodle/course:update') ? { ...forVisitors, idnumber: course.idnumber } : forVisitors;
}

export const courseFunctions = {
  core_course_get_courses_by_field: {
    parameters: { 'field?': text, 'value?': text },
    run(site, caller, { field = '', value = '' }) {
      const seesHidden =
        can(caller, 'moodle/course:viewhiddencourses') || can(caller, 'moodle/course:update');
      const shown = find(site, field, value).filter((course) => course.visible || seesHidden);
      return { courses: shown.map((course) => describe(site, caller, course)), warnings: [] };
    },
  },
};
