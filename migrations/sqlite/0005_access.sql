CREATE TABLE teams (
    name TEXT PRIMARY KEY,
    applications TEXT NOT NULL, -- A JSON list of names and patterns.
    created_at BIGINT NOT NULL,
    updated_at BIGINT NOT NULL
);

-- A row is never deleted: having any is what turns authentication on.
CREATE TABLE tokens (
    uuid TEXT PRIMARY KEY,
    hash TEXT NOT NULL UNIQUE,
    name TEXT NOT NULL,
    role TEXT NOT NULL,
    team TEXT, -- Null for every application. A dead token outlives its team.
    created_at BIGINT NOT NULL,
    expires_at BIGINT,
    last_used_at BIGINT,
    revoked_at BIGINT
);

-- Only webhooks with the same team, or likewise none, can use the secret.
ALTER TABLE secrets ADD COLUMN team TEXT;
