import { BadMessage, type ReportProblem } from '../model/problems.js';
import type { Statement } from '../model/statements.js';
import { atLeast, type Bytes, bytesOf, expand, peek } from '../text/bytes.js';
import { decode } from '../text/decode.js';
import type { InputFormat } from './format.js';
import { type Limits, limitsSchema, type ReadOptions } from './options.js';
import { formatNamed, formatNames, INPUT_FORMATS } from './table.js';

export type FeedInput = string | Uint8Array | Bytes | Iterable<Uint8Array>;

export interface OpenOptions extends ReadOptions {
  /** Recognised from the content if not given. */
  format?: string;
  limits?: Partial<Limits>;
  report?: ReportProblem;
}

export interface Feed {
  format: InputFormat;
  statements: AsyncIterable<Statement[]>;
}

const HEAD = 16 * 1024;
const DEFAULT_LIMITS = limitsSchema.parse({});

/** Decompresses and decodes the input, and picks its reader. A string is the content, not a path. */
export async function openFeed(input: FeedInput, options: OpenOptions = {}): Promise<Feed> {
  const limits = { ...DEFAULT_LIMITS, ...options.limits };
  const report = options.report ?? ((): void => {});
  const decoded = decode(expand(bytesOf(input), limits.feedBytes), report, options.encoding);
  const [parts, text] = await peek(decoded, atLeast(HEAD));
  const head = parts.join('').slice(0, HEAD);
  if (head.length < HEAD && head.trim() === '') {
    throw new BadMessage({
      code: 'empty',
      line: 1,
      cause: 'the input is empty',
      remedy: 'Check the export that made it',
    });
  }
  const format = options.format
    ? formatNamed(INPUT_FORMATS, options.format)
    : INPUT_FORMATS.find((candidate) => candidate.recognises(head, options));
  if (!format) {
    const remedy = `Check that it is the right file, or name its format: ${formatNames(INPUT_FORMATS).join(', ')}`;
    throw new BadMessage({
      code: 'unknown-format',
      line: 1,
      cause: 'the content is in no known format',
      remedy,
    });
  }
  return { format, statements: format.read(text, { options, limits, report }) };
}
