export const core = `
CREATE TABLE message (
  seq bigserial PRIMARY KEY,
  id uuid NOT NULL UNIQUE,
  source text NOT NULL,
  state text NOT NULL DEFAULT 'queued',
  -- Its source's view has it, and what is left is to publish.
  folded boolean NOT NULL DEFAULT false,
  request json NOT NULL,
  -- A small body is here, and a large one in body_part.
  body bytea,
  size bigint NOT NULL,
  body_removed boolean NOT NULL DEFAULT false,
  digest text,
  idempotency_key text,
  failures integer NOT NULL DEFAULT 0,
  report json,
  history jsonb NOT NULL DEFAULT '[]',
  received_at timestamptz NOT NULL DEFAULT now(),
  settled_at timestamptz
);
CREATE INDEX message_of_source ON message (source, seq);
CREATE INDEX message_unsettled ON message (source, seq) WHERE state IN ('queued', 'processing');
CREATE INDEX message_in_trouble ON message (source, seq) WHERE state IN ('held', 'failed');
CREATE INDEX message_with_body ON message (settled_at) WHERE NOT body_removed AND settled_at IS NOT NULL;
CREATE UNIQUE INDEX message_idempotency ON message (source, idempotency_key) WHERE idempotency_key IS NOT NULL;

CREATE TABLE body_part (
  message_id uuid NOT NULL,
  n integer NOT NULL,
  data bytea NOT NULL,
  written_at timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (message_id, n)
);
ALTER TABLE body_part ALTER data SET STORAGE EXTERNAL;

-- Apart from message, whose row the applying transaction locks.
CREATE TABLE progress (message bigint PRIMARY KEY, bytes bigint NOT NULL);

-- Each source's view. doc is a Row, as codec.ts writes it; the other columns are derived from it, for look-up.
CREATE TABLE entity (
  type text COLLATE "C" NOT NULL,
  id text COLLATE "C" NOT NULL,
  source text COLLATE "C" NOT NULL,
  standing text,
  moved boolean NOT NULL,
  names text[] COLLATE "C" NOT NULL,
  search text COLLATE "C" NOT NULL,
  doc text NOT NULL,
  PRIMARY KEY (id, type, source)
);
CREATE INDEX entity_names ON entity USING gin (names) WITH (fastupdate = off);
CREATE INDEX entity_flagged ON entity (id) WHERE standing IS NOT NULL;
CREATE INDEX entity_groups ON entity (id) WHERE type = 'group';
CREATE INDEX entity_moved ON entity (id) WHERE moved;

CREATE TABLE claim (
  group_id text COLLATE "C" NOT NULL,
  person_id text COLLATE "C" NOT NULL,
  source text COLLATE "C" NOT NULL,
  slot text COLLATE "C" NOT NULL,
  live boolean NOT NULL,
  -- The ids and names whose arrival could give an unmatched claim its match.
  wants text[] COLLATE "C",
  ref text COLLATE "C",
  doc text NOT NULL,
  PRIMARY KEY (group_id, person_id, source, slot)
);
CREATE INDEX claim_of_person ON claim (person_id);
CREATE INDEX claim_of_ref ON claim (ref) WHERE ref IS NOT NULL;
CREATE INDEX claim_link ON claim (group_id) WHERE slot = '@group';
CREATE INDEX claim_loose ON claim USING gin (wants) WITH (fastupdate = off) WHERE wants IS NOT NULL;

-- What a folded message has still to publish.
CREATE TABLE touch (
  message bigint NOT NULL,
  kind text NOT NULL,
  group_id text COLLATE "C" NOT NULL,
  person_id text COLLATE "C" NOT NULL
);
CREATE INDEX touch_of_message ON touch (message);

-- The effective records. doc is an Enrolment.
CREATE TABLE enrolment (
  section_id text COLLATE "C" NOT NULL,
  person_id text COLLATE "C" NOT NULL,
  role text COLLATE "C" NOT NULL,
  state text NOT NULL,
  access boolean NOT NULL,
  term_id text,
  sis_source text,
  lms_source text,
  recheck_on date,
  -- How the SIS and the LMS differ, if they do.
  finding text COLLATE "C",
  last_change bigint NOT NULL,
  doc text NOT NULL,
  PRIMARY KEY (section_id, person_id, role)
);
CREATE INDEX enrolment_finding ON enrolment (finding, section_id) WHERE finding IS NOT NULL;

-- Running counts: of enrolments by what each side says, and of changes by day.
CREATE TABLE tally (
  sis text NOT NULL,
  lms text NOT NULL,
  state text NOT NULL,
  finding text NOT NULL,
  count bigint NOT NULL,
  PRIMARY KEY (sis, lms, state, finding)
);
CREATE TABLE activity (day date PRIMARY KEY, adds bigint NOT NULL, changes bigint NOT NULL, drops bigint NOT NULL);

-- The change log: a letter in effects, and a line in docs, for each change from the id in first on.
CREATE TABLE change_block (
  first bigint PRIMARY KEY,
  at timestamptz NOT NULL DEFAULT now(),
  message bigint,
  effects text NOT NULL,
  docs text NOT NULL
) WITH (toast_tuple_target = 8160);
ALTER TABLE change_block ALTER docs SET STORAGE EXTERNAL;
CREATE INDEX change_of_message ON change_block (message, first);

CREATE TABLE delivery (
  id bigserial PRIMARY KEY,
  target text COLLATE "C" NOT NULL,
  -- A change in the log; or in doc, one that the log does not have.
  change bigint,
  doc text,
  section_id text COLLATE "C" NOT NULL,
  person_id text COLLATE "C" NOT NULL,
  role text NOT NULL,
  state text NOT NULL DEFAULT 'pending',
  created_at timestamptz NOT NULL DEFAULT now(),
  due_at timestamptz NOT NULL,
  attempts integer NOT NULL DEFAULT 0,
  first_attempt_at timestamptz,
  log jsonb NOT NULL DEFAULT '[]'
);
CREATE INDEX delivery_due ON delivery (target, due_at, id) WHERE state = 'pending';
CREATE INDEX delivery_of_pair ON delivery (person_id, section_id, target, id);
CREATE INDEX delivery_in_trouble ON delivery (target, id) WHERE state = 'failed' OR (state = 'pending' AND attempts > 0);

CREATE TABLE target (
  name text PRIMARY KEY,
  paused boolean NOT NULL DEFAULT false,
  -- While the receiver as a whole is down.
  failures integer NOT NULL DEFAULT 0,
  failing_since timestamptz,
  retry_at timestamptz,
  last_answer text,
  delivered_at timestamptz
);

-- Single values: this store's id, the last change id, the last day whose dates were checked.
CREATE TABLE setting (name text PRIMARY KEY, value text NOT NULL);
INSERT INTO setting VALUES ('store', gen_random_uuid()), ('last change', '0');

CREATE TABLE audit (
  id bigserial PRIMARY KEY,
  at timestamptz NOT NULL DEFAULT now(),
  actor text NOT NULL,
  action text NOT NULL,
  subject text NOT NULL
);
`;
