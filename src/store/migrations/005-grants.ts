export const grants = `
-- The last thing that was queued for each target about each enrolment. doc is an Enrolment.
CREATE TABLE last_word (
  target text COLLATE "C" NOT NULL,
  section_id text COLLATE "C" NOT NULL,
  person_id text COLLATE "C" NOT NULL,
  role text COLLATE "C" NOT NULL,
  address text,
  doc text NOT NULL,
  -- Since when the target should have no enrolment under this key.
  ended_at timestamptz,
  PRIMARY KEY (target, section_id, person_id, role)
);
CREATE INDEX last_word_ended ON last_word (target, ended_at) WHERE ended_at IS NOT NULL;

-- What we have given each account in each course, under the receiver's own ids. doc is a Grant.
CREATE TABLE access_grant (
  target text COLLATE "C" NOT NULL,
  course text COLLATE "C" NOT NULL,
  account text COLLATE "C" NOT NULL,
  -- Each section and person that it was given for, joined by a tab.
  pairs text[] COLLATE "C" NOT NULL,
  doc text NOT NULL,
  PRIMARY KEY (target, course, account)
);
CREATE INDEX access_grant_of_pair ON access_grant USING gin (pairs) WITH (fastupdate = off);

-- What was given under ids that are not known: by schema 4, which kept none, or at another address. doc is an EarlierGrant.
CREATE TABLE earlier_grant (
  target text COLLATE "C" NOT NULL,
  section_id text COLLATE "C" NOT NULL,
  person_id text COLLATE "C" NOT NULL,
  doc text NOT NULL,
  PRIMARY KEY (target, section_id, person_id)
);

-- The receiver's id for one of our persons or groups, and the value that it was last found by.
CREATE TABLE receiver_id (
  target text COLLATE "C" NOT NULL,
  type text COLLATE "C" NOT NULL,
  our_id text COLLATE "C" NOT NULL,
  key text NOT NULL,
  id text COLLATE "C" NOT NULL,
  found_at timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (target, type, our_id)
);
CREATE INDEX receiver_id_reverse ON receiver_id (target, type, id);

-- What each receiver was last seen to have. doc is a list of Observations.
CREATE TABLE observation (
  person_id text COLLATE "C" NOT NULL,
  section_id text COLLATE "C" NOT NULL,
  target text COLLATE "C" NOT NULL,
  -- How many of them differ from what the target should have, and how many are kept open by somebody else.
  differences integer NOT NULL,
  kept_open integer NOT NULL,
  doc text NOT NULL,
  seen_at timestamptz NOT NULL DEFAULT now(),
  PRIMARY KEY (person_id, section_id, target)
);
CREATE INDEX observation_of_note ON observation (target, section_id, person_id) WHERE differences + kept_open > 0;

ALTER TABLE delivery
  -- Why the last attempt was refused, in words that deliveries with the same fault share.
  ADD cause text,
  -- For a change of id: the section and person that it leaves, joined by a tab.
  ADD former_pair text COLLATE "C";
CREATE INDEX delivery_of_former_pair ON delivery (former_pair, id) WHERE former_pair IS NOT NULL AND state = 'pending';

ALTER TABLE target
  -- Its type and address. Null until its last words have been set up.
  ADD receiver text,
  -- Whose ids, and of what kind, its grants are under.
  ADD keying text,
  -- The filters and the mapping that its last words follow.
  ADD rules text,
  -- 'due' or 'running' while its last words may lag behind the records.
  ADD catch_up text,
  -- Why the guard keeps its rules from taking access.
  ADD held text,
  -- Why the gateway itself paused it.
  ADD paused_because text,
  -- A delivery waits for the older ones of its person and section.
  ADD in_order boolean NOT NULL DEFAULT true,
  ADD rewrites_asked bigint NOT NULL DEFAULT 0,
  ADD rewrites_done bigint NOT NULL DEFAULT 0,
  ADD verified_at timestamptz,
  ADD verify_tried_at timestamptz NOT NULL DEFAULT now(),
  ADD verify_error text;
`;
