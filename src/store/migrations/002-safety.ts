export const safety = `
-- The edits that a message made, for undo: deflated JSON, a row for each batch.
CREATE TABLE journal (
  message bigint NOT NULL,
  n integer NOT NULL,
  edits bytea NOT NULL,
  PRIMARY KEY (message, n)
);
ALTER TABLE journal ALTER edits SET STORAGE EXTERNAL;

-- Persons' former logins and addresses, and groups that an undo removed. doc is a row of a view.
CREATE TABLE former_name (
  id text COLLATE "C" NOT NULL,
  type text NOT NULL,
  doc text NOT NULL,
  at timestamptz NOT NULL DEFAULT clock_timestamp()
);
CREATE INDEX former_name_of_id ON former_name (id);

-- What a held message or a dry run would do. doc is a Change.
CREATE TABLE preview (
  message bigint NOT NULL,
  n integer NOT NULL,
  effect text NOT NULL,
  loses_access boolean NOT NULL,
  doc text NOT NULL,
  PRIMARY KEY (message, n)
);

-- Trouble that has started and not ended.
CREATE TABLE trouble (key text PRIMARY KEY, doc json NOT NULL, since timestamptz NOT NULL DEFAULT now());

-- Alerts that are still to be sent, in order.
CREATE TABLE alert (
  id bigserial PRIMARY KEY,
  body json NOT NULL,
  attempts integer NOT NULL DEFAULT 0,
  due_at timestamptz NOT NULL DEFAULT now()
);
`;
