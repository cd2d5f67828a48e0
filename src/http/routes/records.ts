import { z } from 'zod';
import { exportQuery, exportState } from '../../gateway/export.js';
import { Refusal } from '../../gateway/refusal.js';
import { changeView } from '../../gateway/reports.js';
import { enrolmentRecord } from '../../model/ucdm.js';
import { listChanges } from '../../store/changes.js';
import { type EnrolmentKey, listEnrolments } from '../../store/enrolments.js';
import { type Route, route, sendDownload, sendJson } from '../route.js';
import {
  changeAnswer,
  enrolmentAnswer,
  filter,
  limit,
  pageAnswer,
  pageOf,
  position,
  state,
} from '../schemas.js';

export function cursorOf(key: readonly string[]): string {
  return Buffer.from(key.join('\t')).toString('base64url');
}

export function keyOf(cursor: string | undefined): EnrolmentKey | undefined {
  const key = cursor ? Buffer.from(cursor, 'base64url').toString().split('\t') : undefined;
  if (key && key.length !== 3) throw new Refusal(400, 'after: give the `next` of the page before');
  return key as EnrolmentKey | undefined;
}

export const recordRoutes: Route[] = [
  route({
    method: 'get',
    path: '/v1/enrolments',
    tag: 'Records',
    summary: 'List enrolments as UCDM records',
    access: 'admin',
    query: z.strictObject({
      person: filter,
      section: filter,
      term: filter,
      state: state.optional(),
      after: filter.describe('The `next` of the page before'),
      limit,
    }),
    answers: { 200: ['A page', pageAnswer(enrolmentAnswer)] },
    async handle({ gateway, query, response }) {
      const rows = await listEnrolments(gateway.db, { ...query, after: keyOf(query.after) }, query.limit + 1);
      sendJson(
        response,
        200,
        pageOf(
          rows,
          query.limit,
          ({ section, person, role }) => cursorOf([section, person, role]),
          enrolmentRecord,
        ),
      );
    },
  }),
  route({
    method: 'get',
    path: '/v1/changes',
    tag: 'Records',
    summary: 'The change log in order. `next` is never null: ask again with it for what has happened since',
    access: 'admin',
    query: z.strictObject({ after: position, limit }),
    answers: { 200: ['A page', pageAnswer(changeAnswer)] },
    async handle({ gateway, query, response }) {
      const rows = await listChanges(gateway.db, { after: query.after }, query.limit);
      const items = rows.map(({ id, change, ...origin }) => ({ ...changeView(id, change), ...origin }));
      sendJson(response, 200, { items, next: String(rows.at(-1)?.id ?? query.after ?? 0) });
    },
  }),
  route({
    method: 'get',
    path: '/v1/export',
    tag: 'Records',
    summary: 'All records, from one consistent moment. A format of several files comes as a zip',
    access: 'admin',
    query: exportQuery,
    answers: { 200: 'The export' },
    handle: ({ gateway, query, response }) =>
      exportState(gateway, query, (type, name, content) => sendDownload(response, type, name, content)),
  }),
];
