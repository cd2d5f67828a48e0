import { call, describeAnswer, parseAnswer, ReceiverDown, requireUp } from './http.js';

/** The REST protocol of Moodle, from which Mahara's descends. Both report a failure with HTTP 200. */

/** The receiver is up, and refused this call. */
export class CallRefused extends Error {}

export interface RestDialect {
  product: string;
  /** The field that asks for JSON. */
  format: Record<string, string>;
  /** The code and text of a failure, if the answer is one. */
  failureOf(answer: Record<string, unknown>): [code: string, text: string] | undefined;
  /** For each code that concerns every call, what to do about it. */
  remedies: Readonly<Record<string, string>>;
  /** What an empty 403 means. */
  forbidden: string;
}

/** Nested values as PHP reads them from a form: `enrolments[0][userid]=7`. */
function fields(value: unknown, name = ''): [string, string][] {
  if (typeof value !== 'object' || value === null) return [[name, String(value)]];
  return Object.entries(value).flatMap(([key, inner]) =>
    inner === undefined ? [] : fields(inner, name ? `${name}[${key}]` : key),
  );
}

export type Rest = <T>(wsfunction: string, parameters?: object) => Promise<T>;

export function restClient(
  dialect: RestDialect,
  { url, token, timeout }: { url: string; token: string; timeout: number },
): Rest {
  const endpoint = `${url.replace(/\/+$/, '').replace(/\/webservice\/rest\/server\.php$/, '')}/webservice/rest/server.php`;
  const headers = { 'content-type': 'application/x-www-form-urlencoded' };
  return async <T>(wsfunction: string, parameters = {}): Promise<T> => {
    const body = new URLSearchParams(
      fields({ wstoken: token, wsfunction, ...dialect.format, ...parameters }),
    ).toString();
    const answer = await call({ url: endpoint, headers, body, timeoutSeconds: timeout });
    if (answer.status === 403) throw new ReceiverDown(`HTTP 403. ${dialect.forbidden}`);
    if (requireUp(answer).status !== 200) throw new ReceiverDown(describeAnswer(answer));
    const result = parseAnswer<T>(answer, dialect.product);
    const failure =
      typeof result === 'object' && result !== null && dialect.failureOf(result as Record<string, unknown>);
    if (!failure) return result;
    const [code, text] = failure;
    const remedy = Object.hasOwn(dialect.remedies, code) ? dialect.remedies[code] : undefined;
    throw remedy
      ? new ReceiverDown(`${wsfunction}: ${code}. ${remedy}`)
      : new CallRefused(`${wsfunction}: ${code}: ${text}`);
  };
}

/**
 * One bad row rolls a whole call back, so a refused batch is halved until that row stands alone. Returns the refusals.
 * @param ofAll matches a refusal that no smaller batch would escape
 */
export async function sendIsolating<T>(
  items: readonly T[],
  send: (some: readonly T[]) => Promise<unknown>,
  ofAll?: RegExp,
): Promise<Map<T, string>> {
  if (items.length === 0) return new Map();
  try {
    await send(items);
    return new Map();
  } catch (error) {
    if (!(error instanceof CallRefused)) throw error;
    if (items.length === 1 || ofAll?.test(error.message))
      return new Map(items.map((item) => [item, error.message]));
    const half = Math.ceil(items.length / 2);
    return new Map([
      ...(await sendIsolating(items.slice(0, half), send)),
      ...(await sendIsolating(items.slice(half), send)),
    ]);
  }
}
