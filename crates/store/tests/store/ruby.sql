-- The parts of a Ruby broker's schema that an import reads, without the newest columns.
CREATE TABLE pacticipants (id integer, name text, display_name text, main_branch text, repository_url text,
    repository_name text, repository_namespace text, created_at timestamp, updated_at timestamp);
CREATE TABLE labels (pacticipant_id integer, name text, created_at timestamp);
CREATE TABLE versions (id integer, pacticipant_id integer, number text, "order" integer, build_url text,
    created_at timestamp, updated_at timestamp);
CREATE TABLE branches (id integer, pacticipant_id integer, name text, created_at timestamp, updated_at timestamp);
CREATE TABLE branch_versions (branch_id integer, version_id integer, created_at timestamp);
CREATE TABLE branch_heads (branch_id integer, version_id integer);
CREATE TABLE tags (version_id integer, name text, created_at timestamp);
CREATE TABLE integrations (consumer_id integer, provider_id integer, created_at timestamp,
    contract_data_updated_at timestamp);
CREATE TABLE pact_versions (id integer, consumer_id integer, provider_id integer, sha text, content text,
    created_at timestamp);
CREATE TABLE pact_publications (id integer, consumer_version_id integer, revision_number integer,
    pact_version_id integer, created_at timestamp);
CREATE TABLE verifications (id integer, number integer, pact_version_id integer, provider_version_id integer,
    success boolean, wip boolean, build_url text, test_results text, tag_names text, created_at timestamp,
    execution_date timestamp);
CREATE TABLE pact_version_provider_tag_successful_verifications (verification_id integer,
    provider_version_tag_name text);
CREATE TABLE environments (id integer, uuid text, name text, display_name text, production boolean, contacts text,
    created_at timestamp, updated_at timestamp);
CREATE TABLE deployed_versions (id integer, uuid text, environment_id integer, version_id integer, target text,
    created_at timestamp, updated_at timestamp, undeployed_at timestamp);
CREATE TABLE currently_deployed_version_ids (deployed_version_id integer);
CREATE TABLE released_versions (id integer, uuid text, environment_id integer, version_id integer,
    created_at timestamp, support_ended_at timestamp);
CREATE TABLE webhooks (id integer, uuid text, description text, enabled boolean, consumer_id integer,
    consumer_label text, provider_id integer, provider_label text, method text, url text, headers text, body text,
    is_json_request_body boolean, username text, password text, created_at timestamp, updated_at timestamp);
CREATE TABLE webhook_events (id integer, webhook_id integer, name text);
CREATE TABLE triggered_webhooks (id integer);
CREATE TABLE certificates (id integer);
CREATE TABLE config (id integer);

-- @ stands for a time.
INSERT INTO pacticipants VALUES (1, 'web', NULL, 'main', NULL, NULL, NULL, @, @),
    (2, 'orders', NULL, NULL, NULL, NULL, NULL, @, @);
-- By `order`, w2 is newer than w1.
INSERT INTO versions VALUES (1, 1, 'w2', 105, NULL, @, @), (2, 2, 'o1', 101, NULL, @, @),
    (3, 1, 'w1', 102, NULL, @, @), (4, 2, 'o2', 103, NULL, @, @);
INSERT INTO branches VALUES (1, 1, 'next', @, @);
INSERT INTO branch_versions VALUES (1, 1, '2021-01-01 00:00:00'), (1, 3, @);
INSERT INTO branch_heads VALUES (1, 1);
INSERT INTO tags VALUES (1, 'qa', @), (3, 'qa', @);
INSERT INTO pact_versions VALUES (1, 1, 2, 'sha-one', '{"interactions":[{"_id":"a","n":1.10}]}', @),
    (2, 1, 2, 'sha-two', '{"interactions":[]}', @);
INSERT INTO pact_publications VALUES (1, 3, 1, 2, @), (2, 3, 2, 1, @), (3, 1, 1, 2, @);
-- Old brokers numbered the results of each content from 1.
INSERT INTO verifications VALUES (1, 1, 1, 2, FALSE, FALSE, NULL, 'not JSON', '[]', @, @),
    (2, 1, 2, 2, FALSE, FALSE, NULL, NULL, '["dev","dev"]', @, @),
    (3, 150, 1, 2, TRUE, FALSE, 'https://ci.example/3', NULL, NULL, @, @),
    (4, 151, 1, NULL, FALSE, FALSE, NULL, NULL, NULL, @, @);
INSERT INTO pact_version_provider_tag_successful_verifications VALUES (3, 'old');
INSERT INTO environments VALUES (7, 'production-uuid', 'production', NULL, TRUE, NULL, @, @);
INSERT INTO deployed_versions VALUES (1, 'replaced-uuid', 7, 4, NULL, @, @, @), (2, 'live-uuid', 7, 2, NULL, @, @, NULL);
INSERT INTO currently_deployed_version_ids VALUES (2);
INSERT INTO released_versions VALUES (1, 'ended-uuid', 7, 4, @, @);
INSERT INTO webhooks VALUES (1, 'webhook-uuid-0123456789', NULL, TRUE, NULL, NULL, 2, NULL, 'post',
    'https://ci.example/build', '{"X-Team":"shop"}', 'null', TRUE, 'ci', 'b3BlbiBzZXNhbWU=', @, @);
INSERT INTO webhook_events VALUES (1, 1, 'contract_published');
