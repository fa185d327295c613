#!lua flags=allow-oom
-- Records that a worker lives or, with no record, that it has left, and renews the leases that follow.
-- Returns the length of the queue, which of those chunks' jobs are over, and the worker's order if it has one.
local worker, record, slots = unpack(ARGV)
local order = call('HGET', P .. 'orders', worker)

if record == '' then
    drop_worker(worker)
    call('HDEL', P .. 'orders', worker)
    if call('GET', P .. 'leader') == worker then
        call('DEL', P .. 'leader')
    end
else
    set_slots(worker, order and 0 or tonumber(slots))
    call('HSET', P .. 'worker_records', worker, record)
    call('ZADD', P .. 'workers', now + LEASE_MS, worker)
end
return {call('LLEN', QUEUE), renew(4), order or ''}
