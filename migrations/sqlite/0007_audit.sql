-- One row for each change. It refers to nothing, so that it outlives what it is about.
CREATE TABLE audit_entries (
    created_at INTEGER PRIMARY KEY, -- The write's time, which no other write has.
    who TEXT NOT NULL,
    via TEXT NOT NULL, -- How they proved who they are.
    application TEXT,
    description TEXT NOT NULL
);
CREATE INDEX audit_entries_by_who ON audit_entries (who, created_at);
CREATE INDEX audit_entries_by_application ON audit_entries (application, created_at);
