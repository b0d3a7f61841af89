-- Times are microseconds since the Unix epoch.

-- One row. Every write starts by advancing its clock, which also makes writes take turns.
CREATE TABLE broker (
    clock BIGINT NOT NULL,
    has_started BOOLEAN NOT NULL,
    cleaned_at BIGINT NOT NULL -- The last scheduled clean-up that a broker took on.
);
INSERT INTO broker (clock, has_started, cleaned_at) VALUES (0, FALSE, 0);

CREATE TABLE pacticipants (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL UNIQUE,
    likeness TEXT NOT NULL, -- Equal for names that probably mean one application.
    display_name TEXT,
    main_branch TEXT,
    repository_url TEXT,
    repository_name TEXT,
    repository_namespace TEXT,
    created_at BIGINT NOT NULL,
    updated_at BIGINT NOT NULL
);
CREATE INDEX pacticipants_by_likeness ON pacticipants (likeness);

CREATE TABLE labels (
    pacticipant_id BIGINT NOT NULL REFERENCES pacticipants ON DELETE CASCADE,
    name TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    PRIMARY KEY (pacticipant_id, name)
);

-- The id is also the version's order.
CREATE TABLE versions (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    pacticipant_id BIGINT NOT NULL REFERENCES pacticipants ON DELETE CASCADE,
    number TEXT NOT NULL,
    build_url TEXT,
    created_at BIGINT NOT NULL,
    updated_at BIGINT NOT NULL,
    UNIQUE (pacticipant_id, number)
);
CREATE INDEX versions_in_order ON versions (pacticipant_id, id);

CREATE TABLE branches (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    pacticipant_id BIGINT NOT NULL REFERENCES pacticipants ON DELETE CASCADE,
    name TEXT NOT NULL,
    head_id BIGINT REFERENCES versions ON DELETE SET NULL,
    created_at BIGINT NOT NULL,
    updated_at BIGINT NOT NULL, -- When a version was last added.
    UNIQUE (pacticipant_id, name)
);
CREATE INDEX branches_by_head ON branches (head_id);

CREATE TABLE branch_versions (
    branch_id BIGINT NOT NULL REFERENCES branches ON DELETE CASCADE,
    version_id BIGINT NOT NULL REFERENCES versions ON DELETE CASCADE,
    created_at BIGINT NOT NULL,
    PRIMARY KEY (branch_id, version_id)
);
CREATE INDEX branch_versions_by_version ON branch_versions (version_id);
CREATE INDEX branch_versions_by_time ON branch_versions (branch_id, created_at, version_id);

CREATE TABLE tags (
    version_id BIGINT NOT NULL REFERENCES versions ON DELETE CASCADE,
    name TEXT NOT NULL,
    pacticipant_id BIGINT NOT NULL,
    created_at BIGINT NOT NULL,
    PRIMARY KEY (version_id, name)
);
CREATE INDEX tags_in_order ON tags (pacticipant_id, name, version_id);
CREATE INDEX tags_by_time ON tags (pacticipant_id, name, created_at);

-- Derived: the newest version with each tag.
CREATE TABLE tag_heads (
    pacticipant_id BIGINT NOT NULL,
    name TEXT NOT NULL,
    version_id BIGINT NOT NULL REFERENCES versions ON DELETE CASCADE,
    PRIMARY KEY (pacticipant_id, name)
);
CREATE INDEX tag_heads_by_version ON tag_heads (version_id);

CREATE TABLE integrations (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    consumer_id BIGINT NOT NULL REFERENCES pacticipants ON DELETE CASCADE,
    provider_id BIGINT NOT NULL REFERENCES pacticipants ON DELETE CASCADE,
    created_at BIGINT NOT NULL,
    active_at BIGINT NOT NULL, -- When a pact or a result last arrived.
    UNIQUE (consumer_id, provider_id)
);
CREATE INDEX integrations_by_provider ON integrations (provider_id);

CREATE TABLE contents (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    integration_id BIGINT NOT NULL REFERENCES integrations ON DELETE CASCADE,
    sha TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    UNIQUE (integration_id, sha)
);

