export const ecs = `
-- What participants exchange. Ids come from the messages' sequence, so a posted status has its message's number.
CREATE TABLE ecs_message (
  id bigint PRIMARY KEY DEFAULT nextval('message_seq_seq'),
  kind text NOT NULL,
  sender integer NOT NULL,
  -- A status's enrolment, a courselink's course id, or a token's hash.
  subject text,
  -- A status is kept in the draft's spelling; anything else as it was sent.
  body text NOT NULL,
  content_type text NOT NULL,
  created_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ecs_message_subject ON ecs_message USING hash (subject);
CREATE INDEX ecs_message_of_sender ON ecs_message (sender, kind, id);

-- A receiver's copy.
CREATE TABLE ecs_copy (
  message bigint NOT NULL REFERENCES ecs_message ON DELETE CASCADE,
  pid integer NOT NULL,
  mid integer NOT NULL,
  cid integer NOT NULL,
  sender_mid integer NOT NULL,
  -- The receiver has shown that it has the message, or a newer status has taken its place.
  settled boolean NOT NULL DEFAULT false,
  announcements integer NOT NULL DEFAULT 0,
  popped_at timestamptz,
  PRIMARY KEY (message, mid)
);
CREATE INDEX ecs_copy_of_receiver ON ecs_copy (pid, message);
CREATE INDEX ecs_copy_unconfirmed ON ecs_copy (pid) WHERE NOT settled AND popped_at IS NOT NULL;

CREATE TABLE ecs_event (
  id bigserial PRIMARY KEY,
  pid integer NOT NULL,
  message bigint NOT NULL,
  kind text NOT NULL,
  status text NOT NULL,
  at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ecs_event_of_receiver ON ecs_event (pid, id);

-- The courselinks that a target has posted. With no id, the post may or may not have arrived.
CREATE TABLE courselink (
  target text NOT NULL,
  section_id text COLLATE "C" NOT NULL,
  id bigint,
  body text NOT NULL,
  PRIMARY KEY (target, section_id)
);
`;
