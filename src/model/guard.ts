export interface Guard {
  /** A message is held when it takes access from more than this many enrolments... */
  count: number;
  /** ...and from more than this share of the source's live ones. */
  percent: number;
}

export const DEFAULT_GUARD: Guard = { count: 20, percent: 10 };

/** Numbers of enrolments by term. Those with no term are under `''`. */
export type ByTerm = ReadonlyMap<string, number>;

export function countIn(counts: Map<string, number>, term = '', n = 1): void {
  counts.set(term, (counts.get(term) ?? 0) + n);
}

export function total(counts: ByTerm): number {
  return [...counts.values()].reduce((sum, count) => sum + count, 0);
}

/**
 * Why a message has to be held, or nothing.
 * @param live what the source has before the message, `losing` included
 * @param options.snapshot for a snapshot, how many records it holds
 */
export function holdReason(
  guard: Guard,
  losing: ByTerm,
  live: ByTerm,
  { snapshot, owner = 'source' }: { snapshot?: { records: number }; owner?: 'source' | 'target' } = {},
): string | undefined {
  const exceeds = (lost: number, of: number): boolean =>
    lost > guard.count && lost * 100 > guard.percent * of;
  const limits = `which is more than ${guard.count} and more than ${guard.percent}%`;
  const [lost, all] = [total(losing), total(live)];
  if (lost === 0) return undefined;
  if (snapshot && lost >= all)
    return `the snapshot would take access from all ${lost} of the source's live enrolments`;
  if (snapshot?.records === 0) return `the snapshot is empty, and would take access from ${lost} enrolments`;
  if (exceeds(lost, all))
    return `it would take access from ${lost} of the ${owner}'s ${all} live enrolments, ${limits}`;
  for (const [term, count] of losing) {
    const of = live.get(term) ?? count;
    if (term && exceeds(count, of))
      return `it would take access from ${count} of the ${of} live enrolments in term ${term}, ${limits}`;
  }
  return undefined;
}
