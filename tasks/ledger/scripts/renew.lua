#!lua flags=allow-oom
-- For a holder that is no worker. A worker's heartbeat renews its leases.
return renew(1)
