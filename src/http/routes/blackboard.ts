import { create } from 'xmlbuilder2';
import { z } from 'zod';
import { OBJECT_NAMES } from '../../formats/blackboard/objects.js';
import type { Receipt } from '../../gateway/intake.js';
import { isSettled } from '../../gateway/reports.js';
import type { Message, MessageRequest } from '../../store/messages.js';
import { type Call, type Route, route, sendText } from '../route.js';
import { flag } from '../schemas.js';
import { accept, IDEMPOTENCY_HEADER, senderOf } from './feeds.js';
import { visibleMessage } from './messages.js';

const FLAT_FILE = '/webapps/bb-data-integration-flatfile-{site}/endpoint';
const IMS_XML = '/webapps/bb-data-integration-ims-xml-{site}/endpoint';

const OPERATIONS = {
  store: { mode: 'update' },
  delete: { mode: 'delete' },
  refresh: { mode: 'snapshot', scope: {} },
  refreshlegacy: { mode: 'snapshot', scope: { ownDataSources: true } },
} satisfies Record<string, MessageRequest>;

const caseless = <T extends string>(words: readonly T[]): z.ZodType<T> =>
  z.preprocess((word) => String(word).toLowerCase(), z.enum(words));
const query = z.looseObject({
  source: z.string().optional().describe("The source to send as, with the admin's token"),
  dryRun: flag.optional().describe('Report what would change, and change nothing'),
});

/** Scripts cut the code out by its position, so the two spaces matter. */
function acknowledge({ response }: Call, { id }: Receipt): void {
  response.setHeader('Location', `/v1/messages/${id}`);
  sendText(
    response,
    200,
    'text/plain',
    `Success: Feed File Uploaded.  Use the reference code ${id.replaceAll('-', '')} to track these records in the logs.`,
  );
}

function statusXml(message: Message): string {
  const { id, source, state, report, receivedAt, settledAt } = message;
  const { persons = 0, groups = 0, members = 0, rejected = 0, warnings = 0 } = report?.counts ?? {};
  const [read, done, settled] = [
    persons + groups + members,
    state === 'applied' || state === 'undone',
    isSettled(message),
  ];
  const dataSetStatus = {
    completedCount: done ? read : 0,
    dataIntegrationId: source,
    dataSetUid: id.replaceAll('-', ''),
    // Nothing of a held or failed message has taken effect, which a script must hear as errors.
    errorCount: done ? rejected : settled ? Math.max(1, read + rejected) : 0,
    lastEntryDate: (settledAt ?? receivedAt).toISOString(),
    queuedCount: settled ? 0 : 1,
    startDate: receivedAt.toISOString(),
    warningCount: settled ? warnings : 0,
  };
  return create({ version: '1.0', encoding: 'UTF-8' }, { dataSetStatus }).end({ prettyPrint: true });
}

const common = { tag: 'Blackboard', access: 'script', plainErrors: true } as const;
const upload = {
  ...common,
  method: 'post',
  isIntake: true,
  query,
  headers: IDEMPOTENCY_HEADER,
  answers: { 200: "Blackboard's reply, with the reference code" },
} as const;

export const blackboardRoutes: Route[] = [
  route({
    ...upload,
    path: `${FLAT_FILE}/{object}/{operation}`,
    summary: 'Post a Snapshot Flat File',
    params: z.object({ object: caseless(OBJECT_NAMES), operation: caseless(Object.keys(OPERATIONS)) }),
    body: { type: 'text/plain', description: 'The file' },
    async handle(call) {
      const { object, operation } = call.params;
      const asked = {
        format: 'blackboard',
        object,
        ...OPERATIONS[operation as keyof typeof OPERATIONS],
        dryRun: call.query.dryRun || undefined,
      };
      acknowledge(call, await accept(call, senderOf(call, call.query.source), asked));
    },
  }),
  route({
    ...upload,
    path: IMS_XML,
    summary: 'Post an IMS Enterprise document',
    body: { type: 'text/xml', description: 'The document' },
    handle: async (call) =>
      acknowledge(
        call,
        await accept(call, senderOf(call, call.query.source), {
          format: 'ims',
          dryRun: call.query.dryRun || undefined,
        }),
      ),
  }),
  ...[FLAT_FILE, IMS_XML].map((base) =>
    route({
      ...common,
      method: 'get',
      path: `${base}/dataSetStatus/{code}`,
      summary: 'How far an upload has got',
      answers: { 200: 'A <dataSetStatus>' },
      handle: async (call) =>
        sendText(
          call.response,
          200,
          'application/xml',
          statusXml(await visibleMessage(call, call.params['code'])),
        ),
    }),
  ),
];
