#!lua flags=allow-oom
-- One turn of the dispatcher. Returns nothing to a worker that is not the leader. To the leader it returns
-- the chunks to send, which are already counted as sent, the jobs to fold, the jobs that wait for memory, and
-- whether the queue is then full with no other worker to take from it.
local worker = ARGV[1]
local LEADER_MS = 3000
local TRANSIT_MS = 3000 -- from leaving the queue to the claim
local CALM_MS = 2500
local RECONNECT_MS = 20 -- more calm for each worker, since they all come back at once
local BATCH = 500
local FLEET = P .. 'fleet'

local leader = call('GET', P .. 'leader')
if leader and leader ~= worker then
    return false
end
if call('PTTL', P .. 'leader') < LEADER_MS - 500 then
    call('SET', P .. 'leader', worker, 'PX', LEADER_MS)
    -- After a gap the server itself may have been away. Holders get time to renew before leases are judged.
    if math.abs(now - number(FLEET, 'ticked')) > CALM_MS then
        call('HSET', FLEET, 'calm_until', now + CALM_MS + RECONNECT_MS * call('ZCARD', P .. 'workers'))
    end
    call('HSET', FLEET, 'ticked', now)
end

local function expired(zset)
    return call('ZRANGE', zset, '-inf', now, 'BYSCORE', 'LIMIT', 0, BATCH)
end

if now >= number(FLEET, 'calm_until') then
    for _, silent in ipairs(expired(P .. 'workers')) do
        drop_worker(silent)
    end
    for _, chunk in ipairs(expired(P .. 'leases')) do
        local id, index = chunk:match('^(.*):(%d+)$')
        local holder = call('HGET', key(id, 'out'), index)
        if not holder then
            withdraw(id, index)
        elseif holder == '' then
            put_back(id, index)
        else
            strike(id, index, LAPSE_STRIKES, 'its worker went silent')
        end
    end
end

-- The queue is first in, first out, so only the newest `queued` messages can still be in it. An older one
-- has reached a worker or is lost; if no claim follows, its lease runs out and it is sent again.
local queued = call('LLEN', QUEUE)
for _, chunk in ipairs(call('ZRANGE', P .. 'sent', '-inf', number(FLEET, 'messages') - queued, 'BYSCORE')) do
    call('ZREM', P .. 'sent', chunk)
    call('ZADD', P .. 'leases', now + TRANSIT_MS, chunk)
end

local slots = number(FLEET, 'slots')

local function take(id, limit)
    if call('HLEN', key(id, 'out')) >= (limit > 0 and limit < slots and limit or 3 * slots + 2) then
        return nil
    end
    local again = call('ZPOPMIN', key(id, 'retry'))[1]
    if again then
        return tonumber(again)
    end
    if number(key(id), 'next') < horizon(id) then
        return call('HINCRBY', key(id), 'next', 1) - 1
    end
end

-- Stride scheduling: the job that has had least time for its weight goes next.
local chunks, skipped = {}, 0
while #chunks < math.min(slots - queued, BATCH) do
    local id, place = unpack(call('ZRANGE', P .. 'active', skipped, skipped, 'WITHSCORES'))
    if not id then
        break
    end
    local limit, priority, cost = numbers(key(id), 'limit', 'priority', 'cost')
    local index = take(id, limit)
    if index then
        local weight = priority >= 0 and 1 + priority or 1 / (1 - priority)
        local turn = math.max(tonumber(place), number(FLEET, 'turn'))
        call('HSET', FLEET, 'turn', turn)
        call('ZADD', P .. 'active', turn + cost / weight, id)
        call('HSET', key(id, 'out'), index, '')
        call('ZADD', P .. 'sent', call('HINCRBY', FLEET, 'messages', 1), id .. ':' .. index)
        chunks[#chunks + 1] = {id, index}
    else
        settle(id)
        skipped = skipped + 1
    end
end
local stocked = queued + #chunks >= slots and call('ZCARD', P .. 'workers') == 1
return {chunks, call('SRANDMEMBER', P .. 'foldable', 16), call('HKEYS', P .. 'starved'), stocked and 1 or 0}