CREATE TABLE content_bodies (
    content_id INTEGER PRIMARY KEY REFERENCES contents ON DELETE CASCADE,
    body TEXT NOT NULL
);

-- The highest revision of a version's pact with a provider is current.
CREATE TABLE publications (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    integration_id BIGINT NOT NULL,
    version_id BIGINT NOT NULL REFERENCES versions ON DELETE CASCADE,
    revision BIGINT NOT NULL,
    content_id BIGINT NOT NULL REFERENCES contents ON DELETE CASCADE,
    is_current BOOLEAN NOT NULL,
    created_at BIGINT NOT NULL,
    UNIQUE (version_id, integration_id, revision)
);
CREATE INDEX publications_of_integration ON publications (integration_id, is_current, id);
CREATE INDEX publications_of_integration_by_version ON publications (integration_id, is_current, version_id);
CREATE INDEX publications_of_content ON publications (content_id, is_current, id);
CREATE INDEX publications_of_content_by_version ON publications (content_id, is_current, version_id);

-- The id is also the result's number. A provider version's last result for a content is current.
CREATE TABLE verifications (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    integration_id BIGINT NOT NULL,
    content_id BIGINT NOT NULL REFERENCES contents ON DELETE CASCADE,
    version_id BIGINT NOT NULL REFERENCES versions ON DELETE CASCADE,
    success BOOLEAN NOT NULL,
    is_wip BOOLEAN NOT NULL,
    is_current BOOLEAN NOT NULL,
    created_at BIGINT NOT NULL,
    verified_at BIGINT NOT NULL,
    imported_number BIGINT -- The number that the Ruby broker gave it, which then stands.
);
CREATE INDEX verifications_by_imported_number ON verifications (imported_number) WHERE imported_number IS NOT NULL;
CREATE INDEX verifications_of_version ON verifications (version_id, content_id, is_current);
CREATE INDEX verifications_of_content ON verifications (content_id, is_current, id);
CREATE INDEX verifications_of_integration ON verifications (integration_id, is_current, id);

CREATE TABLE verification_reports (
    verification_id INTEGER PRIMARY KEY REFERENCES verifications ON DELETE CASCADE,
    build_url TEXT,
    verified_by TEXT, -- JSON
    test_results TEXT -- JSON
);

-- The tags that the provider version had when the result arrived.
CREATE TABLE verification_tags (
    verification_id BIGINT NOT NULL REFERENCES verifications ON DELETE CASCADE,
    name TEXT NOT NULL,
    PRIMARY KEY (verification_id, name)
);

-- Derived: when each content first passed on each provider branch and tag. Pending and WIP read
-- this, and never the results themselves.
CREATE TABLE first_passes (
    content_id BIGINT NOT NULL REFERENCES contents ON DELETE CASCADE,
    scope TEXT NOT NULL,
    name TEXT NOT NULL,
    passed_at BIGINT NOT NULL,
    PRIMARY KEY (content_id, scope, name)
);
CREATE INDEX first_passes_by_time ON first_passes (content_id, scope, passed_at);

CREATE TABLE environments (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    uuid TEXT NOT NULL UNIQUE,
    name TEXT NOT NULL UNIQUE,
    display_name TEXT NOT NULL,
    production BOOLEAN NOT NULL,
    contacts TEXT, -- JSON
    created_at BIGINT NOT NULL,
    updated_at BIGINT NOT NULL
);

-- Deployments and releases. Those that have not ended are live.
CREATE TABLE deployments (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    uuid TEXT NOT NULL UNIQUE,
    kind TEXT NOT NULL CHECK (kind IN ('deployed', 'released')),
    environment_id BIGINT NOT NULL REFERENCES environments ON DELETE CASCADE,
    pacticipant_id BIGINT NOT NULL,
    version_id BIGINT NOT NULL REFERENCES versions ON DELETE CASCADE,
    instance TEXT NOT NULL, -- Empty for none.
    created_at BIGINT NOT NULL,
    ended_at BIGINT
);
CREATE INDEX deployments_of_version ON deployments (version_id, ended_at);
CREATE INDEX deployments_of_pacticipant ON deployments (pacticipant_id, ended_at, environment_id);
CREATE INDEX deployments_of_environment ON deployments (environment_id, ended_at);
