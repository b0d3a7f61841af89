-- When a content's first pass is deleted, these find the next without reading all of its results.
CREATE INDEX passes_in_order ON verifications (content_id, created_at) WHERE success;
CREATE INDEX verification_tags_by_name ON verification_tags (name, verification_id);

-- A rollback looks at one environment, however often the application went to others.
CREATE INDEX ended_deployments ON deployments (pacticipant_id, environment_id, ended_at) WHERE ended_at IS NOT NULL;
