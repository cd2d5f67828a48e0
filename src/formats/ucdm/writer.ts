import type { Dataset } from '../../model/dataset.js';
import { affiliationRecord, enrolmentRecord, personRecords, type UcdmRecord } from '../../model/ucdm.js';
import type { StreamFormat } from '../format.js';

/** Every record, a page at a time. A record comes after those that it refers to. */
export async function* ucdmRecords(dataset: Dataset): AsyncGenerator<UcdmRecord[]> {
  for await (const page of dataset.persons()) yield page.flatMap(({ id, row }) => personRecords(id, row));
  const groups = dataset.catalogue.records();
  for (let at = 0; at < groups.length; at += 1000) yield groups.slice(at, at + 1000);
  for await (const page of dataset.seats()) {
    const records: UcdmRecord[] = [];
    for (const { affiliated, roles } of page) {
      for (const role of roles) records.push(affiliated ? affiliationRecord(role) : enrolmentRecord(role));
    }
    yield records;
  }
}

export function jsonLines(values: readonly unknown[]): string {
  let text = '';
  for (const value of values) text += `${JSON.stringify(value)}\n`;
  return text;
}

export const ucdmOutput: StreamFormat = {
  name: 'ucdm',
  contentType: 'application/x-ndjson',
  extension: 'jsonl',
  async *write(dataset) {
    for await (const page of ucdmRecords(dataset)) yield jsonLines(page);
  },
};
