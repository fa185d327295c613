#!lua flags=no-writes
-- A job's fields and failures at one instant, whether it can be folded, the cluster's size, and whether its
-- first chunk is leased.
local id = ARGV[1]
return {
    call('HGETALL', key(id)),
    call('HGETALL', key(id, 'failures')),
    call('SISMEMBER', P .. 'foldable', id),
    call('ZCOUNT', P .. 'workers', now, '+inf') > 0 and number(P .. 'fleet', 'slots') or 0,
    (tonumber(call('ZSCORE', P .. 'leases', id .. ':0')) or 0) > now and 1 or 0,
}
