/** Small IMS documents, a record on each line. */

export const sourcedid = (id, source = 'SIS') =>
  `<sourcedid><source>${source}</source><id>${id}</id></sourcedid>`;

export const ims = (...records) =>
  `<enterprise><properties><datasource>SIS</datasource><datetime>2026-01-01</datetime></properties>\n${records.flat().join('\n')}\n</enterprise>`;

const recstatus = (value) => (value ? ` recstatus="${value}"` : '');

export function person(id, { login = `u${id}`, name = `Person ${id}`, rest = '', ...more }: any = {}) {
  return `<person${recstatus(more.recstatus)}>${sourcedid(id)}<userid>${login}</userid><name><fn>${name}</fn></name><email>${login}@example.edu</email>${rest}</person>`;
}

export function renamed(type, from, to) {
  const typed = (id, kind) => sourcedid(id).replace('<sourcedid>', `<sourcedid sourcedidtype="${kind}">`);
  return `<${type}>${typed(from, 'Old')}${typed(to, 'New')}</${type}>`;
}

export function timeframe({ begin, end, restrict }: any) {
  const limit = (name, day) => (day ? `<${name}${restrict ? ' restrict="1"' : ''}>${day}</${name}>` : '');
  return begin || end ? `<timeframe>${limit('begin', begin)}${limit('end', end)}</timeframe>` : '';
}

export function group(
  id,
  { kind = 'CourseSection', short = id, long, url, term, course, ...more }: any = {},
) {
  const parent = (to, label) =>
    to ? `<relationship relation="1">${sourcedid(to)}<label>${label}</label></relationship>` : '';
  return (
    `<group${recstatus(more.recstatus)}>${sourcedid(id)}<grouptype><scheme>Luminis</scheme><typevalue level="1">${kind}</typevalue></grouptype>` +
    `<description><short>${short}</short>${long ? `<long>${long}</long>` : ''}</description>${timeframe(more)}${url ? `<url>${url}</url>` : ''}` +
    `${parent(term, 'Term')}${parent(course, 'Course')}</group>`
  );
}

export const term = (id, more = {}) => group(id, { kind: 'Term', ...more });

export function member(groupId, id, { role = '01', status = 1, idtype = 1, subrole, ...more }: any = {}) {
  const inner = `${subrole ? `<subrole>${subrole}</subrole>` : ''}<status>${status}</status>${timeframe(more)}`;
  return `<membership>${sourcedid(groupId)}<member>${sourcedid(id)}<idtype>${idtype}</idtype><role roletype="${role}"${recstatus(more.recstatus)}>${inner}</role></member></membership>`;
}

export const drop = (groupId, id, more = {}) => member(groupId, id, { recstatus: 3, ...more });
export const crossList = (id, ...sections) => sections.map((section) => member(id, section, { idtype: 2 }));
export const range = (count, first = 0) => Array.from({ length: count }, (_, n) => n + first);

export const status = (courseID, personID, value, more = {}) =>
  JSON.stringify({ courseURL: '', courseID, personID, personIDtype: 'ecs_login', status: value, ...more });
