import { BadMessage, BadRecord, type Problem } from '../model/problems.js';
import type { RejectedStatement, Statement } from '../model/statements.js';
import { dateParser } from '../text/dates.js';
import { type Dialect, readRows } from '../text/delimited.js';
import { findHeader, type Has, type Layout } from '../text/header.js';
import type { Row } from '../text/row.js';
import type { ReadContext, TableSetFormat, TextFile } from './format.js';
import { inFile } from './in-file.js';

/** What one file of a set is, and how to get its rows. */
export interface Table<Kind> {
  kind: Kind;
  rows(file: TextFile, limit: number): AsyncIterable<Row[]>;
}

export function delimitedTable<Kind>(
  layout: (Layout & { kind: Kind }) | undefined,
  dialect: Dialect,
): Table<Kind> | undefined {
  return layout && { kind: layout.kind, rows: ({ text }, limit) => readRows(text, layout, dialect, limit) };
}

/** Knows a table by its header: the first kind for which the header has all the columns. `a|b` is either. */
export function kindByColumns<Kind extends string>(
  signatures: readonly (readonly [Kind, ...string[]])[],
): (has: Has) => Kind | undefined {
  return (has) =>
    signatures.find(([, ...columns]) => columns.every((column) => column.split('|').some(has)))?.[0];
}

export function headedTable<Kind extends string>(
  head: string,
  signatures: readonly (readonly [Kind, ...string[]])[],
  dialect: Dialect,
): Table<Kind> | undefined {
  return delimitedTable(findHeader(head, kindByColumns(signatures)), dialect);
}

/** The tables of one export, which its reader goes through in the order that its joins need. */
export class TableSet<Kind> {
  readonly parseDate: ReturnType<typeof dateParser>;
  /** The file that is being read. */
  file: string | undefined;

  constructor(
    private readonly tables: readonly (Table<Kind> & { file: TextFile })[],
    readonly context: ReadContext,
  ) {
    this.parseDate = dateParser(context.options.dateOrder);
  }

  has(kind: Kind): boolean {
    return this.tables.some((table) => table.kind === kind);
  }

  date(row: Row, ...names: string[]): string | undefined {
    const name = names.find((candidate) => row.text(candidate));
    return name === undefined ? undefined : this.parseDate(row.text(name) as string, name);
  }

  warn(problem: Omit<Problem, 'severity'>): void {
    this.context.report({ severity: 'warning', ...problem });
  }

  /** Says which companion file is missing, and what follows from that. */
  miss(kind: Kind, name: string, consequence: string): void {
    if (!this.has(kind))
      this.warn({
        code: 'missing-file',
        cause: `${name} is missing, so ${consequence}`,
        remedy: 'Put it in the same folder or archive',
      });
  }

  /** Calls `read` for each row of the tables of a kind. A row for which it throws `BadRecord` is reported and skipped. */
  async *each(
    kind: Kind,
    read: (row: Row) => Statement | Statement[] | undefined | void,
    of: RejectedStatement['of'] = 'unknown',
  ): AsyncGenerator<Statement[]> {
    for (const { file, rows } of this.tables.filter((table) => table.kind === kind)) {
      this.file = file.name;
      yield [{ type: 'file', name: file.name }];
      for await (const batch of inFile(file.name, rows(file, this.context.limits.valueBytes))) {
        const statements: Statement[] = [];
        for (const row of batch) {
          try {
            if (row.fault) throw row.fault;
            const result = read(row);
            if (Array.isArray(result)) statements.push(...result);
            else if (result) statements.push(result);
          } catch (error) {
            if (!(error instanceof BadRecord)) throw error;
            this.context.report(error.at({ file: file.name, line: row.line }));
            statements.push({ type: 'rejected', of, line: row.line });
          }
        }
        yield statements;
      }
    }
  }
}

export function tableSetFormat<Kind>(
  format: Pick<TableSetFormat, 'name' | 'side'>,
  identify: (file: Omit<TextFile, 'text'>) => Table<Kind> | undefined,
  read: (set: TableSet<Kind>) => AsyncIterable<Statement[]>,
): TableSetFormat {
  return {
    ...format,
    recognises: (file) => identify(file) !== undefined,
    async *readSet(files, context) {
      const tables = files.map((file) => {
        const table = identify(file);
        if (table) return { ...table, file };
        const cause = `this is none of the ${format.name} tables that can be read`;
        throw new BadMessage({
          code: 'no-header',
          file: file.name,
          line: 1,
          cause,
          remedy: 'Check its header row',
        });
      });
      yield* read(new TableSet(tables, context));
    },
  };
}

/** Statements that were held back, in batches of a usual size. */
export function* batchesOf(statements: Iterable<Statement>): Generator<Statement[]> {
  let batch: Statement[] = [];
  for (const statement of statements) {
    if (batch.push(statement) < 1000) continue;
    yield batch;
    batch = [];
  }
  yield batch;
}
