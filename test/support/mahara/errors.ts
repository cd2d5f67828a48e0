/** Mahara's refusals. Most share one name, so only the text tells them apart; its spacing is Mahara's. */

export class Refusal extends Error {
  constructor(
    readonly exception: string,
    readonly errorcode: string,
    message: string,
    readonly number = 500,
  ) {
    super(message);
  }
}

export const invalidParameter = (detail: string) =>
  new Refusal(
    'WebserviceInvalidParameterException',
    'invalidparameter',
    `Invalid parameter value detected; execution cannot continue.  : ${detail}`,
  );

export const accessDenied = (detail: string) =>
  new Refusal('WebserviceAccessException', 'accessexception', `Access control exception : ${detail}`);

export const badMemberList = (detail: string) =>
  new Refusal('UserException', 'UserException', `group_update_members: ${detail}`, 400);

/** A PHP error that Mahara did not expect. */
export const crash = (text: string) => new Refusal('SystemException', 'SystemException', text, 0);

/** Below the top level, the whole text stands in place of the error's name. */
export function badShape({ within, missingKey, value }: any) {
  const refusal = invalidParameter(
    missingKey
      ? `Missing required key in single structure: ${missingKey}`
      : `Invalid external api parameter value: ${value}`,
  );
  if (!within) return refusal;
  const message = `Invalid external API parameter: key: ${within} - ${refusal.message}`;
  return new Refusal('WebserviceParameterException', message, message);
}
