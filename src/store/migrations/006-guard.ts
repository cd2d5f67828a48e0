export const guard = `
-- The access that each source's latest messages have taken, by term and role.
CREATE TABLE recent_loss (
  source text NOT NULL,
  as_of text NOT NULL,
  message bigint NOT NULL,
  term text NOT NULL,
  role text NOT NULL,
  is_replaced boolean NOT NULL,
  count integer NOT NULL,
  at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX recent_loss_of_source ON recent_loss (source, at);
`;
