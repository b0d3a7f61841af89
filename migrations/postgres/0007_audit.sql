CREATE TABLE audit_entries (
    created_at BIGINT PRIMARY KEY,
    who TEXT COLLATE "C" NOT NULL,
    via TEXT COLLATE "C" NOT NULL,
    application TEXT COLLATE "C",
    description TEXT COLLATE "C" NOT NULL
);
CREATE INDEX audit_entries_by_who ON audit_entries (who, created_at);
CREATE INDEX audit_entries_by_application ON audit_entries (application, created_at);
