#!lua flags=no-writes
-- The records of the workers whose heartbeat is current.
local records = {}
for i, worker in ipairs(call('ZRANGE', P .. 'workers', now, '+inf', 'BYSCORE')) do
    records[i] = call('HGET', P .. 'worker_records', worker)
end
return records
