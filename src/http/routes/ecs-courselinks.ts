import { COURSELINKS } from '../../formats/ecs/resource.js';
import { Refusal } from '../../gateway/refusal.js';
import { type EcsContent, lockEvents, postEcsMessage, replaceEcsMessage } from '../../store/ecs-messages.js';
import { type Call, type Route, sendText } from '../route.js';
import {
  addressed,
  ecsRoute,
  jsonObjectOf,
  participantOf,
  RECEIVER_HEADERS,
  resourceBodyOf,
  setLocation,
} from './ecs-call.js';
import { idParams, readingRoutes, requireOwnMessage } from './ecs-resources.js';

const BODY = {
  type: 'application/json',
  description: 'A course that others may link to: at least `id`, `title` and `url`',
};

/** A courselink is carried as it was sent. One that is only a pointer is passed on too, and never followed. */
async function linkOf(call: Call): Promise<EcsContent> {
  const body = (await resourceBodyOf(call)).toString();
  const sent = { kind: 'courselink', sender: participantOf(call).pid, body } as const;
  if (body.trim() === '') throw new Refusal(400, 'the body is empty');
  if (call.request.is('text/uri-list')) return { ...sent, subject: undefined, contentType: 'text/uri-list' };
  const { id } = jsonObjectOf(body);
  return {
    ...sent,
    subject: typeof id === 'string' || typeof id === 'number' ? String(id) : undefined,
    contentType: 'application/json',
  };
}

export const ecsCourselinkRoutes: Route[] = [
  ecsRoute({
    method: 'post',
    path: `/${COURSELINKS}`,
    summary: 'Offer a course',
    headers: RECEIVER_HEADERS,
    body: BODY,
    answers: { 201: 'Stored' },
    async handle(call) {
      const [receivers, link] = [addressed(call), await linkOf(call)];
      setLocation(
        call,
        `${COURSELINKS}/${await call.gateway.db.transaction((session) => postEcsMessage(session, link, receivers))}`,
      );
      sendText(call.response, 201, link.contentType, link.body);
    },
  }),
  ...readingRoutes(COURSELINKS, 'courselink'),
  ecsRoute({
    method: 'put',
    path: `/${COURSELINKS}/{id}`,
    summary: 'Replace a courselink that you sent, and its receivers',
    params: idParams,
    headers: RECEIVER_HEADERS,
    body: BODY,
    answers: { 200: 'Stored' },
    async handle(call) {
      const [receivers, link] = [addressed(call), await linkOf(call)];
      await call.gateway.db.transaction(async (session) => {
        await lockEvents(session);
        await replaceEcsMessage(
          session,
          await requireOwnMessage(session, call, 'courselink'),
          link,
          receivers,
        );
      });
      sendText(call.response, 200, link.contentType, link.body);
    },
  }),
];
