#!lua flags=allow-oom
-- Records that a worker lives or, with no record, that it has left, and renews the leases that follow.
-- Returns the length of the queue, and which of those chunks' jobs are over.
local worker, record, slots = unpack(ARGV)

if record == '' then
    drop_worker(worker)
    if call('GET', P .. 'leader') == worker then
        call('DEL', P .. 'leader')
    end
else
    set_slots(worker, tonumber(slots))
    call('HSET', P .. 'worker_records', worker, record)
    call('ZADD', P .. 'workers', now + LEASE_MS, worker)
end
return {call('LLEN', QUEUE), renew(4)}
