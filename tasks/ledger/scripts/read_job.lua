#!lua flags=no-writes
-- A job's fields and failures at one instant, whether it can be folded, the cluster's size, whether its
-- first chunk is leased, and what it waits for if nobody has worked on it for a while.
local id = ARGV[1]
local QUIET_MS = 15000

local function waits_for()
    local created, woken, touched, dispatched = numbers(key(id), 'created', 'woken', 'touched', 'next')
    if now - math.max(created, woken, touched) < QUIET_MS or not is_active(state_of(id)) then
        return ''
    end
    local out = call('HGETALL', key(id, 'out'))
    for at = 1, #out, 2 do
        if out[at + 1] ~= '' and (tonumber(call('ZSCORE', P .. 'leases', id .. ':' .. out[at])) or 0) > now then
            return ''
        end
    end
    local is_ahead = #out == 0 and call('EXISTS', key(id, 'retry')) == 0 and dispatched >= horizon(id)
    return is_ahead and number(key(id), 'stream') == 1 and 'reader' or 'worker'
end

return {
    call('HGETALL', key(id)),
    call('HGETALL', key(id, 'failures')),
    call('SISMEMBER', P .. 'foldable', id),
    call('ZCOUNT', P .. 'workers', now, '+inf') > 0 and number(P .. 'fleet', 'slots') or 0,
    (tonumber(call('ZSCORE', P .. 'leases', id .. ':0')) or 0) > now and 1 or 0,
    waits_for(),
}
