-- People who have signed in. A row outlives its session for a while, so that its state stays used.
CREATE TABLE sessions (
    hash TEXT PRIMARY KEY, -- Of the cookie.
    state TEXT NOT NULL UNIQUE, -- Of the sign-in that began it.
    name TEXT NOT NULL,
    group_names TEXT NOT NULL, -- JSON.
    expires_at BIGINT NOT NULL
);
CREATE INDEX sessions_by_expiry ON sessions (expires_at);
