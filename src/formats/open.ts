import { BadMessage, type ReportProblem } from '../model/problems.js';
import type { Side } from '../model/rows.js';
import type { Statement } from '../model/statements.js';
import {
  atLeast,
  type Bytes,
  bytesOf,
  expand,
  isGzip,
  type NamedInput,
  peek,
  peekBytes,
  TooLarge,
} from '../text/bytes.js';
import { decode } from '../text/decode.js';
import { type Archive, isZip, openZip } from '../text/zip.js';
import { Checksums } from './checksums.js';
import type { InputFormat, ReadContext, TableSetFormat, TextFile } from './format.js';
import { inFile } from './in-file.js';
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
  /** The file, unless the feed is made of several. */
  name?: string;
  statements: AsyncIterable<Statement[]>;
}

/** An input, and whether it was merely found in a folder or an archive. */
export interface FoundInput extends NamedInput {
  found?: boolean;
}

const HEAD = 16 * 1024;
/** Brightspace's data sets are a zip each, so a set of them is zips in a zip. */
const MAX_NESTING = 2;
const DEFAULT_LIMITS = limitsSchema.parse({});

/** Everything that comes out of one input shares one limit, however it is packed. */
class Unpacker {
  readonly checksums = new Checksums();
  private readonly archives: Archive[] = [];
  private left = 0;

  constructor(private readonly context: ReadContext) {}

  async *files(input: FoundInput, depth = 0): AsyncGenerator<TextFile & FoundFlag> {
    const { limits, options, report } = this.context;
    const { name, found } = input;
    if (depth === 0) this.left = limits.feedBytes;
    const [magic, raw] = await peekBytes(inFile(name, input.bytes), 2);
    const expanded = expand(raw, limits.feedBytes);
    const content = inFile(name, depth > 0 ? this.metered(expanded) : expanded);
    const isPacked = depth > 0 || isGzip(magic);
    const [start, bytes] = await peekBytes(isPacked ? this.checksums.keepOpen(name, content) : content, 4);
    if (!isZip(start)) {
      const decoded = decode(bytes, (problem) => report({ file: name, ...problem }), options.encoding);
      const [parts, text] = await peek(inFile(name, decoded), atLeast(HEAD));
      return yield { name, found, head: parts.join('').slice(0, HEAD), text };
    }
    yield* inFile(name, this.unzip(name, bytes, depth));
  }

  async close(): Promise<void> {
    await this.checksums.close();
    await Promise.all(this.archives.map((archive) => archive.close()));
  }

  private async *unzip(
    name: string | undefined,
    bytes: Bytes,
    depth: number,
  ): AsyncGenerator<TextFile & FoundFlag> {
    const refuse = (code: string, cause: string, remedy: string): BadMessage =>
      new BadMessage({ code, cause, remedy });
    if (depth >= MAX_NESTING)
      throw refuse('too-deep', 'archives are nested too deep', 'Unpack the inner ones');
    const archive = await openZip(bytes);
    this.archives.push(archive);
    if (archive.expandsTo > this.left) throw this.tooLarge();
    if (archive.files.length === 0)
      throw refuse('empty', 'the archive is empty', 'Check the export that made it');
    if (archive.files.some((file) => /^(xl\/workbook\.xml|META-INF\/manifest\.xml)$/.test(file.name))) {
      throw refuse('unknown-format', 'this is a spreadsheet, not a text file', 'Save it as CSV');
    }
    for (const file of archive.files) {
      yield* this.files(
        { name: name ? `${name}/${file.name}` : file.name, bytes: file.bytes, found: true },
        depth + 1,
      );
    }
  }

  private async *metered(bytes: Bytes): Bytes {
    for await (const chunk of bytes) {
      if ((this.left -= chunk.length) < 0) throw this.tooLarge();
      yield chunk;
    }
  }

  private tooLarge(): BadMessage {
    return new TooLarge('what the archive expands to', this.context.limits.feedBytes, 'feedBytes');
  }
}
type FoundFlag = Pick<FoundInput, 'found'>;

