import { type Change, changesStatus, type Hears } from '../model/changes.js';
import type { Enrolment } from '../model/resolve.js';
import { outcomeOfError, redact } from './http.js';
import type { CommonOptions, Finding, Target } from './target.js';

/** A target with its name, and the rules for what it is told. */
export class Subscription {
  readonly hears: Hears | undefined;

  constructor(
    readonly name: string,
    readonly type: string,
    readonly options: CommonOptions,
    readonly target: Target,
  ) {
    const { source: own, filter } = options;
    const hears: Hears = (source) => source !== own && (filter.sources?.includes(source) ?? true);
    this.hears = (own ?? filter.sources) ? hears : undefined;
  }

  readonly admits = ({ term, role }: Enrolment): boolean => {
    const { terms, roles } = this.options.filter;
    return (terms?.includes(term ?? '') ?? true) && (roles?.includes(role) ?? true);
  };

  async check(): Promise<Finding[]> {
    const failed = (error: unknown): Finding[] => [
      { ok: false, text: `${outcomeOfError(error).answer}. Check the target's address and credentials` },
    ];
    return (await this.target.check().catch(failed)).map(({ ok, text }) => ({
      ok,
      text: redact(text, this.target.secrets),
    }));
  }

  wants(change: Change): boolean {
    const [is, was] = [this.admits(change.enrolment), !!change.previous && this.admits(change.previous)];
    // An enrolment that comes into the filter, as when its section's term becomes known, is new to the target.
    return (is || was) && changesStatus(was ? change : { ...change, previous: null }, this.hears);
  }
}
