/** What a stand-in Moodle holds, starting as a fresh site with web services set up. */

export const FRONT_PAGE = 1;
export const GUEST = 1;
export const ROLE_NAMES = { 1: 'manager', 3: 'editingteacher', 4: 'teacher', 5: 'student' };

const RELEASED_CAPABILITIES = [
  'webservice/rest:use',
  'moodle/course:view',
  'moodle/course:viewhiddencourses',
  'moodle/course:enrolreview',
  'enrol/manual:enrol',
  'enrol/manual:unenrol',
  'moodle/role:assign',
  'moodle/user:viewdetails',
  'moodle/user:viewalldetails',
  'moodle/site:viewuseridentity',
];

const RELEASED_FUNCTIONS = [
  'core_webservice_get_site_info',
  'core_user_get_users_by_field',
  'core_course_get_courses_by_field',
  'core_enrol_get_enrolled_users',
  'enrol_manual_enrol_users',
  'enrol_manual_unenrol_users',
  'core_role_unassign_roles',
];

export function newUser(id: number, fields) {
  return {
    id,
    idnumber: '',
    firstname: 'Test',
    lastname: fields.username,
    suspended: 0,
    deleted: false,
    showsEmailToAll: false,
    welcomes: 0,
    ...fields,
  };
}

export function newCourse(id: number, fields) {
  return {
    id,
    idnumber: '',
    visible: 1,
    groupmode: 0,
    ...fields,
    /** User id to `{ suspended, timestart, timeend }`. */
    manual: new Map(),
    /** Role id to the users who were given it here. A role needs no enrolment. */
    holders: new Map(Object.keys(ROLE_NAMES).map((role) => [Number(role), new Set()])),
    /** `{ source, userIds }` for each meta link that brings people into this course. */
    links: [],
    /** The links that take this course's people elsewhere. */
    outgoingLinks: [],
    groups: [],
  };
}

/** A token, with the service and the system role behind it. */
function newAccount(userId: number, token: string, capabilities: string[], functions: string[]) {
  return {
    userId,
    token,
    isAdmin: false,
    /** Moodle deletes an expired token when it is first used. */
    tokenState: 'valid' as 'valid' | 'expired' | 'deleted',
    capabilities: new Set(capabilities),
    functions: new Set(functions),
    assignableRoles: new Set([3, 4, 5]),
  };
}

/** What web services cannot set. A test may change any of it at any time. */
function newSettings() {
  return {
    gateway: newAccount(
      3,
      'gateway-ws-token',
      [...RELEASED_CAPABILITIES, 'moodle/site:accessallgroups', 'moodle/role:review'],
      [...RELEASED_FUNCTIONS, 'core_user_get_users', 'core_role_assign_roles'],
    ),
    released: newAccount(4, 'released-ws-token', RELEASED_CAPABILITIES, RELEASED_FUNCTIONS),
    policyNotAgreed: false,
    profileFieldRequired: false,
    maintenance: false,
    phpNotice: false,
    emailIsIdentityField: true,
    /** The ids of the courses whose manual enrolment method is disabled. */
    manualDisabled: new Set<number>(),
    /** How long each welcome message takes to send. */
    welcomeDelayMs: 0,
  };
}

export function newSite() {
  const users = [
    newUser(GUEST, { username: 'guest', email: 'root@localhost' }),
    newUser(2, { username: 'admin', email: 'admin@example.com', showsEmailToAll: true }),
    newUser(3, { username: 'gateway', email: 'gateway@example.edu' }),
    newUser(4, { username: 'released', email: 'released@example.edu' }),
  ];
  const frontPage = newCourse(FRONT_PAGE, { shortname: 'test', fullname: 'Test', categoryid: 0 });
  return {
    settings: newSettings(),
    admin: {
      ...newAccount(2, 'admin-ws-token', [], []),
      isAdmin: true,
      assignableRoles: new Set(Object.keys(ROLE_NAMES).map(Number)),
    },
    /** These three are in order of id, since ids only grow. */
    users: new Map<number, any>(users.map((user) => [user.id, user])),
    courses: new Map<number, any>([[FRONT_PAGE, frontPage]]),
    groups: new Map<number, any>(),
    lastId: { user: users.length, course: FRONT_PAGE, group: 0 },
  };
}
