-- Stands before every script. All keys start with P.
--
--   jobs               zset    job -> when it was submitted
--   active             zset    queued or running job -> its place in the fair-share order
--   foldable           set     jobs whose next unfolded chunk is done
--   starved            hash    job paused for lack of memory -> the bytes that it needs
--   sent               zset    "job:index" -> the number of its message, while that is in the queue
--   leases             zset    "job:index" -> deadline, once the message has left the queue
--   leader             string  the worker that dispatches; expires
--   fleet              hash    slots, messages (sent so far), turn, ticked, calm_until
--   workers            zset    worker -> deadline
--   worker_records     hash    worker -> WorkerRecord
--   worker_slots       hash    worker -> its processes
--   orders             hash    worker -> 'drain', or why it is barred from work, or 'drain; ' and that
--   log                list    the workers' latest log lines; `fleet` counts all that were ever `logged`
--   job:ID             hash    JobRecord, and next, limit, lookahead, cost, touched, woken, asked, kernel:NAME
--   job:ID:definition  string  Definition
--   job:ID:inputs      hash    index -> input bytes
--   job:ID:records     hash    index -> ChunkRecord
--   job:ID:payloads    hash    index -> payload
--   job:ID:done        bitmap  by index
--   job:ID:out         hash    index -> its holder, or '' until it is claimed
--   job:ID:retry       zset    indexes to send again
--   job:ID:attempts    hash    index -> claims so far
--   job:ID:strikes     hash    index -> strikes so far
--   job:ID:failures    hash    index -> why it was given up
--   job:ID:unchecked   hash    index -> a ChunkRecord that counts only once another worker has checked it
--   job:ID:marks       hash    index -> a stream's offset and tail just before that chunk
--   job:ID:paces       hash    worker -> its milliseconds a chunk
--   upload:TOKEN       hash    "position:offset" -> a piece of a large argument on its way; expires
--   celery:*                   Celery's own; celery:chunks is the queue
--
-- Each index below `next` is in exactly one of done, out, retry and failures. Lua's numbers are doubles, so
-- no number of the mathematics is ever parsed here. Every script may be repeated without harm.

local P = 'primemill:'
local QUEUE = P .. 'celery:chunks'
local LEASE_MS = 5000
local STRIKE_LIMIT = 8
local CRASH_STRIKES = 2 -- the chunk's own process failed
local LAPSE_STRIKES = 1 -- the whole worker went silent, which is less often the chunk's fault
local FAILURE_LIMIT = 8 -- with this many chunks given up, the rest of the job is not tried

local call = redis.call
local clock = call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

local function key(id, part)
    return P .. 'job:' .. id .. (part and ':' .. part or '')
end

local function number(hash, field)
    return tonumber(call('HGET', hash, field)) or 0
end

-- Several fields in one call. A call costs the server far more than the Lua around it.
local function numbers(hash, ...)
    local values = call('HMGET', hash, ...)
    for i = 1, #values do
        values[i] = tonumber(values[i]) or 0
    end
    return unpack(values)
end

local function state_of(id)
    return call('HGET', key(id), 'state')
end

local function is_active(state)
    return state == 'queued' or state == 'running'
end

local function is_over(state)
    return not state or state == 'done' or state == 'cancelled'
end

local function is_done(id, index)
    return call('GETBIT', key(id, 'done'), index) == 1
end

local function set_state(id, state, reason)
    call('HSET', key(id), 'state', state, 'reason', reason or '')
    call('HDEL', P .. 'starved', id)
    if is_active(state) then
        call('HSET', key(id), 'woken', now)
        call('ZADD', P .. 'active', 'NX', number(P .. 'fleet', 'turn'), id)
    else
        call('ZREM', P .. 'active', id)
    end
end

local function withdraw(id, index)
    call('HDEL', key(id, 'out'), index)
    call('ZREM', P .. 'sent', id .. ':' .. index)
    call('ZREM', P .. 'leases', id .. ':' .. index)
end

local function put_back(id, index)
    withdraw(id, index)
    call('ZADD', key(id, 'retry'), index, index)
end

local function lease(id, index, holder)
    call('HSET', key(id, 'out'), index, holder)
    call('ZREM', key(id, 'retry'), index)
    call('ZREM', P .. 'sent', id .. ':' .. index)
    call('ZADD', P .. 'leases', now + LEASE_MS, id .. ':' .. index)
end