function formatOf(file: TextFile & FoundFlag, options: OpenOptions): InputFormat | BadMessage {
  const refuse = (code: string, cause: string, remedy: string): BadMessage =>
    new BadMessage({ code, file: file.name, line: 1, cause, remedy });
  if (file.head.length < HEAD && file.head.trim() === '')
    return refuse('empty', 'the input is empty', 'Check the export that made it');
  const named = options.format === undefined ? undefined : formatNamed(INPUT_FORMATS, options.format);
  if (named && !(file.found && 'readSet' in named)) return named;
  const remedy = `Check that it is the right file, or name its format: ${formatNames(INPUT_FORMATS).join(', ')}`;
  const format = (named ? [named] : INPUT_FORMATS).find((candidate) => candidate.recognises(file, options));
  return format ?? refuse('unknown-format', 'the content is in no known format', remedy);
}

/**
 * The feeds in some inputs: one for each file, in order, and one for each set of tables that belong together. A set
 * comes last, or before the next file of its side that was given by name. Read each to its end before asking for the next.
 */
export async function* openFeeds(
  inputs: AsyncIterable<FoundInput> | Iterable<FoundInput>,
  options: OpenOptions = {},
): AsyncGenerator<Feed> {
  const report = options.report ?? ((): void => {});
  const context: ReadContext = { options, limits: { ...DEFAULT_LIMITS, ...options.limits }, report };
  const unpacker = new Unpacker(context);
  const { checksums } = unpacker;
  const sets = new Map<TableSetFormat, TextFile[]>();
  const strangers: (TextFile & { error: BadMessage })[] = [];
  let hasSets = false;
  function* takeSets(side?: Side): Generator<Feed> {
    for (const [format, files] of sets) {
      if (format.side !== (side ?? format.side)) continue;
      sets.delete(format);
      const name = files.length === 1 ? files[0]?.name : undefined;
      yield { format, name, statements: checksums.watch(format.readSet(files, context, strangers)) };
    }
  }
  try {
    for await (const input of inputs) {
      for await (const file of unpacker.files(input)) {
        const { name, text } = file;
        const format = formatOf(file, options);
        if (format instanceof BadMessage) {
          await text[Symbol.asyncIterator]().return?.();
          if (!file.found) throw format;
          await checksums.release(name);
          strangers.push({ ...file, error: format });
        } else if (options.deletes && format.name !== 'blackboard') {
          await text[Symbol.asyncIterator]().return?.();
          const cause = `mode delete is for Blackboard flat files, and this is ${format.name}`;
          throw new BadMessage({
            code: 'wrong-mode',
            file: name,
            cause,
            remedy: 'Mark the deletions in the file itself',
          });
        } else if ('readSet' in format) {
          sets.set(format, [...(sets.get(format) ?? []), file]);
          hasSets = true;
        } else {
          if (!file.found) yield* takeSets(format.side);
          const own: ReadContext = { ...context, report: (problem) => report({ file: name, ...problem }) };
          yield { format, name, statements: checksums.watch(inFile(name, format.read(file, own))) };
        }
      }
    }
    // A vendor's export holds many tables that are not about enrolments. Anywhere else, such a file may be a lost feed.
    if (!hasSets && strangers[0]) throw strangers[0].error;
    for (const { error } of strangers) {
      const { problem } = error;
      report({
        severity: 'warning',
        code: 'skipped-file',
        file: problem.file,
        cause: `${problem.cause}; file skipped`,
      });
    }
    yield* takeSets();
  } catch (error) {
    throw await checksums.causeOf(error);
  } finally {
    await unpacker.close();
  }
}

/** Opens one input as one message. It may be gzipped, or a zip of several files. A string is the content, not a path. */
export async function openFeed(
  input: FeedInput,
  options: OpenOptions & { name?: string } = {},
): Promise<Feed> {
  const feeds = openFeeds([{ name: options.name, bytes: bytesOf(input) }], options);
  const [[first], all] = await peek(feeds, (head) => head.length > 0);
  const { format } = first as Feed;
  async function* statements(): AsyncGenerator<Statement[]> {
    for await (const feed of all) {
      if (feed.format.side !== format.side) {
        const cause = `the archive mixes an SIS's files with an LMS's (${format.name} and ${feed.format.name})`;
        throw new BadMessage({
          code: 'mixed-sides',
          file: feed.name,
          cause,
          remedy: 'Send each as its own source',
        });
      }
      if (feed.name !== options.name) yield [{ type: 'file', name: feed.name }];
      yield* feed.statements;
    }
  }
  return { format, name: options.name, statements: statements() };
}
