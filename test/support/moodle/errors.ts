/** Moodle's refusals as they look with debugging off, which hides the reason for most of them. */

export class Refusal extends Error {
  constructor(
    readonly errorcode: string | undefined,
    message: string,
    readonly exception = 'core\\exception\\moodle_exception',
  ) {
    super(message);
  }
}

const CAPABILITY_TITLES = {
  'enrol/manual:enrol': 'Enrol users',
  'enrol/manual:unenrol': 'Unenrol users from the course',
  'moodle/course:enrolreview': 'Review course enrolments',
  'moodle/course:viewparticipants': 'View participants',
  'moodle/role:assign': 'Assign roles to users',
  'moodle/role:review': 'Review permissions for others',
  'moodle/site:accessallgroups': 'Access all groups',
};

export const invalidParameter = () =>
  new Refusal(
    'invalidparameter',
    'Invalid parameter value detected',
    'core\\exception\\invalid_parameter_exception',
  );

export const accessDenied = () =>
  new Refusal('accessexception', 'Access control exception', 'webservice_access_exception');

export const noPermission = (capability: string) =>
  new Refusal(
    'nopermissions',
    `Sorry, but you do not currently have permissions to do that (${CAPABILITY_TITLES[capability]}).`,
    'core\\exception\\required_capability_exception',
  );

export const noRecord = (table: string) =>
  new Refusal(
    'invalidrecord',
    `Can't find data record in database table ${table}.`,
    'dml_missing_record_exception',
  );

export const noUser = () => new Refusal('invaliduser', 'Invalid user', 'dml_missing_record_exception');

export const codingError = (hint: string) =>
  new Refusal(
    'codingerror',
    `Coding error detected, it must be fixed by a programmer: ${hint}`,
    'core\\exception\\coding_exception',
  );

export const noManualInstance = (courseId: number) =>
  new Refusal(
    'wsnoinstance',
    `Manual enrolment plugin instance doesn't exist or is disabled for the course (id = ${courseId})`,
  );

export const cannotAssign = ({ roleid, userid, courseid }) =>
  new Refusal(
    'wsusercannotassign',
    `You don't have the permission to assign this role (${roleid}) to this user (${userid}) in this course (${courseid}).`,
  );

/** The roster wraps whatever kept the caller out, so the cause shows only in the text. */
export const contextNotValid = (courseId: number, cause: Refusal) =>
  new Refusal(
    'errorcoursecontextnotvalid',
    `You cannot execute functions in the course context (course id:${courseId}). The context error message was: ${cause.message}`,
  );
