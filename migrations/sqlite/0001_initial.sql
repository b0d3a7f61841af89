-- Times are microseconds since the Unix epoch. A table marked "derived" can be rebuilt from the others.
-- The order of a table's indexes matters: it breaks ties in SQLite's planner.

---- The broker itself -----------------------------------------------------------------------------

-- One row. Every write starts by advancing its clock, which also makes writes take turns.
CREATE TABLE broker (
    clock BIGINT NOT NULL,
    has_started BOOLEAN NOT NULL,
    cleaned_at BIGINT NOT NULL -- The last scheduled clean-up that a broker took on.
);
INSERT INTO broker (clock, has_started, cleaned_at) VALUES (0, FALSE, 0);

---- Applications and their versions ---------------------------------------------------------------

-- Applications, under Pact's name for them.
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

---- Pacts -----------------------------------------------------------------------------------------

-- A consumer and a provider that have had a pact.
CREATE TABLE integrations (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    consumer_id BIGINT NOT NULL REFERENCES pacticipants ON DELETE CASCADE,
    provider_id BIGINT NOT NULL REFERENCES pacticipants ON DELETE CASCADE,
    created_at BIGINT NOT NULL,
    active_at BIGINT NOT NULL, -- When a pact or a result last arrived.
    UNIQUE (consumer_id, provider_id)
);
CREATE INDEX integrations_by_provider ON integrations (provider_id);

-- What a pact says, stored once for each integration. Its body lies apart from the rows that queries read.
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

---- Verification results --------------------------------------------------------------------------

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
-- When a content's first pass is deleted, this finds the next without reading all of its results.
CREATE INDEX passes_in_order ON verifications (content_id, created_at) WHERE success;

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
-- As passes_in_order does, for a tag's first pass.
CREATE INDEX verification_tags_by_name ON verification_tags (name, verification_id);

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

---- Provider contracts ----------------------------------------------------------------------------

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

---- Environments ----------------------------------------------------------------------------------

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
-- A rollback looks at one environment, however often the application went to others.
CREATE INDEX ended_deployments ON deployments (pacticipant_id, environment_id, ended_at) WHERE ended_at IS NOT NULL;

---- Access ----------------------------------------------------------------------------------------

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

-- People who have signed in. A row outlives its session for a while, so that its state stays used.
CREATE TABLE sessions (
    hash TEXT PRIMARY KEY, -- Of the cookie.
    state TEXT NOT NULL UNIQUE, -- Of the sign-in that began it.
    name TEXT NOT NULL,
    group_names TEXT NOT NULL, -- JSON
    expires_at BIGINT NOT NULL
);
CREATE INDEX sessions_by_expiry ON sessions (expires_at);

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

---- Webhooks --------------------------------------------------------------------------------------

-- Values that webhooks use as ${user.NAME}.
CREATE TABLE secrets (
    name TEXT PRIMARY KEY,
    sealed TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    updated_at BIGINT NOT NULL,
    team TEXT -- Only webhooks with the same team, or likewise none, can use it.
);

-- Each side is an application, a label, or neither for every application.
CREATE TABLE webhooks (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    uuid TEXT NOT NULL UNIQUE,
    description TEXT,
    team TEXT,
    enabled BOOLEAN NOT NULL,
    consumer_id BIGINT REFERENCES pacticipants ON DELETE CASCADE,
    consumer_label TEXT,
    provider_id BIGINT REFERENCES pacticipants ON DELETE CASCADE,
    provider_label TEXT,
    request TEXT NOT NULL, -- JSON, with asterisks in place of the credentials.
    credentials TEXT, -- Sealed JSON.
    preset TEXT, -- JSON, for a webhook that the broker wrote itself.
    created_at BIGINT NOT NULL,
    updated_at BIGINT NOT NULL
);
CREATE INDEX webhooks_by_consumer ON webhooks (consumer_id);
CREATE INDEX webhooks_by_provider ON webhooks (provider_id);

CREATE TABLE webhook_events (
    webhook_id BIGINT NOT NULL REFERENCES webhooks ON DELETE CASCADE,
    event TEXT NOT NULL,
    position BIGINT NOT NULL,
    PRIMARY KEY (webhook_id, event)
);

-- The last status that was queued for a consumer version's pact.
CREATE TABLE commit_statuses (
    version_id BIGINT NOT NULL REFERENCES versions ON DELETE CASCADE,
    integration_id BIGINT NOT NULL,
    webhook_id BIGINT NOT NULL REFERENCES webhooks ON DELETE CASCADE,
    content_id BIGINT NOT NULL REFERENCES contents ON DELETE CASCADE,
    state TEXT NOT NULL,
    lane TEXT, -- That of its deliveries.
    PRIMARY KEY (version_id, integration_id, webhook_id)
);
CREATE INDEX commit_statuses_of_content ON commit_statuses (content_id, webhook_id, version_id);
CREATE INDEX commit_statuses_in_lane ON commit_statuses (lane, version_id);
CREATE INDEX commit_statuses_of_webhook ON commit_statuses (webhook_id);

-- The outbox. A delivery outlives its webhook, and is finished once it is no longer due.
CREATE TABLE deliveries (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    uuid TEXT NOT NULL UNIQUE,
    webhook_uuid TEXT NOT NULL,
    target TEXT NOT NULL, -- The method and the host.
    event TEXT NOT NULL,
    integration_id BIGINT NOT NULL,
    publication_id BIGINT NOT NULL REFERENCES publications ON DELETE CASCADE,
    verification_id BIGINT REFERENCES verifications ON DELETE SET NULL,
    occasion TEXT NOT NULL, -- JSON
    lane TEXT, -- Of the deliveries in one lane only the newest counts, and they never overlap.
    status TEXT NOT NULL,
    attempts BIGINT NOT NULL,
    earlier_attempts BIGINT NOT NULL, -- Those before it was last sent again by hand.
    due_at BIGINT,
    claimed_by TEXT,
    claimed_until BIGINT NOT NULL,
    created_at BIGINT NOT NULL
);
CREATE INDEX deliveries_due ON deliveries (due_at) WHERE due_at IS NOT NULL;
CREATE INDEX deliveries_in_lane ON deliveries (lane, id) WHERE lane IS NOT NULL;
CREATE INDEX deliveries_by_status ON deliveries (status, id);
CREATE INDEX deliveries_of_webhook ON deliveries (webhook_uuid, integration_id, event, id);
CREATE INDEX deliveries_of_publication ON deliveries (publication_id);
CREATE INDEX deliveries_of_verification ON deliveries (verification_id);
-- A webhook's newest deliveries, without sorting all of them.
CREATE INDEX deliveries_of_webhook_in_order ON deliveries (webhook_uuid, id);

CREATE TABLE delivery_attempts (
    delivery_id BIGINT NOT NULL REFERENCES deliveries ON DELETE CASCADE,
    number BIGINT NOT NULL,
    success BOOLEAN NOT NULL,
    log TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    PRIMARY KEY (delivery_id, number)
);
