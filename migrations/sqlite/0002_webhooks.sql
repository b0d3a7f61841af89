-- Values that webhooks use as ${user.NAME}.
CREATE TABLE secrets (
    name TEXT PRIMARY KEY,
    sealed TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    updated_at BIGINT NOT NULL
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

CREATE TABLE delivery_attempts (
    delivery_id BIGINT NOT NULL REFERENCES deliveries ON DELETE CASCADE,
    number BIGINT NOT NULL,
    success BOOLEAN NOT NULL,
    log TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    PRIMARY KEY (delivery_id, number)
);
