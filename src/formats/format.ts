import type { Dataset } from '../model/dataset.js';
import type { ReportProblem } from '../model/problems.js';
import type { Side } from '../model/rows.js';
import type { Statement } from '../model/statements.js';
import type { Text } from '../text/decode.js';
import type { Limits, ReadOptions, WriteOptions } from './options.js';

export interface ReadContext {
  options: ReadOptions;
  limits: Limits;
  report: ReportProblem;
}

/**
 * A reader knows no store. It gives the same statements however its text is cut into chunks, and holds a bounded
 * part of it. For a bad record it reports an error, yields a `rejected` statement and goes on. For input that
 * cannot be trusted as a whole it throws `BadMessage`, possibly after it has yielded statements.
 */
export interface InputFormat {
  name: string;
  /** Whose view a file of this format is, when no configured source says. */
  side: Side;
  /** @param head the first few thousand characters */
  recognises(head: string, options: ReadOptions): boolean;
  read(text: Text, context: ReadContext): AsyncIterable<Statement[]>;
}

export type Write = (dataset: Dataset, options: WriteOptions, report: ReportProblem) => Text;

export interface OutputFormat {
  name: string;
  contentType: string;
  extension: string;
  write: Write;
}
