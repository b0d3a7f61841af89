CREATE INDEX deliveries_of_webhook_in_order ON deliveries (webhook_uuid, id);
