export const consoleTables = `
CREATE TABLE console_session (
  -- The hash of the cookie, so that a backup holds nothing to sign in with.
  digest text PRIMARY KEY,
  account text NOT NULL,
  -- Ties the session to the password that it began with.
  seal text NOT NULL,
  expires_at timestamptz NOT NULL
);

CREATE TABLE sign_in_attempt (key text PRIMARY KEY, count integer NOT NULL, expires_at timestamptz NOT NULL);

-- For metrics, which one process reports for all.
CREATE TABLE settled (
  source text NOT NULL,
  state text NOT NULL,
  messages bigint NOT NULL,
  records bigint NOT NULL,
  rejected bigint NOT NULL,
  PRIMARY KEY (source, state)
);
`;
