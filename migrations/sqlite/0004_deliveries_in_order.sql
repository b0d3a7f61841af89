-- A webhook's newest deliveries, without sorting all of them.
CREATE INDEX deliveries_of_webhook_in_order ON deliveries (webhook_uuid, id);
