-- OpenAPI, AsyncAPI and GraphQL documents, each stored once.
CREATE TABLE schemas (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    kind TEXT NOT NULL,
    sha TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    UNIQUE (kind, sha)
);

CREATE TABLE schema_bodies (
    schema_id INTEGER PRIMARY KEY REFERENCES schemas ON DELETE CASCADE,
    body TEXT NOT NULL
);

-- A provider version has at most one document of each kind.
CREATE TABLE provider_contracts (
    version_id BIGINT NOT NULL REFERENCES versions ON DELETE CASCADE,
    kind TEXT NOT NULL,
    pacticipant_id BIGINT NOT NULL,
    schema_id BIGINT NOT NULL REFERENCES schemas,
    content_type TEXT,
    has_failed BOOLEAN NOT NULL, -- Whether the provider's own check against it failed.
    created_at BIGINT NOT NULL,
    PRIMARY KEY (version_id, kind)
);
CREATE INDEX provider_contracts_in_order ON provider_contracts (pacticipant_id, version_id);
CREATE INDEX provider_contracts_of_schema ON provider_contracts (schema_id);

CREATE TABLE self_verifications (
    version_id BIGINT NOT NULL,
    kind TEXT NOT NULL,
    report TEXT NOT NULL, -- JSON
    PRIMARY KEY (version_id, kind),
    FOREIGN KEY (version_id, kind) REFERENCES provider_contracts ON DELETE CASCADE
);

-- Derived, and only a cache: a pact's content against all of a version's documents together.
CREATE TABLE comparisons (
    content_id BIGINT NOT NULL REFERENCES contents ON DELETE CASCADE,
    against TEXT NOT NULL, -- The version of the rules, and the documents' ids.
    schema_id BIGINT NOT NULL REFERENCES schemas ON DELETE CASCADE, -- One of them.
    is_complete BOOLEAN NOT NULL,
    problem TEXT, -- The first error, in words.
    doubt TEXT, -- The first thing that could not be compared, in words.
    findings TEXT NOT NULL, -- JSON
    PRIMARY KEY (content_id, against)
);
CREATE INDEX comparisons_of_schema ON comparisons (schema_id);
