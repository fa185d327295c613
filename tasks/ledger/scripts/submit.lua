#!lua
-- Stores a job. Returns 0 if the id is another job's. With a holder, chunk 0 is leased to the submitter.
local id, definition, kind, total, cost, priority, limit, lookahead, stream, inputs, holder, verify = unpack(ARGV)

local existing = call('GET', key(id, 'definition'))
if existing then
    return existing == definition and 1 or 0
end
if call('HLEN', key(id, 'inputs')) ~= tonumber(inputs) then
    return redis.error_reply('ERR part of the uploaded input was lost; submit the job again')
end
call('PERSIST', key(id, 'inputs'))
call('SET', key(id, 'definition'), definition)
call('HSET', key(id), 'kind', kind, 'total', total, 'next', 0, 'done', 0, 'folded', 0, 'cost', cost,
    'priority', priority, 'limit', limit, 'lookahead', lookahead, 'stream', stream, 'created', now,
    'verify', verify)
-- Jobs of one millisecond still keep their order.
local newest = call('ZRANGE', P .. 'jobs', -1, -1, 'WITHSCORES')[2]
call('ZADD', P .. 'jobs', math.max(now, (tonumber(newest) or 0) + 1), id)
set_state(id, 'queued')
if holder ~= '' then
    call('HSET', key(id), 'next', 1)
    lease(id, 0, holder)
end
return 1
