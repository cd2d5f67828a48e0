import { BadRecord, quote } from '../model/problems.js';

/** IMS allows 256 characters. Three ids of this length still fit one PostgreSQL index entry. */
const MAX_ID_BYTES = 1000;

/** Checks an id that has been trimmed. Ids are compared exactly, apart from Unicode normalisation. */
export function checkId(id: string, name: string, line?: number): string {
  if (id.length <= 256 && /^[ -~]+$/.test(id)) return id;
  const refuse = (cause: string, remedy: string): BadRecord =>
    new BadRecord('bad-id', `${name} ${cause}`, remedy, line);
  if (id === '') throw refuse('is empty', 'Give every record an id');
  if (Buffer.byteLength(id) > MAX_ID_BYTES)
    throw refuse(`is longer than ${MAX_ID_BYTES} bytes`, 'Shorten it');
  if (/[\p{Cc}\p{Cs}\uFFFD]/u.test(id)) {
    throw refuse(
      `${quote(id)} holds a line break, a control character or damaged text`,
      'Remove that character',
    );
  }
  return id.normalize('NFC');
}
