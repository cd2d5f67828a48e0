/**
 * The targets, all on one gateway. `by` says by which of our fields a site knows accounts and courses. On a real
 * Moodle the three share a site, so no two look in the same field for the same value.
 *
 * Each starts with the first of its `variants`, and a restart may bring another. The first lets the opening of a
 * history through, so every site has found each account and course once.
 */

export const SOURCES = {
  sis: { kind: 'sis', token: 'sis-token' },
  hr: { kind: 'sis', token: 'hr-token' },
  lms: { kind: 'lms', token: 'lms-token' },
};

/** A delivery that fails once is given up. */
const GIVES_UP = { retryFor: '1ms' };

export const TARGETS = {
  plain: {
    kind: 'moodle',
    by: { person: 'id', section: 'id' },
    options: { users: { field: 'idnumber' }, courses: { field: 'idnumber' } },
    variants: [{}, { roles: { Teacher: 5 } }],
  },
  offerings: {
    kind: 'moodle',
    by: { person: 'login', section: 'offering' },
    options: {
      users: { field: 'username' },
      courses: { field: 'shortname', value: 'offering' },
      onWithdrawal: 'unenrol',
      source: 'lms',
      ...GIVES_UP,
    },
    variants: [{}, { filter: { roles: ['Student', 'Auditor'] } }],
  },
  filtered: {
    kind: 'moodle',
    by: { person: 'id', section: 'short' },
    options: {
      users: { field: 'username', value: 'id' },
      courses: { field: 'idnumber', value: 'short' },
      crossLists: 'separate',
    },
    variants: [
      { filter: { terms: ['t1'], sources: ['sis'] } },
      { filter: { terms: ['t2'], sources: ['sis'] } },
      { filter: { terms: ['t1'], sources: ['sis', 'lms'] } },
      {},
    ],
  },
  mahara: {
    kind: 'mahara',
    by: { person: 'login', section: 'id' },
    variants: [{}, { filter: { terms: ['t1'] } }, { roles: { Teacher: 'member' } }],
  },
  file: {
    kind: 'file',
    variants: [{}, { filter: { terms: ['t1'] } }],
  },
  'ecs.portal': {
    kind: 'ecs',
    variants: [{ filter: { sources: ['sis', 'hr'] } }, { filter: { sources: ['sis'], terms: ['t1'] } }],
  },
  hook: {
    kind: 'webhook',
    variants: [{ filter: { terms: ['t1'] } }, { filter: { roles: ['Student', 'Teacher'] } }, {}],
  },
  sisHook: {
    kind: 'webhook',
    options: GIVES_UP,
    variants: [{ filter: { sources: ['sis'] } }, { filter: { sources: ['hr', 'lms'] } }],
  },
};

/** The options that a target has now. */
export const optionsOf = ({ options, variants, variant }) => ({ ...options, ...variants[variant] });
