import { z } from 'zod';
import {
  deliveryView,
  listTargets,
  pause,
  requireTarget,
  retry,
  sendCurrentState,
} from '../../gateway/target-actions.js';
import { DELIVERY_STATES, listDeliveries } from '../../store/deliveries.js';
import { type Call, type Route, route, sendJson } from '../route.js';
import { anyObject, filter, limit, pageAnswer, pageOf, position } from '../schemas.js';

export const deliveryFilter = z.strictObject({
  id: z.coerce.number().int().optional(),
  target: filter,
  state: z.enum([...DELIVERY_STATES, 'retrying']).optional(),
  person: filter,
  section: filter,
});

function targetAction(
  action: string,
  summary: string,
  run: (call: Call, name: string) => Promise<object>,
): Route {
  return route({
    method: 'post',
    path: `/v1/targets/{name}/${action}`,
    tag: 'Targets',
    summary,
    access: 'admin',
    query: z.strictObject({}),
    answers: { 200: ['Done', anyObject] },
    handle: async (call) =>
      sendJson(
        call.response,
        200,
        await run(call, requireTarget(call.gateway, call.params['name'] ?? '').name),
      ),
  });
}

export const targetRoutes: Route[] = [
  route({
    method: 'get',
    path: '/v1/targets',
    tag: 'Targets',
    summary: 'Each target with its backlog',
    access: 'admin',
    answers: { 200: ['All targets', pageAnswer(anyObject)] },
    handle: async ({ gateway, response }) =>
      sendJson(response, 200, { items: await listTargets(gateway), next: null }),
  }),
  targetAction('pause', 'Hold deliveries back; they keep queueing', ({ gateway, caller }, name) =>
    pause(gateway, name, true, caller.name),
  ),
  targetAction('resume', 'Deliver again', ({ gateway, caller }, name) =>
    pause(gateway, name, false, caller.name),
  ),
  targetAction('retry', 'Try its failed and waiting deliveries now', ({ gateway, caller }, target) =>
    retry(gateway, { target }, caller.name),
  ),
  targetAction('sync', 'Send it the current state of every enrolment', ({ gateway, caller }, name) =>
    sendCurrentState(gateway, name, caller.name),
  ),
  targetAction('check', 'Test its address, credentials and permissions', async ({ gateway }, name) => ({
    findings: await requireTarget(gateway, name).check(),
  })),
  route({
    method: 'get',
    path: '/v1/deliveries',
    tag: 'Targets',
    summary: "List deliveries with the receivers' answers, newest first",
    access: 'admin',
    query: deliveryFilter.extend({ after: position, limit }),
    answers: { 200: ['A page', pageAnswer(anyObject)] },
    async handle({ gateway, query, response }) {
      const rows = await listDeliveries(gateway.db, query, query.after, query.limit + 1);
      sendJson(
        response,
        200,
        pageOf(rows, query.limit, (delivery) => delivery.id, deliveryView),
      );
    },
  }),
  route({
    method: 'post',
    path: '/v1/deliveries/retry',
    tag: 'Targets',
    summary: 'Try the failed and waiting deliveries that match now',
    access: 'admin',
    query: deliveryFilter,
    answers: { 200: ['How many', z.object({ retried: z.int(), superseded: z.int() })] },
    handle: async ({ gateway, caller, query, response }) =>
      sendJson(response, 200, await retry(gateway, query, caller.name)),
  }),
];