-- Whether the chunk was dispatched and now waits for a worker.
local function is_unclaimed(id, index)
    return call('HGET', key(id, 'out'), index) == '' or call('ZSCORE', key(id, 'retry'), index) ~= false
end

-- Extends the leases in ARGV from `first` on, given as job, index, holder, job, ... A lease that lapsed is taken
-- up again if nobody else has claimed the chunk. Returns 1 for each chunk whose job is over, else 0.
local function renew(first)
    local over = {}
    for i = first, #ARGV, 3 do
        local id, index, holder = ARGV[i], ARGV[i + 1], ARGV[i + 2]
        if call('HGET', key(id, 'out'), index) == holder then
            call('ZADD', P .. 'leases', now + LEASE_MS, id .. ':' .. index)
        elseif is_unclaimed(id, index) and call('HEXISTS', key(id, 'unchecked'), index) == 0 then
            lease(id, index, holder)
        end
        over[#over + 1] = is_over(state_of(id)) and 1 or 0
    end
    return over
end

-- Forgets the chunks from `first` on, as if they had never been dispatched.
local function cut_at(id, first)
    for index = first, number(key(id), 'next') - 1 do
        withdraw(id, index)
        call('ZREM', key(id, 'retry'), index)
        for _, part in ipairs({'records', 'payloads', 'unchecked', 'failures'}) do
            call('HDEL', key(id, part), index)
        end
        call('SETBIT', key(id, 'done'), index, 0)
    end
    call('HSET', key(id), 'next', first)
end

-- Folds a job again from its start, after some of its chunks have stopped being done.
local function refold(id, total)
    local done = call('BITCOUNT', key(id, 'done'))
    call('HSET', key(id), 'total', total, 'done', done, 'folded', 0, 'tally', '', 'last', '')
    call('HINCRBY', key(id), 'epoch', 1)
    call('SADD', P .. 'foldable', id)
    if state_of(id) == 'done' then
        set_state(id, 'running')
    end
end

local function is_barred(worker)
    return (call('HGET', P .. 'orders', worker) or 'drain') ~= 'drain'
end

local function finish(id, state)
    for _, index in ipairs(call('HKEYS', key(id, 'out'))) do
        withdraw(id, index)
    end
    call('DEL', key(id, 'retry'), key(id, 'attempts'), key(id, 'strikes'), key(id, 'failures'), key(id, 'paces'))
    call('HDEL', key(id), 'note')
    call('SREM', P .. 'foldable', id)
    set_state(id, state)
end

-- New chunks are dispatched below this index. A search or a stream runs only a little ahead of its reader.
local function horizon(id)
    local job = key(id)
    local total, lookahead = numbers(job, 'total', 'lookahead')
    if lookahead == 0 then
        return total
    end
    local reader = number(job, number(job, 'stream') == 1 and 'drained' or 'folded')
    return math.min(total, reader + math.min(lookahead, 8 * number(P .. 'fleet', 'slots') + 8))
end

-- A job with a chunk given up fails once the rest is done, so that `resume` has only that chunk left.
local function settle(id)
    local failures = call('HLEN', key(id, 'failures'))
    if failures == 0 or not is_active(state_of(id)) then
        return
    end
    local busy = call('EXISTS', key(id, 'out'), key(id, 'retry')) > 0 or number(key(id), 'next') < horizon(id)
    -- A search may end before the chunks that were given up, and its lookahead bounds them.
    if not busy or (failures >= FAILURE_LIMIT and number(key(id), 'lookahead') == 0) then
        set_state(id, 'failed')
    end
end

local function strike(id, index, strikes, cause)
    if call('HINCRBY', key(id, 'strikes'), index, strikes) < STRIKE_LIMIT then
        call('HINCRBY', key(id), 'retries', 1)
        return put_back(id, index)
    end
    withdraw(id, index)
    local attempts = number(key(id, 'attempts'), index)
    call('HSET', key(id, 'failures'), index, attempts > 1 and cause .. ' (' .. attempts .. ' attempts)' or cause)
    settle(id)
end

local function set_slots(worker, slots)
    local change = slots - number(P .. 'worker_slots', worker)
    if change ~= 0 then
        call('HINCRBY', P .. 'fleet', 'slots', change)
        call('HSET', P .. 'worker_slots', worker, slots)
    end
end

local function drop_worker(worker)
    set_slots(worker, 0)
    call('HDEL', P .. 'worker_slots', worker)
    call('HDEL', P .. 'worker_records', worker)
    call('ZREM', P .. 'workers', worker)
end
