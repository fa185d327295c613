#!lua flags=no-writes
-- A job's fields and failures at one instant, whether it can be folded, and the cluster's size.
local id = ARGV[1]
return {
    call('HGETALL', key(id)),
    call('HGETALL', key(id, 'failures')),
    call('SISMEMBER', P .. 'foldable', id),
    call('ZCOUNT', P .. 'workers', now, '+inf') > 0 and number(P .. 'fleet', 'slots') or 0,
}
