import type { Dataset } from '../../model/dataset.js';
import {
  affiliationRecord,
  enrolmentRecord,
  type EnrolmentRecord,
  personRecords,
  type UcdmRecord,
} from '../../model/ucdm.js';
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

/** The same for a page of records. Neighbours in a roster mostly differ in their person alone, and share the rest of the text. */
function recordLines(records: readonly UcdmRecord[]): string {
  const head = '{"entity":"course_section_enrollment","person_id":';
  let [text, tail] = ['', ''];
  let last: EnrolmentRecord | undefined;
  for (const record of records) {
    if (record.entity !== 'course_section_enrollment') {
      text += `${JSON.stringify(record)}\n`;
      continue;
    }
    const person = JSON.stringify(record.person_id);
    if (!last || !differsOnlyInPerson(last, record))
      tail = `${JSON.stringify(record).slice(head.length + person.length)}\n`;
    text += head + person + tail;
    last = record;
  }
  return text;
}

function differsOnlyInPerson(a: EnrolmentRecord, b: EnrolmentRecord): boolean {
  for (const key in b)
    if (key !== 'person_id' && a[key as keyof EnrolmentRecord] !== b[key as keyof EnrolmentRecord])
      return false;
  return true;
}

export const ucdmOutput: StreamFormat = {
  name: 'ucdm',
  contentType: 'application/x-ndjson',
  extension: 'jsonl',
  async *write(dataset) {
    for await (const page of ucdmRecords(dataset)) yield recordLines(page);
  },
};
