import { DateTime } from 'luxon';

/** The day on which statuses are judged, and the time zone in which days begin. */
export interface Calendar {
  /** `YYYY-MM-DD` */
  today: string;
  timezone: string;
}

export function calendarAt(timezone: string, asOf?: string): Calendar {
  return { timezone, today: dayOf(asOf ?? new Date().toISOString(), timezone) };
}

/** The day of an ISO date or time. A time with no offset is already local. */
export function dayOf(iso: string, timezone: string): string {
  if (iso.length <= 19 || !/(Z|[+-]\d\d:\d\d)$/.test(iso)) return iso.slice(0, 10);
  if (timezone === 'UTC' && iso.endsWith('Z')) return iso.slice(0, 10);
  return DateTime.fromISO(iso, { zone: timezone }).toISODate() ?? iso.slice(0, 10);
}
