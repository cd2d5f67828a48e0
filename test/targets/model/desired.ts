import { localName } from './records.js';
import { optionsOf, SOURCES } from './targets.js';

/** The first half of the oracle: the enrolments that a target should know of, from the manual's tables. */

export const hasAccess = ({ state }) => state === 'active';
export const hasEnded = ({ state }) => state === 'withdrawn' || state === 'deleted';

/** A person or section that the records no longer list is known by its id alone. */
export const recordOf = ({ records }, id) =>
  [...records.persons, ...records.sections].find((record) => record.id === id) ?? { id };

const LMS_DECIDES = ['inactive', 'account-inactive'];

/** Undefined if none of these sources has spoken. */
function stateFrom(sources, history, { section, person, state, disagreement, said }) {
  const speakers = sources.filter((source) => said[source]);
  if (speakers.length === 0) return undefined;
  if (speakers.length === Object.keys(said).length) return state;

  const sisSpeakers = speakers.filter((source) => SOURCES[source].kind === 'sis');
  // A filter chooses among enrolments. Persons and sections are the same for every target, but one that a
  // snapshot leaves out does not end what only the LMS has said.
  const standings = [section, person].flatMap((id) => recordOf(history, id).standing ?? []);
  if (standings.some((standing) => standing !== 'absent' || sisSpeakers.length > 0)) return state;

  // Which of two SIS sources wins is the store's affair, and the record shows it.
  const sis = sisSpeakers.length > 1 ? (disagreement?.sis ?? state) : said[sisSpeakers[0]];
  // The LMS names no role, so it does not speak of one that has ended beside another. The record shows which.
  const lmsCounts = speakers.includes('lms') && (!hasEnded({ state }) || disagreement);
  const lms = lmsCounts ? said.lms : undefined;
  if (sis === 'active' && LMS_DECIDES.includes(lms)) return lms;
  return sis ?? lms;
}

export function desiredAt(target, history) {
  const { filter = {}, source } = optionsOf(target);
  const sources = (filter.sources ?? Object.keys(SOURCES)).filter((name) => name !== source);
  return history.records.enrolments
    .filter(({ role }) => !filter.roles || filter.roles.includes(role))
    .filter(({ term }) => !filter.terms || filter.terms.includes(localName(term ?? '')))
    .map((enrolment) => ({ ...enrolment, state: stateFrom(sources, history, enrolment) }))
    .filter(({ state }) => state);
}
