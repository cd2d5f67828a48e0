import { BadRecord, quote } from '../model/problems.js';

export type DateOrder = 'dmy' | 'mdy';

const MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);
const TIME =
  /^(?:[T\s#_:,]+(\d\d?)(?::?(\d\d))?(?::?(\d\d)(?:[.,]\d+)?)?\s*([AP]M)?)?\s*(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$/i;

type Parts = [year: string, month: string, day: string];

/** Each spelling of a day, with how its three groups are ordered. The rest of the text is the time. */
const SPELLINGS: readonly [RegExp, 'ymd' | 'dmy' | 'mdy' | 'dotted' | 'either'][] = [
  [/^(\d{4})[-/.](\d\d?|[a-z]{3,9})[-/.](\d\d?)(?!\d)/i, 'ymd'],
  [/^(\d{4})(\d\d)(\d\d)(?=\d{6}$|\D|$)/, 'ymd'],
  [/^(\d\d?)\.?[-/\s]?([a-z]{3,9})\.?[-/\s,]*(\d{4}|\d\d)(?!\d)/i, 'dmy'],
  [/^([a-z]{3,9})\.?\s+(\d\d?),?\s+(\d{4})(?!\d)/i, 'mdy'],
  [/^(\d\d?)\.\s?(\d\d?)\.\s?(\d{4}|\d\d)(?!\d)/, 'dotted'],
  [/^(\d\d?)[-/](\d\d?)[-/](\d{4}|\d\d)(?!\d)/, 'either'],
];

const pad = (value: number | string): string => String(value).padStart(2, '0');

function notADate(name: string, text: string): BadRecord {
  return new BadRecord('bad-date', `${name} ${quote(text)} is not a date`, 'Write it as YYYY-MM-DD');
}

/**
 * A date as senders and spreadsheets spell it, in ISO 8601 with its time and offset if it had them.
 * `0`, which stands for no date in Unix seconds, gives nothing.
 * @param name what the date is, for the error
 */
export function parseDate(text: string, name: string, order?: DateOrder): string | undefined {
  if (text === '0') return undefined;
  if (/^\d{9,10}$/.test(text)) return new Date(Number(text) * 1000).toISOString().replace('.000', '');
  // A spreadsheet's day number, from 1982 to 2064.
  if (/^[3-5]\d{4}$/.test(text))
    return new Date((Number(text) - 25_569) * 86_400_000).toISOString().slice(0, 10);
  const bare = text.length > 64 ? '' : text.replace(/^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+/i, '');
  for (const [pattern, layout] of SPELLINGS) {
    const match = pattern.exec(bare);
    if (!match) continue;
    const [a, b, c] = match.slice(1) as Parts;
    const settled =
      layout === 'dotted'
        ? (order ?? 'dmy')
        : layout === 'either'
          ? (order ?? orderOf(a, b, name, text))
          : layout;
    const day = isoDay(settled === 'ymd' ? [a, b, c] : settled === 'dmy' ? [c, b, a] : [c, a, b]);
    const time = isoTime(bare.slice(match[0].length).replace(/^(?=\d)/, 'T'));
    if (day === undefined || time === undefined) break;
    return day + time;
  }
  throw notADate(name, text);
}

function orderOf(a: string, b: string, name: string, text: string): DateOrder {
  if (Number(a) > 12 || Number(a) === Number(b)) return 'dmy';
  if (Number(b) > 12) return 'mdy';
  const cause = `${name} ${quote(text)} is ambiguous: the day or the month could come first`;
  throw new BadRecord('ambiguous-date', cause, 'Set the option dateOrder (--date-order) to dmy or mdy');
}

function isoDay([y, m, d]: Parts): string | undefined {
  const year = y.length === 4 ? Number(y) : Number(y) + (Number(y) < 70 ? 2000 : 1900);
  const month = /^\d/.test(m) ? Number(m) : MONTHS.findIndex((name) => name.startsWith(m.toLowerCase())) + 1;
  const date = new Date(Date.UTC(year, month - 1, Number(d)));
  if (year < 1000 || date.getUTCMonth() !== month - 1 || date.getUTCDate() !== Number(d)) return undefined;
  return `${year}-${pad(month)}-${pad(d)}`;
}

function isoTime(text: string): string | undefined {
  const match = TIME.exec(text);
  if (!match) return undefined;
  const [, h, minute = '00', second = '00', half, zone] = match;
  if (h === undefined) return '';
  const hour = half ? (Number(h) % 12) + (half.toUpperCase() === 'PM' ? 12 : 0) : Number(h);
  if (hour > 23 || (half && Number(h) > 12) || Number(minute) > 59 || Number(second) > 59) return undefined;
  const digits = zone?.replace(':', '').padEnd(5, '0');
  const offset = !digits ? '' : /^[+-]/.test(digits) ? `${digits.slice(0, 3)}:${digits.slice(3)}` : 'Z';
  if (Number(offset.slice(1, 3)) > 14 || Number(offset.slice(4)) > 59) return undefined;
  return `T${pad(hour)}:${minute}:${second}${offset}`;
}

/** `parseDate` with a memory, since a feed repeats a few dates many times. */
export function dateParser(order?: DateOrder): (text: string, name: string) => string | undefined {
  const known = new Map<string, string | undefined>();
  return (text, name) => {
    if (known.has(text)) return known.get(text);
    const date = parseDate(text, name, order);
    if (known.size < 10_000) known.set(text, date);
    return date;
  };
}
